"""Traces the members' system calls, since no kill -9 can tell a synced write from a cached one."""

import re
import subprocess
import sys
import unittest
from pathlib import Path

from clusters import Quorate

BUILD = Path(sys.argv.pop(1))
VALUE = "must-be-on-disk"
CALL = re.compile(
    r"(?P<began>[\d.]+) (?P<name>\w+)\(\d+<(?P<file>.*?)>(?P<rest>.*)<(?P<took>[\d.]+)>")


class Traced(Quorate):
    """Each sync is held up, so that a reply which did not wait for it would come first."""

    def start(self, name, *command):
        super().start(name, "strace", "-D", "-ff", "--seccomp-bpf", "-ttt", "-T", "-y", "-s", 8192,
                      "-e", "trace=pwrite64,fsync,fdatasync",
                      "-e", "inject=fsync,fdatasync:delay_enter=100ms",
                      "-o", self.folder / f"{name}.trace", *command)

    def synced_at(self, name):
        """When the first sync of the log that followed the value's being written there ended."""
        for thread in self.folder.glob(f"{name}.trace.*"):
            written = False
            for call in filter(None, map(CALL.fullmatch, thread.read_text().splitlines())):
                if not call["file"].endswith("log.db-wal"):
                    continue
                written = written or VALUE in call["rest"]
                if written and call["name"] != "pwrite64" and call["rest"].startswith(") = 0"):
                    return float(call["began"]) + float(call["took"])
        return None


class SyncComesFirst(unittest.TestCase):
    def check(self, ordering, members, quorum, *settings):
        with Traced(BUILD, ordering, members, "--heartbeat", "500ms", *settings) as cluster:
            trace = cluster.folder / "client.trace"
            subprocess.run(["strace", "-f", "--seccomp-bpf", "-ttt", "-e", "trace=write",
                            "-o", trace, cluster.program, "--profile", cluster.profile,
                            "--node", "n2", "--timeout", "60s", "--json", "put", "key", VALUE * 2],
                           check=True, stdout=subprocess.DEVNULL)
            printed = float(re.search(r"([\d.]+) write\(1,", trace.read_text())[1])
            times = {name: cluster.synced_at(name) for name in cluster.members}
            in_time = [name for name, time in times.items() if time and time < printed]
            self.assertIn("n2", in_time, times)
            self.assertGreaterEqual(len(in_time), quorum, times)

    def test_raft(self):
        self.check("raft", 3, 2)

    def test_lft(self):
        self.check("lft", 4, 3)

    def test_pbft(self):
        self.check("pbft", 4, 3)

    def test_audit(self):
        self.check("raft,lft", 4, 3, "--audit", "true")


if __name__ == "__main__":
    unittest.main()
