"""Real `quorate node` processes on loopback, and the operator's command line."""

import json
import random
import shutil
import signal
import socket
import subprocess
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from torture.api import Link
from torture.disks import Disks

# How long anything that must happen may take. It is generous, for a busy machine's sake.
PATIENCE = 60

Found = TypeVar("Found")


class Violation(Exception):
    """The cluster did not do what it must."""


@dataclass
class Member:
    name: str
    folder: Path
    process: subprocess.Popen[bytes] | None = None
    has_full_disk: bool = False
    # Such a process may give up.
    started_on_full_disk: bool = False

    @property
    def pid(self) -> int | None:
        return self.process.pid if self.process else None

    @property
    def log(self) -> Path:
        return self.folder.with_suffix(".log")

    def memory_mib(self, measure: str = "VmHWM") -> int:
        """The peak by default, and 0 if it does not run."""
        try:
            lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        except OSError:
            return 0
        return sum(int(line.split()[1]) for line in lines if line.startswith(measure)) // 1024


class Cluster:
    """Start members from the main thread only: each is killed when its starting thread ends."""

    def __init__(self, program: Path, folder: Path, disks: Disks) -> None:
        self.program = program
        self.folder = folder
        self.disks = disks
        self.profile = folder / "admin.toml"
        # Those whose folders exist. A newcomer is here before it is listed, a removed one after.
        self.members: dict[str, Member] = {}
        # Replaced whole, as other threads read it.
        self.links: dict[str, Link] = {}
        self.listed: list[str] = []
        self.wrapper: list[str] = []
        self.certificates: dict[str, str] = {}
        self.claims: list[socket.socket] = []

    def found(self, count: int, *flags: str) -> None:
        self.must("init", self.folder, "--members", count, "--base-port", self.ports(count),
                  "--allow-faults", *flags)
        for number in range(1, count + 1):
            self.adopt(f"n{number}", self.folder / f"n{number}")
        self.read_profile()

    def adopt(self, name: str, folder: Path) -> None:
        self.disks.attach(folder)
        self.members[name] = Member(name, folder)
        self.start(name)

    def discard(self, name: str) -> None:
        self.stop(name)
        self.links = {other: link for other, link in self.links.items() if other != name}
        folder = self.members.pop(name).folder
        self.disks.detach(folder)
        shutil.rmtree(folder)

    def close(self) -> None:
        for name, member in self.members.items():
            self.kill(name)
            self.disks.detach(member.folder)
        for link in self.links.values():
            link.channel.close()
        for claim in self.claims:
            claim.close()

    def ports(self, count: int) -> int:
        """The first of some in a row. As in the tests, the UDP port of a number is the claim."""
        def attempt() -> int | None:
            first = random.SystemRandom().randrange(20_000, 31_000)
            try:
                for port in range(first, first + count):
                    self.claims.append(socket.socket(type=socket.SOCK_DGRAM))
                    self.claims[-1].bind(("127.0.0.1", port))
                    socket.create_server(("127.0.0.1", port)).close()
            except OSError:
                return None
            return first
        return self.wait_for("free ports", attempt)

    def start(self, name: str) -> None:
        member = self.members[name]
        if member.process:
            return
        with member.log.open("ab") as log:
            member.process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", *self.wrapper, self.program, "node",
                 member.folder], stdin=subprocess.DEVNULL, stderr=log)
        member.started_on_full_disk = member.has_full_disk
        if member.has_full_disk:
            self.fill_disk(name, 0)

    def send(self, name: str, number: signal.Signals) -> None:
        if process := self.members[name].process:
            process.send_signal(number)

    def kill(self, name: str) -> None:
        member = self.members[name]
        if member.process:
            member.process.kill()
            member.process.wait()
        member.process = None

    def stop(self, name: str) -> None:
        member = self.members[name]
        if not member.process:
            return
        member.process.terminate()
        member.process.send_signal(signal.SIGCONT)
        try:
            code = member.process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise Violation(f"{name} did not stop within {PATIENCE} s of SIGTERM") from None
        # The signal itself ends a process that has only just begun.
        if code not in (0, -signal.SIGTERM):
            self.check_processes()
        member.process = None

    def fill_disk(self, name: str, spare_bytes: int) -> None:
        member = self.members[name]
        member.has_full_disk = True
        self.disks.fill(member.folder, member.pid, spare_bytes)

    def free_disk(self, name: str) -> None:
        """A member that was started on the full disk may have given up, and is started again."""
        member = self.members[name]
        self.disks.free(member.folder, member.pid)
        member.has_full_disk = False

        def runs() -> Any:
            self.check_processes()
            self.start(name)
            return self.links[name].status()
        self.wait_for(f"{name} to run with room on its disk", runs)
        member.started_on_full_disk = False

    def check_processes(self) -> None:
        """No member ends by itself, but for one that cannot start on a full disk."""
        for member in self.members.values():
            if not member.process or (code := member.process.poll()) is None:
                continue
            member.process = None
            if not member.started_on_full_disk or code not in (1, 2):
                last = member.log.read_text(errors="replace").splitlines()[-1:]
                raise Violation(f"{member.name} ended by itself, with {code}: {''.join(last)}")

    def wait_for(self, what: str, attempt: Callable[[], Found | None]) -> Found:
        began = time.monotonic()
        while (waited := time.monotonic() - began) < PATIENCE:
            self.check_processes()
            if found := attempt():
                return found
            time.sleep(min(0.1 + waited / 4, 1))
        raise Violation(f"waited {PATIENCE} s for {what}")

    def run(self, *words: object, timeout: int = 2) -> subprocess.CompletedProcess[str]:
        command = [self.program, "--profile", self.profile, "--timeout", f"{timeout}s", *words]
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)

    def must(self, *words: object) -> str:
        done = self.run(*words, timeout=PATIENCE)
        if done.returncode != 0:
            raise Violation(f"`quorate {' '.join(map(str, words))}` exited with {done.returncode}: "
                            f"{done.stderr.strip()} {done.stdout.strip()}")
        return done.stdout

    def ask(self, *words: object) -> Any:
        """The command's JSON, or nothing if it failed."""
        done = self.run("--json", *words)
        return json.loads(done.stdout) if done.returncode == 0 else {}

    def read_profile(self) -> None:
        profile = tomllib.loads(self.profile.read_text())
        links = dict(self.links)
        for entry in profile["member"]:
            name, trusted = entry["name"], entry["certificate"]
            if self.certificates.get(name) != trusted:
                self.certificates[name] = trusted
                links[name] = Link(entry["address"], trusted, profile["key"],
                                   profile["certificate"])
        self.links = links
        self.listed = [entry["name"] for entry in profile["member"]]

    def inject(self, words: str, names: list[str]) -> int:
        """How many of these members took the fault."""
        return sum(self.links[name].attempt("Faults/Inject", 1, words=words) is not None
                   for name in names)
