"""What is checked once the faults have ended and the clients have stopped."""

from collections.abc import Iterable
from typing import Any

from torture.api import Link
from torture.clients import MARKS
from torture.cluster import PATIENCE, Cluster
from torture.history import Operation
from torture.scene import Scene

# For each key, its value and the block that wrote it.
Contents = dict[str, tuple[bytes, int]]


def contents_of(link: Link) -> Contents:
    contents: Contents = {}
    after = b""
    while True:
        page = link.call("Ledger/Read", PATIENCE, list=True, stale=True, after=after)
        contents |= {entry.key.decode(): (entry.value, entry.height) for entry in page.entries}
        if not page.more:
            return contents
        after = page.entries[-1].key


def lost_writes(history: Iterable[Operation], contents: Contents) -> list[str]:
    """Each acknowledged write has left its mark, in the block that its reply named."""
    objections = []
    for write in history:
        if write.id is None or write.result == "unknown":
            continue
        mark = contents.get(MARKS + write.id)
        if mark is None:
            objections.append(f"an acknowledged write is lost: {write.line()}")
        elif mark[1] != write.height:
            objections.append(f"an acknowledged write has moved to block {mark[1]}: {write.line()}")
    return objections


def differences(contents: dict[str, Contents]) -> list[str]:
    (first_name, first), *others = contents.items()
    return [f"members disagree: {first_name} and {name} differ in the key "
            f"{min(key for key, _ in first.items() ^ other.items())}"
            for name, other in others if other != first]


def read_every_key(scene: Scene) -> None:
    """These reads join the history, so the last values must follow from it too."""
    workload = scene.workload
    keys = sorted({operation.key for operation in workload.history})
    for number, key in enumerate(keys):
        member = scene.cluster.listed[number % len(scene.cluster.listed)]
        scene.cluster.wait_for(f"{member} to read {key}", lambda: workload.perform(
            Operation("last", "get", key, 0, 0, "unknown"), [member], 10).result != "unknown")


def contents_at_rest(scene: Scene) -> dict[str, Contents]:
    cluster = scene.cluster

    def common_state() -> Any:
        statuses = scene.oversight.look(cluster.listed).values()
        states = {(status.storage.applied, status.state_digest) for status in statuses}
        return states if len(statuses) == len(cluster.listed) and len(states) == 1 else None

    def attempt() -> dict[str, Contents] | None:
        if not (before := common_state()):
            return None
        contents = {name: contents_of(cluster.links[name]) for name in cluster.listed}
        return contents if common_state() == before else None
    return cluster.wait_for("the members to reach one height and state", attempt)


def check_files(cluster: Cluster) -> int:
    """Stops the members, and has their folders and all backups verified. Counts the backups."""
    for name in cluster.listed:
        cluster.stop(name)
    for name in cluster.listed:
        cluster.must("check", cluster.members[name].folder)
    backups = cluster.ask("backup", "list", cluster.folder / "backups").get("backups", [])
    for backup in backups:
        cluster.must("backup", "verify", backup["path"])
    return len(backups)


def check_ending(scene: Scene) -> list[str]:
    read_every_key(scene)
    contents = contents_at_rest(scene)
    objections = differences(contents)
    objections += lost_writes(scene.workload.history, next(iter(contents.values())))
    last = scene.latest()
    for name, count in (("blocks", last.height), ("epochs", last.epoch),
                        ("state versions", last.state_version),
                        ("ordering services replaced", last.ordering.number)):
        scene.counts[name] = count
    scene.counts["backups verified"] = check_files(scene.cluster)
    return objections
