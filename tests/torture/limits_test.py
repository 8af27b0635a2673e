"""Past each limit comes a refusal that names it, under caps on memory and processor time."""

import os
import socket
import unittest
from concurrent.futures import ThreadPoolExecutor

import peer
from fixture import KIB, MIB, QUORATE, SANITIZED, ClusterTest, capped, run
from torture.api import CallError
from torture.cluster import PATIENCE

# Processor time, since a busy machine stretches the clock's.
QUICK = capped(512, f"--cpu={30 if SANITIZED else 2}")


def write(key=b"k", value=b"", **more):
    return {"key": key, "value": value, **more}


class LimitsTest(ClusterTest):
    def assert_refused(self, words, code, limit):
        done = run(*QUICK, QUORATE, *words)
        self.assertEqual(done.returncode, code, f"{words}: {done.stderr}")
        self.assertIn(limit, done.stderr)

    def as_operator(self, *words):
        return ["--profile", self.cluster.profile, "--timeout", f"{PATIENCE}s", *words]

    def test_keys_values_and_requests(self):
        self.found(1)
        largest = write(b"k" * 4 * KIB, bytes(MIB), kind="CAS", expected=bytes(MIB))
        self.n1.call("Ledger/Write", PATIENCE, writes=[largest])
        for writes, limit in (([write(key=b"k" * (4 * KIB + 1))], "4 KiB"),
                              ([write(value=bytes(MIB + 1))], "1 MiB"),
                              ([write(kind="CAS", expected=bytes(MIB + 1))], "1 MiB"),
                              ([write(value=bytes(MIB))] * 3, "2.25 MiB"),
                              ([write()] * 4097, "4096|4,096"),
                              ([write(value=bytes(64 * MIB))], "larger than max")):
            with self.subTest(limit), self.assertRaisesRegex(CallError, limit):
                self.n1.call("Ledger/Write", PATIENCE, writes=writes)
        with self.assertRaisesRegex(CallError, "4 KiB"):
            self.n1.call("Ledger/Read", PATIENCE, key=b"k" * (4 * KIB + 1))
        self.assert_refused(self.as_operator("put", "k" * (4 * KIB + 1), "v"), 1, "4 KiB")
        self.assert_refused(self.as_operator("put", "k", "--file", "/dev/zero"), 1, "1 MiB")
        self.commit()
        self.assert_peak_below(200)

    def test_a_message_of_two_million_empty_writes(self):
        self.found(1)
        writes = b"\x1a\x00" * (2 * MIB - 8)
        channel = self.n1.channel
        with self.assertRaisesRegex(Exception, "4096 writes"):
            channel.unary_unary("/quorate.v1.Ledger/Write")(writes, timeout=PATIENCE)
        with self.assertRaisesRegex(Exception, "4096 writes"):
            next(channel.stream_stream("/quorate.v1.Ledger/WriteStream")(
                iter([b"\x12" + peer.sized(writes)]), timeout=PATIENCE))
        # As fields that it does not know, in a group.
        with self.assertRaisesRegex(Exception, "fields"):
            channel.unary_unary("/quorate.v1.Observer/GetStatus")(b"\x0b" + writes + b"\x0c",
                                                                  timeout=PATIENCE)
        fullest = write(kind="CAS", value=b"v" * 20, expected=b"e")
        self.n1.call("Ledger/Write", PATIENCE, writes=[fullest] * 4096)
        self.assert_peak_below(100)

    def test_blocks(self):
        self.found(4)
        self.cluster.stop("n4")
        with ThreadPoolExecutor(9) as pool:
            heights = set(pool.map(lambda number: self.cluster.links[f"n{number % 3 + 1}"].call(
                "Ledger/Write", PATIENCE, writes=[write(value=os.urandom(MIB))]).height, range(9)))
        self.commit()
        for height in heights:
            size = self.n1.call("Observer/GetBlock", PATIENCE, height=height).size_bytes
            self.assertTrue(MIB < size <= 3 * MIB, size)

        for name in ("n2", "n3"):
            self.cluster.stop(name)

        def is_refused():
            status = self.n1.status(PATIENCE)
            large = peer.block(status.height + 1, bytes.fromhex(status.head), 4,
                               [peer.batch(4, number, bytes(MIB)) for number in range(3)])
            pushed = peer.frame([peer.encode(peer.PUSHED, large, peer.sized(b""))])
            self.addCleanup(peer.Peer(self.cluster, "n4", "n1", [pushed]).close)
            return "a block is over 3 MiB" in self.cluster.members["n1"].log.read_text()
        self.cluster.wait_for("the refusal of a large block", is_refused)

    def test_waiting_writes(self):
        self.found(2)
        self.cluster.stop("n2")

        def attempt(_):
            try:
                self.n1.call("Ledger/Write", PATIENCE, writes=[write(value=bytes(MIB))])
            except CallError as error:
                errors.append(error)
        errors = []
        with ThreadPoolExecutor(32) as pool:
            pool.map(attempt, range(160))
            self.cluster.wait_for("the refusals", lambda: len(errors) >= 160 - 16)
            self.assert_peak_below(200)
            self.cluster.start("n2")
        self.assertLess(len(errors), 150, "those that waited have committed")
        for error in errors:
            self.assertRegex(str(error), "RESOURCE_EXHAUSTED.*16 MiB")

    def test_members(self):
        scenario = self.folder / "many.toml"
        scenario.write_text('duration = "1s"\n[cluster]\nmembers = 257\n')
        self.assert_refused(["sim", scenario], 2, "256")
        self.assert_refused(["init", self.folder / "many", "--members", 257], 2, "256")

        # Two of three voters are enough to refuse a newcomer.
        cluster, first = self.cluster, self.cluster.ports(256)
        cluster.must("init", cluster.folder, "--members", 256, "--ordering", "raft",
                     "--committee", 3, "--heartbeat", "1s", "--base-port", first)
        # The rest are mute. A refused connection would be tried five times a second, at some cost.
        for port in range(first + 2, first + 256):
            self.enterContext(socket.create_server(("127.0.0.1", port)))
        for name in ("n1", "n2"):
            cluster.adopt(name, cluster.folder / name)
        invitation, newcomer = self.folder / "invitation", self.folder / "n257"
        invitation.write_text(cluster.must("--node", "n1", "member", "invite"))
        cluster.must("join", newcomer, "--invite", invitation, "--name", "n257",
                     "--listen", f"127.0.0.1:{cluster.ports(1)}")
        self.assert_refused(["node", newcomer], 1, "256 members")

    def test_open_proposals(self):
        self.found(1, "--operators", "2", "--approvals", "2")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda number: self.cluster.must(
                "settings", "set", f"dead_after={10 + number}"), range(64)))
        self.assert_refused(self.as_operator("settings", "set", "dead_after=9"), 1, "64")

    def test_files(self):
        self.found(1)
        self.cluster.stop("n1")
        folder = self.cluster.members["n1"].folder
        file = folder / "node.toml"
        commands = (["node", folder], ["--profile", file, "status"], ["sim", file])

        def assert_all_refuse(limit):
            for command in commands:
                self.assert_refused(command, 2, limit)
        for size in (MIB + 1, 64 << 30):
            os.truncate(file, size)
            assert_all_refuse("1 MiB")
        for text in ("a = " + "[" * 33 + "]" * 33, "a = " + "[" * 1_000_000,
                     "a = " + "{a=" * 300_000, "a." * 500_000 + "a = 1"):
            file.write_text(text)
            assert_all_refuse("32 levels")


if __name__ == "__main__":
    unittest.main()
