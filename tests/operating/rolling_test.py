"""The rolling upgrade of docs/machines.md, while clients write."""

import json
import os
import shutil
import signal
import subprocess
import unittest

from harness import PATIENCE, QUORATE, OperatorTest, run, wait_for

MEMBERS = ("n1", "n2", "n3", "n4")


class RollingTest(OperatorTest):
    def install(self):
        """As dpkg does it: a new file takes the name of the one that is running."""
        shutil.copy(QUORATE, self.folder / "quorate.new")
        os.replace(self.folder / "quorate.new", self.folder / "quorate")

    def start_installed(self, name):
        with self.log(name).open("ab") as log:
            self.members[name] = self.spawn(self.folder / "quorate", "node", self.folder / name,
                                            stderr=log)

    def outdated(self):
        return [name for name in MEMBERS
                if os.readlink(f"/proc/{self.members[name].pid}/exe").endswith("(deleted)")]

    def writes(self):
        return int(self.await_status(has_quorum=True)["writes"])

    def await_more_writes(self):
        goal = self.writes() + 20
        wait_for("further writes", lambda: self.writes() >= goal)

    def roll(self, *settings):
        self.init(len(MEMBERS), *settings)
        self.install()
        for name in MEMBERS:
            self.start_installed(name)
        self.await_status(health="healthy")
        loads = [self.spawn(*self.command("--json", "bench", "--seconds", 9 * PATIENCE, *flags),
                            stdout=subprocess.PIPE)
                 for flags in (["--outstanding", 2], ["--outstanding", 1, "--unary"])]
        self.await_more_writes()
        self.ask("backup", "now")

        self.install()
        for done, name in enumerate(MEMBERS):
            self.assertEqual(self.outdated(), list(MEMBERS[done:]))
            wait_for(f"leave to stop {name}",
                     lambda: run(*self.command("status", "--may-stop", name)).returncode == 0)
            self.stop(name)
            self.await_more_writes()
            self.start_installed(name)
        self.await_status(health="healthy")
        self.assertEqual(self.outdated(), [])

        acknowledged = 0
        for load in loads:
            load.send_signal(signal.SIGINT)
            report = json.loads(load.communicate(timeout=2 * PATIENCE)[0])
            self.assertEqual(report["errors"], 0)
            self.assertGreater(report["writes"], 0)
            # It makes one more before its clock starts.
            acknowledged += report["writes"] + 1
        for name in MEMBERS:
            self.ask("--node", name, "list", "nothing")
            self.assertEqual(int(self.ask("--node", name, "status")["writes"]), acknowledged, name)

    def test_under_lft(self):
        self.roll("--ordering", "lft")

    def test_under_raft(self):
        self.roll("--ordering", "raft")

    def test_under_pbft(self):
        self.roll("--ordering", "pbft")

    def test_under_audit(self):
        self.roll("--audit", "--ordering", "raft,lft")


if __name__ == "__main__":
    unittest.main()
