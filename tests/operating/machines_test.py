"""The set-up of docs/machines.md, with a folder for each machine."""

import json
import re
import unittest

from harness import QUORATE, OperatorTest, has_ipv6, output_of, run, wait_for


class MachinesTest(OperatorTest):
    def add_operator(self, name):
        """The key is made in the operator's own folder, and only its certificate leaves."""
        (self.folder / name).mkdir()
        public, profile = self.folder / name / "cluster.toml", self.folder / name / f"{name}.toml"
        public.write_text(self.ask("profile", "export")["cluster_file"])
        made = self.ask("profile", "new", profile, "--name", name, "--cluster", public)
        self.ask("user", "add", name, "--cert", made["certificate"], "--role", "operator")
        return profile

    def test_grows_from_one_machine_and_restarts_one_at_a_time(self):
        self.init(1, "--hosts", "localhost")
        self.start("n1")
        self.profile = self.add_operator("ann")
        self.ask("user", "remove", "admin")
        port = self.ports(3)
        self.admit("n2", "--listen", f"{'[::1]' if has_ipv6() else '127.0.0.1'}:{port}")
        self.admit("n3", "--listen", f"127.0.0.1:{port + 1}", "--address", f"localhost:{port + 1}")
        self.admit("n4", "--listen", f"127.0.0.1:{port + 2}")
        self.await_status(health="healthy", voters=4)
        self.ask("profile", "update")

        for name in ("n1", "n2", "n3", "n4"):
            wait_for(f"leave to stop {name}",
                     lambda: run(*self.command("status", "--may-stop", name)).returncode == 0)
            self.stop(name)
            self.ask("put", name, "is away")
            self.start(name)
        self.await_status(health="healthy", writes=4)

        files = [file for file in self.folder.rglob("*") if file.is_file()]
        for home in (self.profile, *self.folder.glob("n?/node.key")):
            key = re.search(rb"PRIVATE KEY-----\n.*\n(.*)\n", home.read_bytes())[1]
            self.assertEqual([file for file in files if key in file.read_bytes()], [home])


class CarriedSignatureTest(OperatorTest):
    def setUp(self):
        super().setUp()
        self.init(1, "--operators", 2, "--approvals", 2, "--viewers", 1, "--retry-window", 100)
        self.start("n1")
        self.signature = self.folder / "signature.toml"
        self.proposal = self.folder / "proposal.toml"
        self.ask("settings", "set", "dead_after=7")
        self.proposal.write_text(self.ask("proposal", "export", 1)["proposal_file"])

    def sign(self, *flags, user="admin2"):
        return self.command("--json", "proposal", "sign", self.proposal, "--out", self.signature,
                            *flags, profile=self.folder / f"{user}.toml")

    def test_is_made_with_the_cluster_down_and_counts_many_retry_windows_later(self):
        contents = self.ask("proposal", "show", 1)["contents"]
        self.stop("n1")
        self.assert_fails(self.sign("--contents", "00"), 1, "nothing was signed")
        self.assertFalse(self.signature.exists())
        signed = json.loads(output_of(*self.sign("--contents", contents)))
        self.assertIn("dead_after=7", signed["subject"])
        self.assertNotIn("PRIVATE", self.signature.read_text())

        self.start("n1")
        while self.ask("status")["writes"] < 500:
            self.ask("bench", "--seconds", 0.1, "--outstanding", 4)
        self.assertEqual(self.ask("proposal", "submit", self.signature)["state"], "passed")
        self.assertEqual(self.ask("proposal", "show", 1)["approved_by"], ["admin", "admin2"])
        self.assert_fails(self.command("proposal", "submit", self.signature), 1, "no longer open")

    def test_can_reject(self):
        output_of(*self.sign("--reject"))
        self.ask("proposal", "submit", self.signature)
        self.assertEqual(self.ask("proposal", "show", 1)["rejected_by"], ["admin2"])

    def test_is_refused_unless_whole_and_an_operators_of_this_cluster(self):
        submit = self.command("proposal", "submit", self.signature)
        output_of(*self.sign(user="viewer"))
        self.assert_fails(submit, 1, "only operators")
        text = self.signature.read_text()
        self.signature.write_text(re.sub(r"\n.{64}\n-*(.{0,64}\n-----END)", r"\n\1", text))
        self.assert_fails(submit, 2, "damaged")
        self.signature.write_text(text.replace("version = 1", "version = 2"))
        self.assert_fails(submit, 2, "use a newer Quorate")
        self.assert_fails([*submit[:-1], self.proposal], 2, "this is not a signature")
        output_of(QUORATE, "init", self.folder / "other", "--members", 1)
        self.assert_fails(self.sign(user="other/admin"), 2, "it is for the cluster")
        self.assertEqual(self.ask("proposal", "show", 1)["approved_by"], ["admin"])


if __name__ == "__main__":
    unittest.main()
