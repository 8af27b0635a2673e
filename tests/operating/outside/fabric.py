"""A Fabric channel: on real orderers if QUORATE_FABRIC names their folder, or on the stand-in."""

import json
import os
import shutil
import socket
import sys
from pathlib import Path

import grpc
from cryptography.hazmat.primitives import hashes

from harness import PATIENCE, output_of, wait_for

from . import wire
from .pki import Holder
from .server import Server

PROGRAMS = Path(os.environ["QUORATE_FABRIC"]) if os.environ.get("QUORATE_FABRIC") else None
CHANNEL, MSP_ID = "ledger", "Example"
NEWEST = {1: b""}


def as_json(value):
    return json.dumps(value, default=os.fspath, ensure_ascii=False)


class Organisation:
    """One authority for identities and for TLS, a client, and what an orderer needs."""

    def __init__(self, folder):
        self.folder = folder
        self.ca = Holder(folder, "ca")
        self.client = self.enrol("client")
        self.settings = {"ca": self.ca.certificate_file, "key": self.client.key_file,
                         "certificate": self.client.certificate_file,
                         "msp_id": MSP_ID, "msp": folder / "client"}

    def enrol(self, name):
        """Its MSP folder is called `name`. The client is the administrator."""
        holder = Holder(self.folder, name, self.ca)
        for part, file in {"signcerts": holder.certificate_file, "keystore": holder.key_file,
                           "cacerts": self.ca.certificate_file,
                           "tlscacerts": self.ca.certificate_file,
                           "admincerts": self.folder / "client.crt"}.items():
            (self.folder / name / part).mkdir(parents=True)
            shutil.copy(file, self.folder / name / part)
        return holder


class Orderer(Server):
    """What the two kinds share, with a client that is independent of Quorate's."""

    def __init__(self, test, name, organisation, timeout_ms=5, messages=10, most_bytes=1_000_000):
        super().__init__(test, name)
        self.name, self.organisation = name, organisation
        self.holder = organisation.enrol(name)
        self.limits = {"timeout_ms": timeout_ms, "messages": messages, "bytes": most_bytes}
        self.address = f"fabric://{self.endpoint}/{CHANNEL}"
        self.settings = organisation.settings

    def envelope(self, kind, data, **unusual):
        client = self.organisation.client
        usual = {"channel": CHANNEL, "msp_id": MSP_ID, "holder": client,
                 "tls_hash": client.certificate.fingerprint(hashes.SHA256())}
        return wire.envelope(kind, data=data, **{**usual, **unusual})

    def call(self, method, *envelopes):
        credentials = grpc.ssl_channel_credentials(
            *(self.settings[name].read_bytes() for name in ("ca", "key", "certificate")))
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        with grpc.secure_channel(self.endpoint, credentials, options) as channel:
            stream = channel.stream_stream(f"/{wire.SERVICE}/{method}")
            return list(stream(iter(envelopes), timeout=PATIENCE))

    def broadcast(self, *envelopes):
        return [wire.field(reply, 1) for reply in self.call("Broadcast", *envelopes)]

    def deliver(self, number=None, **unusual):
        """That block or the newest, and the status."""
        place = NEWEST if number is None else {3: {1: number}}
        replies = self.call("Deliver", self.envelope(wire.SEEK, {1: place, 2: place}, **unusual))
        return wire.field(replies[0], 2), wire.field(replies[-1], 1)

    def answers(self):
        try:
            socket.create_connection(("127.0.0.1", self.port)).close()
            return self.deliver()[1] != wire.UNAVAILABLE
        except (OSError, grpc.RpcError):
            return False

    def await_order(self):
        message = self.envelope(wire.MESSAGE, "from another client")
        wait_for("the channel", lambda: self.broadcast(message) == [wire.SUCCESS])
        return self

    def limit_messages_to(self, most_bytes):
        """By an update of the channel's configuration, which works once."""
        size = {1: self.limits["messages"], 2: most_bytes, 3: most_bytes}
        value = {1: "BatchSize", 2: {1: 1, 2: size, 3: "Admins"}}
        update = wire.pack({1: CHANNEL, 2: {2: {1: "Orderer", 2: b""}},
                            3: {2: {1: "Orderer", 2: {3: value}}}})
        client = self.organisation.client
        header = wire.signature_header(MSP_ID, client)
        signed = {1: update, 2: {1: header, 2: wire.sign(client.key, header + update)}}
        self.test.assertEqual(self.broadcast(self.envelope(wire.CONFIG_UPDATE, signed)),
                              [wire.SUCCESS])


class StandIn(Orderer):
    joins = False

    def command(self):
        self.environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
        return [sys.executable, "-B", "-m", "outside.stand_in", as_json({
            **self.limits, "endpoint": self.endpoint, "data": self.data, "joins": self.joins,
            "channel": CHANNEL, "msp_id": MSP_ID, "ca": self.settings["ca"],
            "key": self.holder.key_file, "certificate": self.holder.certificate_file})]

    def open(self):
        self.joins = True
        self.start()
        self.joins = False
        return self.await_order()


class RealOrderer(Orderer):
    def command(self):
        folder = self.organisation.folder / self.name
        tls = {"Enabled": True, "PrivateKey": self.holder.key_file,
               "Certificate": self.holder.certificate_file, "ClientAuthRequired": True,
               "RootCAs": [self.settings["ca"]], "ClientRootCAs": [self.settings["ca"]]}
        (folder / "orderer.yaml").write_text(as_json({
            "General": {"ListenAddress": "127.0.0.1", "ListenPort": self.port, "TLS": tls,
                        "BootstrapMethod": "none", "LocalMSPDir": folder, "LocalMSPID": MSP_ID},
            "Admin": {"ListenAddress": f"127.0.0.1:{self.port + 1}", "TLS": tls},
            "Operations": {"ListenAddress": f"127.0.0.1:{self.port + 2}"},
            "Metrics": {"Provider": "disabled"},
            "ChannelParticipation": {"Enabled": True, "MaxRequestBodySize": "1 MB"},
            "FileLedger": {"Location": self.data / "ledger"},
            "Consensus": {"WALDir": self.data / "wal", "SnapDir": self.data / "snapshots"}}))
        self.environment = {**os.environ, "FABRIC_CFG_PATH": str(folder),
                            "FABRIC_LOGGING_SPEC": "warning"}
        return [PROGRAMS / "orderer"]

    def profile(self, consenters):
        rule = {"Type": "Signature", "Rule": f"OR('{MSP_ID}.member')"}
        policies = dict.fromkeys(["Readers", "Writers", "Admins"], rule)
        group = {"Capabilities": {"V2_0": True}, "Policies": policies}
        return {**group, "Application": group, "Orderer": {
            **group, "OrdererType": "etcdraft",
            "Policies": {**policies, "BlockValidation": rule},
            "BatchTimeout": f"{self.limits['timeout_ms']}ms",
            "BatchSize": {"MaxMessageCount": self.limits["messages"],
                          "AbsoluteMaxBytes": self.limits["bytes"],
                          "PreferredMaxBytes": self.limits["bytes"]},
            "Organizations": [{"Name": MSP_ID, "ID": MSP_ID, "MSPDir": self.settings["msp"],
                               "Policies": policies,
                               "OrdererEndpoints": [one.endpoint for one in consenters]}],
            "EtcdRaft": {"Options": {"TickInterval": "50ms"}, "Consenters": [
                {"Host": "127.0.0.1", "Port": one.port,
                 "ClientTLSCert": one.holder.certificate_file,
                 "ServerTLSCert": one.holder.certificate_file} for one in consenters]}}}

    def open(self, *others):
        folder, consenters = self.organisation.folder / self.name, [self, *others]
        (folder / "configtx.yaml").write_text(
            as_json({"Profiles": {"Test": self.profile(consenters)}}))
        output_of(PROGRAMS / "configtxgen", "-configPath", folder, "-profile", "Test",
                  "-channelID", CHANNEL, "-outputBlock", folder / "genesis")
        for one in consenters:
            one.start()
            joined = output_of(
                PROGRAMS / "osnadmin", "channel", "join", "--channelID", CHANNEL,
                "--config-block", folder / "genesis", "-o", f"127.0.0.1:{one.port + 1}",
                "--ca-file", self.settings["ca"], "--client-cert", self.settings["certificate"],
                "--client-key", self.settings["key"])
            self.test.assertIn("Status: 201", joined)
        return self.await_order()
