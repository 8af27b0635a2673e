"""Those who hold on to a member, or shout at it, neither stall commits nor swell its memory."""

import contextlib
import os
import resource
import socket
import ssl
import time
import tomllib
import unittest
from pathlib import Path

import peer
from fixture import KIB, MIB, SANITIZED, ClusterTest, capped
from harness import has_ipv6
from torture.api import Link, types_of
from torture.cluster import PATIENCE

HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])


class WatcherTest(ClusterTest):
    def test_watchers_that_never_read(self):
        self.found(1)
        request, page = types_of("Ledger/Watch")
        watch = self.n1.channel.unary_stream("/quorate.v1.Ledger/Watch", request.SerializeToString,
                                             page.FromString)
        watchers = [watch(request(prefix=b"large")) for _ in range(24)]
        for watcher in watchers:
            next(watcher)
        # To queue it all for them would take 1.5 GiB.
        heights = [self.commit(key="large", value=os.urandom(512 * KIB)).height for _ in range(128)]
        self.assert_peak_below(250)

        seen = []
        while len(seen) < len(heights):
            seen += [change.height for change in next(watchers[0]).changes]
        self.assertEqual(seen, heights)


class IdleConnectionsTest(ClusterTest):
    def stage(self, open_files, *flags):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.cluster.wrapper = capped(1024, f"--nofile={open_files}")
        self.found(2, *flags)

    def connect(self):
        host, _, port = self.n1.address.rpartition(":")
        return self.enterContext(socket.create_connection((host.strip("[]"), port), PATIENCE))

    def assert_unharmed(self):
        """It keeps its link from n2, and has room for a new client and for new files."""
        self.cluster.must("--node", "n1", "put", "key", "value")
        self.cluster.must("backup", "now")
        self.cluster.wait_for("its snapshot", lambda: self.n1.status(PATIENCE).storage.own_version)
        self.assertEqual(self.cluster.members["n2"].log.read_text().count("Connected to n1"), 1)
        self.assert_peak_below(200)

    def test_without_a_handshake(self):
        self.stage(512, *(["--hosts", "::1"] if has_ipv6() else []))
        for _ in range(1000):
            self.connect()
        began = time.monotonic()
        self.assertTrue(self.new_link().status(PATIENCE))
        self.assertLess(time.monotonic() - began, 15, "it waited for their handshakes to time out")
        self.assert_unharmed()

    def test_of_a_stranger_who_has_finished_the_handshake(self):
        # With room for them all, once the member has raised its soft limit.
        self.stage("512:")
        key, certificate = self.folder / "key", self.folder / "stranger.crt"
        exported = self.folder / "cluster.toml"
        exported.write_text(self.cluster.must("profile", "export"))
        self.cluster.must("profile", "new", self.folder / "stranger.toml", "--name", "stranger",
                          "--cluster", exported)
        key.write_text(tomllib.loads((self.folder / "stranger.toml").read_text())["key"])
        context = ssl.create_default_context(cadata=self.cluster.certificates["n1"])
        context.load_cert_chain(certificate, key)
        context.set_alpn_protocols(["h2"])
        for _ in range(1000):
            secured = self.enterContext(
                context.wrap_socket(self.connect(), server_hostname="quorate"))
            secured.sendall(HTTP2_GREETING)
            self.assertTrue(secured.recv(1), "the member speaks HTTP/2")
        self.assert_unharmed()

    def test_of_a_listed_user(self):
        self.stage(128, "--viewers", "1")
        for _ in range(150):
            self.assertTrue(self.new_link("viewer").status(PATIENCE))
        self.assert_unharmed()

    def new_link(self, user="admin"):
        profile = tomllib.loads((self.cluster.folder / f"{user}.toml").read_text())
        link = Link(self.n1.address, self.cluster.certificates["n1"], profile["key"],
                    profile["certificate"])
        self.addCleanup(link.channel.close)
        return link


class FloodTest(ClusterTest):
    VICTIMS = ("n1", "n2", "n3")

    def test_one_member_floods_the_others(self):
        self.found(4, "--ordering", os.environ.get("QUORATE_ORDERING", "pbft"))
        for _ in range(8):
            height = self.commit(key="large", value=os.urandom(MIB)).height
        # From here on every commit needs all three of those who are flooded.
        self.cluster.stop("n4")
        empty_block = peer.block(1, bytes(32), 4, []) + peer.sized(b"")
        for name, messages in {
            "heartbeats": [peer.heartbeat(beat, 1 << 40) for beat in range(1024)],
            "forged batches": [peer.encode(peer.OFFER, peer.batch(4, number, b"x"), height)
                               for number in range(1024)],
            "the next epoch": [peer.encode(peer.ENGINE, 2, peer.sized(bytes(3 * KIB)))] * 1024,
            "requests for blocks": [peer.encode(peer.FETCH_COMMITTED, height, 1)] * 1024,
            "requests for headers": [peer.encode(peer.FETCH_HEADERS, 1, height)] * 1024,
            "old blocks": [peer.encode(peer.COMMITTED, 10_000, empty_block * 10_000)],
        }.items():
            with self.subTest(name):
                self.assert_commits_amid(messages)
        log = self.cluster.members["n1"].log
        self.assertNotIn("malformed", log.read_text(), "those were not what they were meant to be")
        self.assert_commits_amid([b"\xff" * 3 * KIB] * 1024)
        self.assertGreater(self.n1.status(PATIENCE).refused_messages, 1024)
        for victim in self.VICTIMS:
            self.assert_peak_below(300, victim)

    def assert_commits_amid(self, messages):
        """The wait is measured in the victim's processor time, as the machine may be busy."""
        with contextlib.ExitStack() as stack:
            peers = [stack.enter_context(contextlib.closing(peer.Peer(
                self.cluster, "n4", victim, [peer.frame(messages)], endless=True)))
                for victim in self.VICTIMS]
            self.cluster.wait_for("the flood", lambda: all(each.sent > 1 for each in peers))
            for victim in self.VICTIMS:
                began = self.processor_seconds(victim)
                self.cluster.links[victim].call("Ledger/Write", PATIENCE, writes=[{"key": b"k"}])
                self.assertLess(self.processor_seconds(victim) - began, 30 if SANITIZED else 3)
            self.assertFalse(any(each.call.done() for each in peers), "the flood went on")

    def processor_seconds(self, name):
        fields = Path(f"/proc/{self.cluster.members[name].pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    unittest.main()
