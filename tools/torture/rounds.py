"""Deals faults and changes in rounds, and demands progress amid them and after them."""

import random
import time

from torture.changes import CHANGES
from torture.faults import FAULTS, is_tolerated
from torture.scene import Round, Scene


def kinds_for(ordering: str) -> list[str]:
    return [fault for fault in FAULTS if is_tolerated(fault, ordering)] + [
        change for change in CHANGES if change != "service" or ordering == "audit"]


class Deck:
    """Every kind comes up once before any comes up again."""

    def __init__(self, kinds: list[str], chance: random.Random) -> None:
        self.kinds = kinds
        self.chance = chance
        self.left: list[str] = []
        self.shuffles = 0

    def deal(self, count: int) -> list[str]:
        hand = []
        for _ in range(min(count, len(self.kinds))):
            if not self.left:
                self.left = self.chance.sample(self.kinds, len(self.kinds))
                self.shuffles += 1
            hand.append(self.left.pop())
        return hand

    @property
    def is_through(self) -> bool:
        return not self.kinds or self.shuffles > (1 if self.left else 0)


def play(scene: Scene, chance: random.Random, faults: list[str], change: str | None,
         seconds: float) -> None:
    cluster = scene.cluster
    round = Round(scene, chance, scene.latest(), focused=chance.random() < 0.5)
    begin_change = CHANGES[change](round) if change else None
    for fault in sorted(set(faults), key=list(FAULTS).index):
        FAULTS[fault](round)
        scene.counts[fault] += 1
    until = time.monotonic() + seconds
    if change and begin_change:
        begin_change()
        scene.counts[change] += 1
    # There are always four voters or more, so they can do without any one.
    if len(round.hurt) <= 1:
        sound = [name for name in cluster.listed if name not in round.hurt | {round.leaving}]
        scene.await_write(sound, "with at most one member at fault")
        scene.counts["rounds with progress amid faults"] += 1
    time.sleep(max(0, until - time.monotonic()))

    round.strike("heal")
    for cure in round.cures:
        cure()
    for name in cluster.listed:
        scene.heal(name)
    # Now and then the next faults meet members that are still catching up.
    if not (round.completions or round.sequels) and chance.random() < 0.25:
        return
    for complete in round.completions:
        complete()
    scene.settle()
    for sequel in round.sequels:
        sequel()


def torment(scene: Scene, kinds: list[str], seed: int, seconds: float) -> None:
    """Goes on until the time is up and every kind has been dealt."""
    chance = random.Random(seed)
    faults = Deck([kind for kind in kinds if kind in FAULTS], chance)
    # Members change twice as often, so that one pass sees a newcomer and as a rule a removal.
    changes = Deck([kind for kind in [*kinds, "members"] if kind in CHANGES and kind in kinds],
                   chance)
    end = time.monotonic() + seconds
    while time.monotonic() < end or not (faults.is_through and changes.is_through):
        if scene.oversight.objections or scene.workload.objections:
            scene.say("a check has objected, so no further round begins")
            break
        scene.counts["rounds"] += 1
        number = scene.counts["rounds"]
        hand = faults.deal(chance.choice([1, 2, 2, 3]))
        change = next(iter(changes.deal(chance.random() < 0.5)), None)
        scene.say(f"round {number}: {', '.join([*hand, change] if change else hand)}")
        # The long ones outlast TCP's keep-alive, and the blocks that the others keep.
        lasts = chance.choice([0.3, 1, 1, 2, 2, 4, 4, min(20, seconds / 60)])
        # A round draws from its own generator, so that what it met changes no later round.
        play(scene, random.Random(f"{seed}/{number}"), hand, change, lasts)
    scene.settle()
