"""What the faults and changes of a run share."""

import random
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from torture.clients import Workload
from torture.cluster import Cluster
from torture.oversight import Oversight

SETTINGS = {
    "lft": {"audit": "false", "ordering": "lft"},
    "raft": {"audit": "false", "ordering": "raft"},
    "pbft": {"audit": "false", "ordering": "pbft"},
    "audit": {"audit": "true", "ordering": "raft,lft,pbft"},
}


@dataclass
class Scene:
    cluster: Cluster
    workload: Workload
    oversight: Oversight
    ordering: str
    say: Callable[[str], None]
    counts: Counter[str] = field(default_factory=Counter)
    # The one member that may lie, and the epoch in which it last did.
    suspect: str = ""
    suspect_epoch: int = 0
    newcomers: int = 0

    def latest(self) -> Any:
        """The status of the member that is furthest on."""
        def attempt() -> Any:
            statuses = self.oversight.look(self.cluster.listed).values()
            return max(statuses, key=lambda status: int(status.height), default=None)
        return self.cluster.wait_for("any member's status", attempt)

    def await_write(self, through: list[str], when: str) -> None:
        links = self.cluster.links
        began = time.monotonic()
        self.cluster.wait_for(
            f"a write through {' or '.join(through)} {when}",
            lambda: any(links[name].put("probe", b"", 1 + (time.monotonic() - began) / 4)
                        for name in through))

    def heal(self, name: str) -> None:
        def is_healed() -> bool:
            status = self.oversight.look([name]).get(name)
            if status and status.faults:
                self.cluster.inject("heal", [name])
                status = self.oversight.look([name]).get(name)
            return bool(status and (not status.faults or status.condition == "removed"))
        self.cluster.wait_for(f"{name} to run without faults", is_healed)

    def settle(self) -> None:
        """Waits until every member takes part and serves a write."""
        def is_sound(name: str) -> bool:
            status = self.oversight.look([name]).get(name)
            return bool(status and status.condition == "active" and any(
                row.name == name and row.role != "joining" for row in status.members))

        for name in self.cluster.listed:
            self.cluster.wait_for(f"{name} to take part again", lambda: is_sound(name))
            self.await_write([name], "with no fault in force")


@dataclass
class Round:
    scene: Scene
    chance: random.Random
    # A status from before the round's faults.
    status: Any
    has_liar: bool = False
    # The members that a fault has touched.
    hurt: set[str] = field(default_factory=set)
    # Whether the round's faults fall on one member, where they can.
    focused: bool = False
    leaving: str = ""
    # What ends the faults; what then sees the change through; and what waits for a settled cluster.
    cures: list[Callable[[], None]] = field(default_factory=list)
    completions: list[Callable[[], None]] = field(default_factory=list)
    sequels: list[Callable[[], None]] = field(default_factory=list)

    def anyone(self) -> str:
        """The leader more often than another."""
        names = self.scene.cluster.listed
        drawn, leader = self.chance.choice(names), str(self.status.ordering.leader)
        return leader if self.chance.random() < 0.4 and leader in names else drawn

    def victim(self) -> str:
        name = self.anyone()
        if self.focused and self.hurt:
            name = min(self.hurt)
        self.hurt.add(name)
        return name

    def other_than(self, name: str) -> str:
        return self.chance.choice([other for other in self.scene.cluster.listed if other != name])

    def strike(self, words: str) -> None:
        """Returns in the midst of the clients' calls."""
        self.scene.workload.rush(0.08)
        time.sleep(self.chance.uniform(0.005, 0.05))
        self.scene.say(words)

    def inject(self, words: str) -> None:
        cluster = self.scene.cluster
        self.strike(words)
        cluster.wait_for(f"a member to take '{words}'",
                         lambda: cluster.inject(words, cluster.listed))
