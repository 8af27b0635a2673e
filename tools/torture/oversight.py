"""Compares what the members say of themselves, all through a run."""

import threading
from typing import Any

from torture.cluster import Cluster


class Oversight:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        # The first of each kind, as a fork repeats itself at every height.
        self.objections: dict[str, str] = {}
        # Those who were told to lie, and those whose databases were deleted.
        self.liars: set[str] = set()
        self.wiped: set[str] = set()
        self.claims: dict[tuple[str, int], tuple[str, str]] = {}
        self.comparisons = 0
        self.peak_memory_mib = 0
        self.lock = threading.Lock()
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.watch, daemon=True)

    def stop(self) -> None:
        self.stopping.set()
        if self.thread.is_alive():
            self.thread.join()

    def watch(self) -> None:
        while not self.stopping.wait(1):
            self.look(list(self.cluster.links), timeout=0.3)
            for member in list(self.cluster.members.values()):
                self.peak_memory_mib = max(self.peak_memory_mib, member.memory_mib())

    def look(self, names: list[str], timeout: float = 1) -> dict[str, Any]:
        """The statuses of those that answer."""
        links = self.cluster.links
        statuses = {name: status for name in names
                    if name in links and (status := links[name].status(timeout))}
        with self.lock:
            for status in statuses.values():
                self.judge(status)
        return statuses

    def judge(self, status: Any) -> None:
        if status.state != "running":
            return
        name = status.node
        self.compare("block", status.height, name, status.head)
        if status.storage.applied == status.height and status.condition != "recovering":
            self.compare("state", status.height, name, status.state_digest)
        if status.storage.diverged:
            self.objections.setdefault("diverged", f"{name} has diverged from a state version")
        if status.storage.damage and name not in self.wiped:
            self.objections.setdefault("damage", f"{name} found damage: {status.storage.damage}")
        for evidence in status.evidence:
            if evidence.member not in self.liars:
                self.objections.setdefault(
                    "evidence", f"{evidence.member} was not told to lie, but {name} holds two of "
                                f"its signatures for {evidence.occasion}")

    def compare(self, what: str, height: int, name: str, claim: str) -> None:
        first_name, first = self.claims.setdefault((what, height), (name, claim))
        self.comparisons += first_name != name
        if claim != first:
            self.objections.setdefault(what, f"members disagree: at height {height} the {what} is "
                                             f"{first} for {first_name} and {claim} for {name}")
