"""Real `quorate` processes on loopback, in a scratch folder that ends with the test."""

import json
import os
import random
import shutil
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("QUORATE_BUILD", CHECKOUT / "build/release"))
QUORATE = BUILD / "bin/quorate"
PATIENCE = 60


def wait_for(what, attempt):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if result := attempt():
            return result
        time.sleep(0.05)
    raise TimeoutError(f"waited {PATIENCE} s for {what}")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          timeout=5 * PATIENCE, check=False, **options)


def output_of(*command, **options):
    done = run(*command, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} gave {done.returncode}: {done.stdout}{done.stderr}")
    return done.stdout


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


class OperatorTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="quorate 시험 ")))
        self.profile = self.folder / "admin.toml"
        self.members = {}

    def ports(self, count):
        """The first of some in a row. As for `PortRange`, the UDP port of a number is the claim."""
        def attempt():
            first = random.randrange(20_000, 31_000)
            try:
                for port in range(first, first + count):
                    claim = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
                    claim.bind(("127.0.0.1", port))
                    socket.create_server(("127.0.0.1", port)).close()
            except OSError:
                return None
            return first
        return wait_for("free ports", attempt)

    def init(self, members, *flags):
        output_of(QUORATE, "init", self.folder, "--members", members,
                  "--base-port", self.ports(members), *flags)

    def spawn(self, *command, **options):
        process = self.enterContext(subprocess.Popen(list(map(str, command)), **options))
        self.addCleanup(process.kill)
        return process

    def start(self, name, *flags, **options):
        """`name` is the member's folder, within the scratch folder."""
        with self.log(name).open("ab") as log:
            self.members[name] = self.spawn(QUORATE, "node", self.folder / name, *flags,
                                            stderr=log, **options)

    def stop(self, name):
        process = self.members.pop(name)
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 0, self.log(name).read_text())

    def kill(self, name):
        process = self.members.pop(name)
        process.kill()
        process.wait()

    def log(self, name):
        return self.folder / f"{name}.log"

    def command(self, *arguments, profile=None):
        return [QUORATE, "--profile", profile or self.profile, "--timeout", f"{PATIENCE}s",
                *arguments]

    def hasty(self, *arguments):
        """For a command that is to fail by running out of time."""
        return [QUORATE, "--profile", self.profile, "--timeout", "2s", *arguments]

    def ask(self, *arguments, profile=None):
        return json.loads(output_of(*self.command("--json", *arguments, profile=profile)))

    def await_status(self, **wanted):
        def attempt():
            status = json.loads(run(*self.command("--json", "status")).stdout or "{}")
            return wanted.items() <= status.items() and status
        return wait_for(str(wanted), attempt)

    def admit(self, name, *addresses, start=None):
        invitation = self.folder / f"{name}.invite"
        invitation.write_text(self.ask("member", "invite")["invitation"])
        joined = self.ask("join", self.folder / name, "--invite", invitation, "--name", name,
                          *addresses)
        (start or self.start)(name)
        proposal = wait_for("its request", lambda: self.ask("proposal", "list")["proposals"])[0]
        self.ask("proposal", "approve", proposal["id"], "--fingerprint", joined["fingerprint"])

    def make_stubs(self):
        """A folder with the API's Python modules."""
        api, stubs = CHECKOUT / "node/api", Path(self.enterContext(tempfile.TemporaryDirectory()))
        output_of("protoc", "-I", api, f"--python_out={stubs}", f"--grpc_out={stubs}",
                  f"--plugin=protoc-gen-grpc={shutil.which('grpc_python_plugin')}",
                  *api.glob("quorate/v1/*.proto"))
        return stubs

    def assert_fails(self, command, code, cause):
        done = run(*command)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        self.assertIn(cause, done.stderr)
