"""Clusters of real processes on loopback, of Quorate or of etcd, that end with a `with` block."""

import json
import os
import random
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

T = TypeVar("T")
Figures = dict[str, float]


def wait_for(what: str, attempt: Callable[[], T | None], seconds: float = 60) -> T:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if result := attempt():
            return result
        time.sleep(0.05)
    raise TimeoutError(f"waited {seconds} s for {what}")


def free_ports(count: int) -> int:
    """The first of `count` ports in a row, below those that the kernel gives to clients."""
    def attempt() -> int | None:
        first = random.randrange(10_000, 19_000)
        try:
            for port in range(first, first + count):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            return None
        return first
    return wait_for("free ports", attempt)


def output_of(*command: object) -> Any:
    """The JSON that a command prints."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=3600)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))}: {done.stderr.strip()}")
    return json.loads(done.stdout)


class Cluster:
    """Its files are in /var/tmp unless TMPDIR is set, since /tmp may be memory."""

    def __init__(self, build: Path) -> None:
        self.build = build
        self.folder = Path(tempfile.mkdtemp(".bench", dir=os.environ.get("TMPDIR", "/var/tmp")))
        self.members: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        try:
            self.launch()
            wait_for("a leader", self.leader)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for name in list(self.members):
            self.kill(name)
        shutil.rmtree(self.folder)

    def launch(self) -> None:
        raise NotImplementedError

    def leader(self) -> str | None:
        raise NotImplementedError

    def target(self, name: str) -> list[object]:
        """The arguments that aim bench_load at a member."""
        raise NotImplementedError

    def start(self, name: str, *command: object) -> None:
        with (self.folder / f"{name}.out").open("ab") as log:
            self.members[name] = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)

    def kill(self, name: str) -> None:
        process = self.members.pop(name)
        process.kill()
        process.wait()

    def load(self, *arguments: object, member: str | None = None) -> Figures:
        """A call for each request, to the leader unless another member is named."""
        target = self.target(member or wait_for("a leader", self.leader))
        figures: Figures = output_of(self.build / "tests/bin/bench_load", *target, *arguments)
        return figures

    def processor_seconds(self) -> float:
        """Of all members together."""
        ticks = 0
        for process in self.members.values():
            fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
            ticks += int(fields[11]) + int(fields[12])
        return ticks / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        """The most resident memory that any member has had."""
        return max(int(line.split()[1]) * 1024 / 1e6
                   for process in self.members.values()
                   for line in Path(f"/proc/{process.pid}/status").read_text().splitlines()
                   if line.startswith("VmHWM:"))


class Quorate(Cluster):
    def __init__(self, build: Path, ordering: str, members: int, *settings: object) -> None:
        super().__init__(build)
        self.program = build / "bin/quorate"
        self.profile = self.folder / "cluster/admin.toml"
        self.size = members
        self.settings = ["--ordering", ordering, "--members", members, *settings]

    def launch(self) -> None:
        output_of(self.program, "--json", "init", self.profile.parent, *self.settings,
                  "--base-port", free_ports(self.size))
        for name in (f"n{number}" for number in range(1, self.size + 1)):
            self.start(name, self.program, "node", self.profile.parent / name)
        wait_for("every member", lambda: self.status().get("health") == "healthy")

    def ask(self, *arguments: object) -> Any:
        return output_of(self.program, "--profile", self.profile, "--json", *arguments)

    def status(self) -> Any:
        try:
            return self.ask("status")
        except RuntimeError:
            return {}

    def leader(self) -> str | None:
        leader = self.status().get("leader")
        # Under lft, an idle cluster's next leader may be a dead member.
        return leader and (leader if leader in self.members else next(iter(self.members)))

    def target(self, name: str) -> list[object]:
        return ["--profile", self.profile, "--node", name]

    def bench(self, *arguments: object) -> Figures:
        """`quorate bench`, which fails if any write does."""
        figures: Figures = self.ask("bench", *arguments)
        return figures


class Etcd(Cluster):
    """Three members with etcd's defaults, which sync every write and use no TLS."""

    def launch(self) -> None:
        first = free_ports(6)
        names = ["e1", "e2", "e3"]
        self.addresses = {name: f"127.0.0.1:{first + i}" for i, name in enumerate(names)}
        peers = {name: f"http://127.0.0.1:{first + 3 + i}" for i, name in enumerate(names)}
        for name, address in self.addresses.items():
            self.start(name, "etcd", "--name", name, "--data-dir", self.folder / name,
                       "--listen-client-urls", f"http://{address}",
                       "--advertise-client-urls", f"http://{address}",
                       "--listen-peer-urls", peers[name],
                       "--initial-advertise-peer-urls", peers[name],
                       "--initial-cluster", ",".join(f"{k}={url}" for k, url in peers.items()))

    def leader(self) -> str | None:
        for name in self.members:
            try:
                status = output_of("etcdctl", "--endpoints", self.addresses[name], "-w", "json",
                                   "--command-timeout", "1s", "endpoint", "status")[0]["Status"]
            except RuntimeError:
                continue
            if status.get("leader") == status["header"]["member_id"]:
                return name
        return None

    def target(self, name: str) -> list[object]:
        return ["--etcd", self.addresses[name]]
