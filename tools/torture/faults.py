"""The faults. Each begins in a round, and leaves there what ends it."""

import os
import shutil
import signal
import time
from collections.abc import Callable
from functools import partial

from torture.scene import Round

Fault = Callable[[Round], None]
LIES = ("equivocate", "lie")


def full_disk(round: Round) -> None:
    scene, name = round.scene, round.victim()
    cluster = scene.cluster
    spare = round.chance.choice([0, 4096, 50_000, 300_000])
    scene.say(f"fill the disk of {name}, but for {spare} bytes")
    # One that does not answer may still be opening its databases.
    cluster.members[name].started_on_full_disk = not cluster.links[name].status()
    cluster.fill_disk(name, spare)
    round.cures.append(partial(cluster.free_disk, name))
    writer = cluster.links[round.other_than(name)]

    def is_felt() -> bool:
        """A member writes over its own files' free space first, so that has to be used up."""
        status = cluster.links[name].status()
        if status and not status.disk_problem:
            writer.put(f"bulk/{os.urandom(1)[0] % 4}", os.urandom(256 << 10))
            cluster.fill_disk(name, 0)
        return bool(status and status.disk_problem) or not cluster.members[name].process
    cluster.wait_for(f"{name} to report its full disk", is_felt)
    if round.chance.random() < 0.3:
        scene.say(f"kill {name}, and start it on the full disk")
        cluster.kill(name)
        cluster.start(name)


def misbehave(verb: str, round: Round) -> None:
    """Safety is promised against f liars in an epoch, so the liar changes only between epochs."""
    scene = round.scene
    # A rejecter signs requests and fail votes beside its engine's own, which may conflict.
    if verb in (*LIES, "reject"):
        drawn = round.anyone()
        is_gone = scene.suspect not in scene.cluster.listed
        if (round.status.epoch > scene.suspect_epoch or is_gone) and not round.has_liar:
            scene.suspect = drawn
        name, round.has_liar = scene.suspect, True
        scene.oversight.liars.add(name)
        round.hurt.add(name)
        round.sequels.append(partial(note_epoch, round))
    else:
        name = round.victim()
    if verb == "censor":
        victim = round.other_than(name)
        round.inject(f"censor {name} {victim}")
    else:
        round.inject(f"{verb} {name}")


def note_epoch(round: Round) -> None:
    round.scene.suspect_epoch = round.scene.latest().epoch


def bad_orderer(verb: str, round: Round) -> None:
    victim = f" {round.anyone()}" if verb == "censor" else ""
    round.inject(f"orderer {verb}{victim}")


def isolate(round: Round) -> None:
    round.inject(f"partition {round.victim()}")


def split(round: Round) -> None:
    names = round.scene.cluster.listed
    half = sorted(round.chance.sample(names, len(names) // 2))
    round.hurt.update(half)
    round.inject(f"partition {','.join(half)}")


def cut(round: Round) -> None:
    """One member cannot be heard by some others, or cannot hear them."""
    name = round.victim()
    outwards = round.chance.random() < 0.5
    for other in sorted({round.other_than(name) for _ in range(3)}):
        round.inject(f"cut {name} {other}" if outwards else f"cut {other} {name}")


def delay(round: Round) -> None:
    round.inject(f"delay {round.victim()} {round.chance.choice([30, 150, 400, 900])}ms")


def drop(round: Round) -> None:
    round.inject(f"drop {round.victim()} {round.chance.choice([10, 30, 60])}%")


def crash(round: Round) -> None:
    round.inject(f"crash {round.victim()}")


def kill(round: Round) -> None:
    cluster, name = round.scene.cluster, round.victim()
    round.strike(f"kill {name}")
    cluster.kill(name)
    round.cures.insert(0, partial(cluster.start, name))


def flap(round: Round) -> None:
    """The later kills meet it as it starts or catches up."""
    cluster, name = round.scene.cluster, round.victim()
    for _ in range(3):
        round.strike(f"kill {name}, and start it")
        cluster.kill(name)
        cluster.start(name)
        time.sleep(round.chance.uniform(0, 0.4))


def kill_all(round: Round) -> None:
    cluster = round.scene.cluster
    round.hurt.update(cluster.listed)
    round.strike("kill every member")
    for name in cluster.listed:
        cluster.send(name, signal.SIGKILL)
    for name in cluster.listed:
        cluster.kill(name)
        round.cures.insert(0, partial(cluster.start, name))


def pause(round: Round) -> None:
    cluster, name = round.scene.cluster, round.victim()
    round.strike(f"pause {name}")
    cluster.send(name, signal.SIGSTOP)
    round.cures.insert(0, partial(cluster.send, name, signal.SIGCONT))


def wipe(round: Round) -> None:
    scene, name = round.scene, round.victim()
    lost = round.chance.choice([["state.db*"], ["log.db*"], ["state.db*", "log.db*", "snapshots"]])
    round.strike(f"kill {name}, delete its {' and '.join(lost)}, and start it")
    scene.cluster.kill(name)
    scene.oversight.wiped.add(name)
    for pattern in [*lost, "set-aside-*"]:
        for path in scene.cluster.members[name].folder.glob(pattern):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    scene.cluster.start(name)
    # Only one member at a time may have forgotten its votes.
    round.sequels.append(scene.settle)


def rolling_restart(round: Round) -> None:
    """As docs/machines.md has it."""
    cluster = round.scene.cluster

    def may_stop(name: str) -> bool:
        if cluster.run("status", "--may-stop", name).returncode == 0:
            return True
        # The remedy that `status` gives. Without it, that voter would be out for a minute.
        statuses = round.scene.oversight.look(cluster.listed).values()
        if any(status.ordering.audit.stands_alone for status in statuses):
            cluster.run("ordering", "change")
        return False

    for name in cluster.listed:
        cluster.wait_for(f"leave to stop {name}", partial(may_stop, name))
        round.strike(f"stop {name}, and start it")
        cluster.stop(name)
        cluster.start(name)


# In the order in which a round applies them: the first need members that still answer.
FAULTS: dict[str, Fault] = {
    "rolling-restart": rolling_restart,
    "full-disk": full_disk,
    **{verb: partial(misbehave, verb)
       for verb in ("equivocate", "lie", "mute", "reject", "slow", "censor")},
    **{f"orderer-{verb}": partial(bad_orderer, verb) for verb in ("fork", "stall", "censor")},
    "isolate": isolate, "split": split, "cut": cut, "delay": delay, "drop": drop, "crash": crash,
    "wipe": wipe, "flap": flap, "kill": kill, "kill-all": kill_all, "pause": pause,
}


def is_tolerated(fault: str, ordering: str) -> bool:
    if fault.startswith("orderer-"):
        return ordering == "audit"
    return fault not in LIES or ordering != "raft"
