"""A cluster with a copy of the example application beside each member, and its clients."""

import os
import queue
import sys
import threading
import time
import tomllib

import grpc

from harness import CHECKOUT, PATIENCE, OperatorTest, wait_for

EXAMPLES = CHECKOUT / "examples"

# For the account `odd`, each process credits an amount of its own.
NOT_DETERMINISTIC = """
import os, sys, bank
execute = bank.Bank.execute
bank.Bank.execute = lambda self, words: execute(
    self, words[:2] + [str(os.getpid())] if words[1] == "odd" else words)
bank.serve(bank.Application(sys.argv[2]), sys.argv[1])
"""

# It takes a second over each block, while a file named `slow` lies beside its own.
SLOW = """
import pathlib, sys, time, bank
class Slow(bank.Application):
    def Apply(self, block, context):
        time.sleep(1 if pathlib.Path(sys.argv[2]).with_name("slow").exists() else 0)
        return super().Apply(block, context)
bank.serve(Slow(sys.argv[2]), sys.argv[1])
"""


class BankTest(OperatorTest):
    def setUp(self):
        super().setUp()
        self.stubs = self.make_stubs()
        self.banks, self.addresses = {}, {}

    def address_of(self, name):
        if name not in self.addresses:
            self.addresses[name] = f"127.0.0.1:{self.ports(1)}"
        return self.addresses[name]

    def start_bank(self, name, odd=False, source=NOT_DETERMINISTIC):
        program = ["-c", source] if odd else [EXAMPLES / "application/bank.py"]
        self.banks[name] = self.spawn(
            sys.executable, "-B", *program, self.address_of(name), self.folder / f"{name}.bank",
            env={**os.environ, "PYTHONPATH": f"{self.stubs}:{EXAMPLES / 'application'}"})

    def kill_bank(self, name, wipe=False):
        process = self.banks.pop(name)
        process.kill()
        process.wait()
        for file in self.folder.glob(f"{name}.bank*") if wipe else ():
            file.unlink()

    def start_member(self, name):
        self.start(name, "--application", self.address_of(name))

    def start_all(self, count, *flags, odd=()):
        self.init(count, *flags)
        self.names = [f"n{number + 1}" for number in range(count)]
        for name in self.names:
            self.start_bank(name, name in odd)
            self.start_member(name)

    def submit(self, request, *flags):
        return self.ask("submit", request, *flags)["result"]

    def query(self, request, *flags):
        return self.ask("query", request, *flags)["result"]

    def await_finding(self, cause):
        return wait_for(cause, lambda: [
            each for each in self.await_status()["findings"] if each["cause"] == cause])[0]

    def await_agreement(self):
        """Every member's copy has applied the last request, with one digest, and nothing alarms."""
        def attempt():
            status = self.await_status(alarms=0)
            copies = [member.get("application", {}) for member in status["members"]]
            marks = {(copy.get("height"), copy.get("digest")) for copy in copies}
            return marks == {(status["application"]["height"], copies[0].get("digest"))} and status
        return wait_for("the copies to agree", attempt)


class Depositors:
    """Deposits of 1 into one account. Each is sent to member after member until one answers."""

    OUTSTANDING = 128

    def __init__(self, test, count):
        sys.path[:0] = [str(test.stubs), str(EXAMPLES / "python")]
        import example
        from quorate.v1 import application_pb2, application_pb2_grpc
        profile = tomllib.loads(test.profile.read_text())
        self.submission = application_pb2.Submission
        self.stubs = [
            application_pb2_grpc.RequestsStub(test.enterContext(example.connect(profile, member)))
            for member in profile["member"]]
        self.window = int(test.ask("settings", "show")["settings"]["retry_window"])
        self.count, self.position, self.retries = count, 0, 0
        self.balances, self.error, self.stopped = [], None, False
        self.ended = queue.Queue()
        self.thread = threading.Thread(target=self.run)
        self.thread.start()
        test.addCleanup(self.stop)

    def send(self, request, turn):
        call = self.stubs[turn % len(self.stubs)].Submit.future(request, timeout=PATIENCE)
        call.add_done_callback(lambda done: self.ended.put((request, turn, done)))

    def run(self):
        sent = 0
        while len(self.balances) < self.count and not self.stopped:
            while sent < min(self.count, len(self.balances) + self.OUTSTANDING):
                self.send(self.submission(id=os.urandom(16), expiry=self.position + self.window,
                                          request=b"deposit all 1"), sent)
                sent += 1
            request, turn, done = self.ended.get()
            if done.code() == grpc.StatusCode.OK:
                self.position = max(self.position, done.result().position)
                self.balances.append(int(done.result().result.split()[-1]))
            elif done.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.ABORTED):
                self.retries += 1
                time.sleep(0.0005)
                self.send(request, turn + 1)
            else:
                self.error = f"{done.code()}: {done.details()}"
                return

    def await_answers(self, count):
        wait_for(f"{count} answers", lambda: self.error or len(self.balances) >= count)
        if self.error:
            raise AssertionError(self.error)

    def stop(self):
        self.stopped = True
        self.thread.join()
