"""A stand-in for a Fabric orderer: one server and one channel, whose blocks it keeps in a folder.

It is no orderer. It has no consensus and no policies, signs no block and links none to its parent.
`AnswersTest` in fabric_test.py is what it is known to have in common with a real one.
"""

import hashlib
import json
import ssl
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import utils

from . import wire
from .wire import field, pack

CLOCK_WINDOW = 15 * 60


class StandIn:
    def __init__(self, setup):
        self.setup = setup
        self.ca = x509.load_pem_x509_certificate(Path(setup["ca"]).read_bytes())
        self.folder = Path(setup["data"])
        self.folder.mkdir(exist_ok=True)
        self.blocks = [file.read_bytes() for file in sorted(self.folder.glob("*.block"))]
        self.waiting, self.changed = [], threading.Condition()
        if self.blocks:
            self.last_config = field(self.blocks[-1], 3, 1, 1, 1, 1)
        elif setup["joins"]:
            with self.changed:
                self.configure(pack({1: setup["messages"], 2: setup["bytes"]}))

    def append(self, envelopes):
        data = pack({1: envelopes})
        block = pack({1: {1: len(self.blocks), 3: hashlib.sha256(b"".join(envelopes)).digest()},
                      2: data, 3: {1: {1: {1: {1: self.last_config}}}}})
        (self.folder / "new").write_bytes(block)
        (self.folder / "new").rename(self.folder / f"{len(self.blocks):09}.block")
        self.blocks.append(block)
        self.changed.notify_all()

    def configure(self, size):
        self.last_config = len(self.blocks)
        values = [{1: "BatchSize", 2: {2: size}},
                  {1: "BatchTimeout", 2: {2: {1: f"{self.setup['timeout_ms']}ms"}}}]
        config = {1: {2: {2: {1: "Orderer", 2: {3: values}}}}}
        self.append([pack({1: {1: {1: {1: wire.CONFIG, 4: self.setup["channel"]}}, 2: config}})])

    def cut(self, height=None):
        with self.changed:
            if self.waiting and height in (None, len(self.blocks)):
                self.append(self.waiting)
                self.waiting = []

    def has_channel(self, envelope):
        return self.blocks and field(envelope, 1, 1, 1, 4) == self.setup["channel"].encode()

    def is_signed(self, envelope):
        creator, signature = field(envelope, 1, 1, 2, 1), field(envelope, 2)
        try:
            signer = x509.load_pem_x509_certificate(field(creator, 2))
            self.ca.public_key().verify(signer.signature, signer.tbs_certificate_bytes, wire.ECDSA)
            signer.public_key().verify(signature, field(envelope, 1), wire.ECDSA)
        except (InvalidSignature, ValueError):
            return False
        return (field(creator, 1) == self.setup["msp_id"].encode()
                and utils.decode_dss_signature(signature)[1] <= wire.ORDER // 2)

    def order(self, envelope):
        if not self.has_channel(envelope):
            return wire.BAD_REQUEST
        group = field(self.blocks[self.last_config], 2, 1, 1, 2, 1, 2)
        size = wire.orderer_value(group, "BatchSize")
        if len(field(envelope, 1)) + len(field(envelope, 2)) > field(size, 2):
            return wire.BAD_REQUEST
        if not self.is_signed(envelope):
            return wire.FORBIDDEN
        with self.changed:
            if field(envelope, 1, 1, 1, 1) == wire.CONFIG_UPDATE:
                self.cut()
                self.configure(wire.orderer_value(field(envelope, 1, 2, 1, 3), "BatchSize"))
                return wire.SUCCESS
            self.waiting.append(envelope)
            if len(self.waiting) >= field(size, 1):
                self.cut()
            elif len(self.waiting) == 1:
                seconds = self.setup["timeout_ms"] / 1000
                threading.Timer(seconds, self.cut, [len(self.blocks)]).start()
        return wire.SUCCESS

    def broadcast(self, envelopes, _context):
        for envelope in envelopes:
            yield pack({1: (status := self.order(envelope))})
            if status != wire.SUCCESS:
                return

    def refusal(self, envelope, context):
        header = field(envelope, 1, 1, 1)
        shown = ssl.PEM_cert_to_DER_cert(context.auth_context()["x509_pem_cert"][0].decode())
        if (abs(time.time() - field(header, 3, 1, default=0)) > CLOCK_WINDOW
                or field(header, 8) != hashlib.sha256(shown).digest()):
            return wire.BAD_REQUEST
        if not self.has_channel(envelope):
            return wire.NOT_FOUND
        return None if self.is_signed(envelope) else wire.FORBIDDEN

    def deliver(self, envelopes, context):
        envelope = next(envelopes)
        if status := self.refusal(envelope, context):
            yield pack({1: status})
            return
        newest = len(self.blocks) - 1
        places = (field(envelope, 1, 2, end) for end in (1, 2))
        number, last = (field(place, 3, 1, default=0) if 3 in wire.unpack(place) else newest
                        for place in places)
        if number > newest + 1:
            yield pack({1: wire.NOT_FOUND})
            return
        while number <= last and context.is_active():
            with self.changed:
                there = self.changed.wait_for(lambda: number < len(self.blocks), timeout=1)
            if there:
                yield pack({2: self.blocks[number]})
                number += 1
        yield pack({1: wire.SUCCESS})


def main(setup):
    stand_in = StandIn(setup)
    handlers = {"Broadcast": grpc.stream_stream_rpc_method_handler(stand_in.broadcast),
                "Deliver": grpc.stream_stream_rpc_method_handler(stand_in.deliver)}
    server = grpc.server(ThreadPoolExecutor(64),
                         [grpc.method_handlers_generic_handler(wire.SERVICE, handlers)])
    key, certificate, ca = (Path(setup[name]).read_bytes() for name in ("key", "certificate", "ca"))
    server.add_secure_port(setup["endpoint"], grpc.ssl_server_credentials(
        [(key, certificate)], ca, require_client_auth=True))
    server.start()
    server.wait_for_termination()


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
