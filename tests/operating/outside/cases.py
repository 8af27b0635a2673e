"""What must hold in front of any outside service."""

import json
import os
import signal
import tempfile
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import OperatorTest, output_of, run, wait_for

NAMES = ["n1", "n2", "n3", "n4"]
# For a service that is to stay: the voters then wait 15 s for it, which a busy machine may need.
PATIENT = ("--heartbeat", "500ms")


class SideBySide(unittest.TestSuite):
    """These tests mostly wait for the voters' timers."""

    def run(self, result, debug=False):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda test: test.run(result), self))
        return result


def load_tests(_loader, suites, _pattern):
    return SideBySide(test for suite in suites for test in suite)


class Load:
    """A writer at each member. Each write creates a key, so a second execution would fail."""

    def __init__(self, test):
        self.test, self.acknowledged, self.failures = test, [], []
        self.stopping = threading.Event()
        self.writers = [threading.Thread(target=self.write, args=[name]) for name in NAMES]
        for writer in self.writers:
            writer.start()
        test.addCleanup(self.finish)
        self.await_more()

    def write(self, name):
        count = 0
        while not self.stopping.wait(0.2):
            key = f"load/{name}/{(count := count + 1)}"
            done = run(*self.test.command("--node", name, "cas", key, "--absent", key))
            if done.returncode == 0:
                self.acknowledged.append(key)
            else:
                self.failures.append(done.stdout + done.stderr)

    def await_more(self):
        goal = len(self.acknowledged) + len(NAMES)
        wait_for("more writes", lambda: len(self.acknowledged) >= goal)

    def finish(self):
        self.stopping.set()
        for writer in self.writers:
            writer.join()


class OutsideTest(OperatorTest):
    def setUp(self):
        super().setUp()
        # For the services' files, since `init` wants an empty folder.
        self.elsewhere = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="outside 시험 ")))

    def found(self, address, settings, *flags):
        """Four voters with `lft` to fall back on. `settings` is for all, or a list for each."""
        self.address = address
        self.init(4, "--audit", "--ordering", f"{address},lft", *flags)
        for name, own in zip(NAMES, settings if isinstance(settings, list) else [settings] * 4):
            self.configure(name, own)
            self.start(name)

    def configure(self, name, settings):
        if not settings:
            return
        with (self.folder / name / "node.toml").open("a") as file:
            print("\n[[outside]]", file=file)
            for key, value in {"service": self.address, **settings}.items():
                print(key, "=", json.dumps(value, default=os.fspath, ensure_ascii=False), file=file)

    def serve(self, service, *flags):
        self.found(service.address, service.settings, *flags)
        self.await_status(health="healthy")
        return service

    def ordering(self):
        return self.look("ordering", "status")

    def look(self, *command):
        """Waits here are seconds long, and each look costs a process."""
        time.sleep(0.1)
        return json.loads(run(*self.command("--json", *command)).stdout or "{}")

    def await_reports(self, what, holds):
        """Until `holds` for the list of what each voter says of the service."""
        reports = []

        def attempt():
            reports[:] = [voter["outside"][0] for voter in self.ordering().get("voters", [])]
            return len(reports) == len(self.members) and holds(reports) and reports
        try:
            return wait_for(what, attempt)
        except TimeoutError as error:
            raise AssertionError(f"{error}: {reports}") from None

    def await_state(self, state, problem=""):
        return self.await_reports(f"{state}: {problem}", lambda reports: all(
            each["state"] == state and problem in each["problem"] for each in reports))

    def await_named(self, state):
        """By `status`, while it serves or after it was voted out."""
        said = set()

        def attempt():
            status = self.look("status")
            said.update(finding["summary"] for finding in status.get("findings", []))
            return any(f"ordering service {self.address} {verb} {state}" in summary
                       for summary in said for verb in ("is", "was"))
        try:
            wait_for(f"status to call it {state}", attempt)
        except TimeoutError as error:
            raise AssertionError(f"{error}: {said}") from None

    def await_change(self, number=1):
        """Returns the reasons that the voters gave."""
        change, = wait_for(f"service {number}", lambda: [
            each for each in self.ordering().get("changes", []) if each["number"] == number])
        self.assertEqual(change["to"], "lft" if number % 2 else self.address)
        return {request["reason"] for request in change["requests"]}

    def assert_serves(self, number=0):
        self.ask("get", self.ask("put", "probe", "x")["key"])
        now = self.ordering()
        self.assertEqual((now["service"], now["number"]), (self.address, number), now)

    def assert_agreement(self):
        def attempt():
            members = self.ask("status")["members"]
            return len({(each["head"], each["state_digest"]) for each in members}) == 1
        wait_for("all members to have the same blocks and state", attempt)

    def assert_nothing_lost(self, load):
        load.await_more()
        load.finish()
        self.assertEqual(load.failures, [])
        for name in NAMES:
            listed = output_of(*self.command("--node", name, "list", "load/")).split()
            self.assertEqual(listed, sorted(load.acknowledged), name)
        self.assert_agreement()

    def assert_voted_out(self, load, state):
        self.await_named(state)
        self.await_change()
        self.assert_nothing_lost(load)

    def assert_carries(self, value):
        (self.folder / "value").write_text(value)
        self.ask("put", "large", "--file", self.folder / "value")
        self.assertEqual(self.ask("get", "large")["value"], value)


class CommonCases:
    """For an `OutsideTest` whose `service(name)` starts one."""

    def test_orders_the_ledger_through_a_restart_and_a_new_epoch(self):
        service = self.serve(self.service("one"), *PATIENT)
        self.assert_serves()
        for report in self.await_state("reachable"):
            self.assertEqual(report["endpoint"], service.endpoint)
            self.assertGreater(min(report["round_trip_ms"], report["delay_ms"], report["index"]), 0)
        self.assert_carries(os.urandom(512 * 1024).hex())

        self.kill("n4")
        self.assert_serves()
        self.start("n4")
        self.await_status(health="healthy")
        # From here on every quorum needs n4, so it must cut the blocks that the others do.
        self.kill("n1")
        self.assert_serves()
        self.ask("settings", "set", "audit_every=2")
        self.await_status(epoch=2)
        self.assert_serves()
        for name in ("n2", "n3", "n4"):
            self.kill(name)
        for name in NAMES:
            self.start(name)
        self.assert_serves()
        self.assert_agreement()

    def test_killed_under_load_it_is_replaced_and_later_serves_again(self):
        service = self.serve(self.service("one"))
        load = Load(self)
        service.kill()
        self.await_named("down")
        self.assertIn("liveness", self.await_change())
        load.await_more()
        self.await_state("down", f"nothing listens at {service.endpoint}")

        service.start()
        self.await_state("reachable")
        self.ask("ordering", "change")
        self.await_change(2)
        self.assert_nothing_lost(load)
        self.assert_serves(2)

    def test_halves_at_two_services_commit_nothing_until_it_is_replaced(self):
        one, two = self.service("one"), self.service("two")
        elsewhere = {**two.settings, "endpoints": [two.endpoint]}
        self.found(one.address, [one.settings, one.settings, elsewhere, elsewhere])
        self.await_state("reachable")
        load = Load(self)
        self.assertIn("safety", self.await_change())
        self.assert_nothing_lost(load)
        # Only what n - f voters audited can be the base, and no block of either half was.
        self.assertEqual(self.ordering()["changes"][0]["height"], 1)

    def test_frozen_it_is_slow(self):
        service = self.serve(self.service("one"))
        load = Load(self)
        service.freeze()
        self.assert_voted_out(load, "slow")

    def test_wiped(self):
        service = self.serve(self.service("one"))
        load = Load(self)
        self.behind_their_backs(lambda: service.restart_from(None))
        self.assert_voted_out(load, "wiped")

    def test_restored_to_an_older_state(self):
        service = self.serve(self.service("one"))
        load = Load(self)
        copy = self.behind_their_backs(service.save)
        load.await_more()
        load.await_more()
        self.behind_their_backs(lambda: service.restart_from(copy))
        self.assert_voted_out(load, "restored")

    def behind_their_backs(self, act):
        """A service that is long about it would be voted out as slow or down."""
        for member in self.members.values():
            member.send_signal(signal.SIGSTOP)
        result = act()
        for member in self.members.values():
            member.send_signal(signal.SIGCONT)
        return result
