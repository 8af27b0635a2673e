"""Speaks to a member with another member's key, in the encoding of node/core/codec.h."""

import threading
import tomllib

from torture.api import Link

HEARTBEAT, OFFER, FETCH_COMMITTED, COMMITTED, ENGINE, PUSHED, FETCH_HEADERS = 0, 2, 3, 4, 5, 6, 12


def encode(*values):
    """A number is a varint, and bytes are taken as they are."""
    out = bytearray()
    for value in values:
        if isinstance(value, bytes):
            out += value
            continue
        while value >= 128:
            out.append(value & 127 | 128)
            value >>= 7
        out.append(value)
    return bytes(out)


def sized(contents):
    return encode(len(contents), contents)


def heartbeat(beat, height):
    return encode(HEARTBEAT, beat, 1, height, bytes(32), 0, 0, 0, 0, 0)


def batch(origin, sequence, payload):
    """Its signature is well formed, so it takes the full work to find it false."""
    half = b"\x02\x20" + b"\x11" * 32
    return encode(1, origin, 1, sequence, 1, sized(payload), sized(b"\x30\x44" + half + half), 1)


def block(height, parent, proposer, batches):
    header = encode(1, height, parent, 1, proposer, 0, bytes(32), 0)
    return encode(header, len(batches), *batches, sized(b""))


def frame(messages):
    return b"".join(len(message).to_bytes(4, "big") + message for message in messages)


class Peer:
    """Sends the frames, over and over if `endless`, as fast as they are taken."""

    def __init__(self, cluster, own, to, frames, endless=False):
        folder = cluster.members[own].folder
        self.link = Link(cluster.links[to].address, cluster.certificates[to],
                         (folder / "node.key").read_text(), (folder / "node.crt").read_text())
        self.sent = 0
        self.stopping = threading.Event()
        cluster_id = tomllib.loads(cluster.profile.read_text())["cluster"]
        self.call = self.link.channel.stream_stream("/quorate.peer.v2.Peer/Send")(
            self.feed(frames, endless), metadata=[("quorate-cluster", cluster_id)])

    def feed(self, frames, endless):
        while not self.stopping.is_set():
            for each in frames:
                yield each
                self.sent += 1
            if not endless:
                self.stopping.wait()

    def close(self):
        self.stopping.set()
        self.call.cancel()
        self.link.channel.close()
