"""The example application, replicated by real members."""

import os
import re
import signal
import subprocess
import sys
import time
import unittest
from urllib.request import ProxyHandler, build_opener

from banks import SLOW, BankTest, Depositors
from harness import BUILD, CHECKOUT, PATIENCE, QUORATE, output_of, run, wait_for

REQUESTS = int(os.environ.get("QUORATE_REQUESTS", 4000))
ORDERING = os.environ.get("QUORATE_ORDERING", "lft").split()


class ExactlyOnceTest(BankTest):
    def test_requests_outlive_kills_of_either_side_and_a_newcomer_agrees(self):
        self.start_all(4, "--version-every", REQUESTS // 8, "--ordering", *ORDERING)
        self.assertEqual(self.query("total"), "0")
        began = time.monotonic()
        clients = Depositors(self, REQUESTS)
        turns = [(name, stop, start) for name in self.names * max(1, REQUESTS // 12_500)
                 for stop, start in ((self.kill_bank, self.start_bank),
                                     (self.kill, self.start_member))]
        share = REQUESTS // (2 * len(turns) + 2)
        for turn, (name, stop, start) in enumerate(turns):
            clients.await_answers((2 * turn + 1) * share)
            stop(name)
            clients.await_answers((2 * turn + 2) * share)
            start(name)
        clients.await_answers(REQUESTS)
        print(f"{REQUESTS} requests in {time.monotonic() - began:.1f} s, with {len(turns)} kills "
              f"and {clients.retries} retries", file=sys.stderr)

        self.assertGreater(clients.retries, 0)
        self.assertEqual(sorted(clients.balances), list(range(1, REQUESTS + 1)))
        self.assertEqual(self.await_agreement()["application"]["requests"], REQUESTS)

        self.ask("backup", "now")
        self.submit("transfer all one 1")
        self.start_bank("n5")
        self.admit("n5", "--listen", f"127.0.0.1:{self.ports(1)}", start=self.start_member)
        self.await_status(voters=5)
        self.await_agreement()
        for name in (*self.names, "n5"):
            self.assertEqual(self.query("balance all", "--node", name), str(REQUESTS - 1))
        self.assertIn("restored its application from state version", self.log("n5").read_text())


class TroubleTest(BankTest):
    def test_a_copy_that_hangs_or_is_wiped_holds_back_only_its_own_member(self):
        self.start_all(4)
        self.submit("deposit ann 1")
        self.await_agreement()
        self.banks["n2"].send_signal(signal.SIGSTOP)
        self.assertEqual(self.submit("deposit ann 1"), "ann has 2")
        finding = self.await_finding("application_down")
        self.assertEqual(finding["members"], ["n2"])
        self.assertIn("unanswered", str(finding))
        self.assert_fails(self.hasty("--node", "n2", "query", "total"), 3, "out of service")
        self.ask("--node", "n2", "put", "key", "its member still serves")
        self.ask("backup", "now")
        self.banks["n2"].send_signal(signal.SIGCONT)
        self.assertEqual(self.query("total", "--node", "n2"), "2")

        for _ in range(3):
            self.submit("deposit ann 1")
            self.ask("backup", "now")
        self.kill_bank("n2", wipe=True)
        self.start_bank("n2")
        self.assertEqual(self.query("total", "--node", "n2"), "5")
        self.assertIn("restored its application", self.log("n2").read_text())
        self.await_agreement()

    def test_a_copy_that_lags_sends_clients_on(self):
        self.start_all(3, "--ordering", "raft")
        self.kill_bank("n2")
        (self.folder / "slow").touch()
        self.start_bank("n2", odd=True, source=SLOW)
        stale = self.hasty("--node", "n2", "query", "--stale", "total")

        def is_refused():
            for _ in range(20):
                self.submit("deposit ann 1", "--node", "n1")
            return "n2's application is catching up" in run(*stale).stderr
        wait_for("n2 to refuse", is_refused)
        (self.folder / "slow").unlink()
        self.assertEqual(self.query("total", "--node", "n2"), self.query("total", "--node", "n1"))

    def test_a_copy_that_differs_is_named_with_the_block_until_it_starts_afresh(self):
        self.start_all(4, odd=["n3"])
        self.submit("deposit ann 1")
        self.await_agreement()
        height = self.ask("submit", "deposit odd 1", "--confirm")["height"]
        self.submit("deposit ann 1")
        finding = self.await_finding("application_differs")
        self.assertEqual(finding["members"], ["n3"])
        self.assertIn(f"block {height}", finding["summary"])
        self.assert_fails(self.hasty("--node", "n3", "query", "total"), 3,
                          f"differs from the others after block {height}")
        self.assertEqual(self.query("total", "--confirm"), "3")
        self.ask("backup", "now")

        self.kill_bank("n3", wipe=True)
        self.start_bank("n3")
        self.await_agreement()
        self.assertEqual(self.query("total", "--node", "n3"), "3")

    def test_copies_that_all_differ_are_reported_with_the_block(self):
        self.start_all(3, "--ordering", "raft", odd=["n1", "n2", "n3"])
        height = self.ask("submit", "deposit odd 1")["height"]
        self.assertIn(f"block {height}", self.await_finding("application_differs")["summary"])

    def test_a_member_that_loses_its_databases_does_not_apply_anything_twice(self):
        self.start_all(4)
        for _ in range(3):
            self.submit("deposit ann 1")
            self.ask("backup", "now")
        self.submit("deposit ann 1")
        self.await_agreement()
        self.kill("n4")
        for file in (self.folder / "n4").glob("*.db*"):
            file.unlink()
        self.submit("deposit ann 1")
        self.start_member("n4")
        self.assertEqual(self.submit("deposit ann 1", "--node", "n4"), "ann has 6")

    def test_a_member_without_one_sends_clients_on_and_still_prunes(self):
        def storage():
            return self.ask("--node", "n1", "status")["members"][0]["storage"]

        self.start_all(4, "--ordering", "pbft")
        self.await_status(health="healthy")
        self.stop("n1")
        self.start("n1")
        for number in range(1, 4):
            self.assertEqual(self.submit("deposit ann 1"), f"ann has {number}")
            version = self.ask("backup", "now")["version"]
            wait_for("n1 to fetch the version", lambda: storage()["own_version"] == version)
        self.assert_fails(self.hasty("--node", "n1", "submit", "x"), 3, "n1 has no application")
        wait_for("n1 to prune", lambda: storage()["first_height"] > 1)

    def test_bad_input_is_named(self):
        self.init(1, "--viewers", 1)
        self.start("n1")
        self.assert_fails(self.command("submit", "x"), 1, "--application HOST:PORT")
        self.stop("n1")
        metrics = f"127.0.0.1:{self.ports(1)}"
        self.start("n1", "--application", self.address_of("n1"), "--metrics", metrics)
        self.ask("put", "key", "value")
        self.assert_fails(self.hasty("submit", "x"), 3, "nothing answers at its address")
        self.start_bank("n1")
        self.assertIn("refused: say", self.submit("nonsense"))
        last = self.await_agreement()["application"]["height"]
        scraped = build_opener(ProxyHandler({})).open(f"http://{metrics}/metrics").read().decode()
        self.assertEqual(dict(re.findall(r"^quorate_application_(\w+){.*} (.*)", scraped, re.M)),
                         {"requests_total": "1", "height": str(last), "due_height": str(last)})
        self.assert_fails(self.command("query", "nonsense"), 1, "ask `balance NAME` or `total`")
        self.assert_fails(self.command("submit", "x", profile=self.folder / "viewer.toml"), 1,
                          "needs the role client")
        self.assert_fails(self.command("submit"), 2, "give the request")
        large = self.folder / "large"
        large.write_bytes(b"deposit ann 1".ljust(1 << 20))
        self.assertEqual(self.ask("submit", "--file", large)["result"], "ann has 1")
        large.write_bytes(b"deposit ann 1".ljust((1 << 20) + 1))
        self.assert_fails(self.command("submit", "--file", large), 1, "over the limit of 1 MiB")
        self.assert_fails([QUORATE, "node", self.folder / "n1", "--application", "7500"], 2, "7500")

        backup = self.ask("backup", "now")["path"]
        self.stop("n1")
        self.ask("restore", self.folder / "again", "--from", backup, "--base-port", self.ports(1))
        self.profile = self.folder / "again/admin.toml"
        self.spawn(QUORATE, "node", self.folder / "again/n1", "--application",
                   self.address_of("n1"), stderr=subprocess.DEVNULL)
        self.assertIn("another cluster", str(self.await_finding("application_down")))
        self.kill_bank("n1", wipe=True)
        self.start_bank("n1")
        self.assertEqual(self.submit("deposit ann 1"), "ann has 2")


class GuideTest(BankTest):
    def test_its_commands_print_what_their_comments_say(self):
        page = (CHECKOUT / "docs/applications.md").read_text()
        script = "".join(re.findall(r"```sh\n(.*?)```", page, re.S))
        first = self.ports(10)
        script = script.replace("7400", str(first)).replace("7410", str(first + 9))
        script = re.sub(r":750(\$n|\d)", lambda port: f":$(({first + 3} + {port[1]}))", script)
        for name in ("node", "examples"):
            (self.folder / name).symlink_to(CHECKOUT / name)
        prologue = f"set -e; trap 'kill $(jobs -p) || true' EXIT; PATH='{BUILD}/bin':$PATH\n"
        printed = output_of("timeout", 4 * PATIENCE, "bash", "-c", prologue + script,
                            cwd=self.folder).splitlines()
        promised = re.findall(r"  # (.*)", script)
        self.assertEqual(len(promised), 6)
        self.assertEqual([line for line in printed if line in promised], promised)


if __name__ == "__main__":
    unittest.main()
