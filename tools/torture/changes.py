"""Changes of members and of the ordering.

Each is tried once amid a round's faults, where it may be refused or left in doubt, and is seen
through once they have ended.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from torture.cluster import Cluster
from torture.scene import SETTINGS, Round, Scene

FEWEST_MEMBERS = 4
MOST_MEMBERS = 6


def insist(cluster: Cluster, words: list[str], is_done: Callable[[], Any]) -> None:
    def attempt() -> bool:
        if is_done():
            return True
        cluster.run(*words, timeout=10)
        return bool(is_done())
    cluster.wait_for(f"`quorate {' '.join(words)}` to take effect", attempt)


def try_now(round: Round, words: list[str]) -> None:
    round.strike(" ".join(words))
    done = round.scene.cluster.run(*words)
    if done.returncode == 0:
        round.scene.counts["changes amid faults"] += 1
    else:
        round.scene.say(f"  not yet: {done.stderr.strip()}")


def follow_members(scene: Scene, has_changed: Callable[[], bool]) -> None:
    def attempt() -> bool:
        scene.cluster.run("profile", "update")
        scene.cluster.read_profile()
        return has_changed()
    scene.cluster.wait_for("the profile to follow the members", attempt)


def is_listed(cluster: Cluster, name: str) -> bool | None:
    members = cluster.ask("member", "list").get("members")
    return members and any(member["name"] == name for member in members)


def prepare_newcomer(round: Round) -> Callable[[], None]:
    """It asks to join before the faults begin, and is approved amid them."""
    scene, cluster = round.scene, round.scene.cluster
    scene.newcomers += 1
    name = f"n{FEWEST_MEMBERS + scene.newcomers}"
    invitation = cluster.folder / "invitation"
    invitation.write_text(cluster.must("member", "invite"))
    cluster.must("join", cluster.folder / name, "--invite", invitation, "--name", name,
                 "--listen", f"127.0.0.1:{cluster.ports(1)}", "--allow-faults")
    cluster.adopt(name, cluster.folder / name)
    proposal = cluster.wait_for(f"{name} to ask to join", lambda: [
        entry["id"] for entry in cluster.ask("proposal", "list").get("proposals", [])
        if entry["subject"] == name])
    words = ["proposal", "approve", str(proposal[0])]

    def finish() -> None:
        insist(cluster, words, lambda: is_listed(cluster, name))
        follow_members(scene, lambda: name in cluster.listed)
        scene.counts["members added"] += 1
    round.completions.append(finish)
    return partial(try_now, round, words)


def prepare_removal(round: Round) -> Callable[[], None]:
    scene, cluster = round.scene, round.scene.cluster
    name = round.anyone()
    words = ["member", "remove", name]

    def finish() -> None:
        insist(cluster, words, lambda: is_listed(cluster, name) is False)
        follow_members(scene, lambda: name not in cluster.listed)
        scene.counts["members removed"] += 1
    round.completions.append(finish)
    round.leaving = name
    # Until then it runs, and clients go on asking it.
    round.sequels.append(partial(cluster.discard, name))
    return partial(try_now, round, words)


def prepare_members(round: Round) -> Callable[[], None]:
    count = len(round.scene.cluster.listed)
    grows = count == FEWEST_MEMBERS or (count < MOST_MEMBERS and round.chance.random() < 0.3)
    return prepare_newcomer(round) if grows else prepare_removal(round)


def words_for(settings: dict[str, str]) -> list[str]:
    return ["settings", "set", *(f"{key}={value}" for key, value in settings.items())]


def insist_on_settings(cluster: Cluster, settings: dict[str, str]) -> None:
    insist(cluster, words_for(settings),
           lambda: settings.items() <= cluster.ask("settings", "show").get("settings", {}).items())


def prepare_committee(round: Round) -> Callable[[], None]:
    """With a committee, the members beyond it stand by and take the seats of those that fail."""
    now = next(entry.value for entry in round.status.settings if entry.key == "committee")
    settings = {"committee": str(FEWEST_MEMBERS) if now == "0" else "0"}
    round.completions.append(partial(insist_on_settings, round.scene.cluster, settings))
    return partial(try_now, round, words_for(settings))


def prepare_engine(round: Round) -> Callable[[], None]:
    """To another engine for the rest of the round, and back."""
    scene = round.scene

    def begin() -> None:
        others = [name for name in SETTINGS
                  if name != scene.ordering and not (name == "raft" and round.has_liar)]
        settings = SETTINGS[round.chance.choice(others)]
        round.completions.append(partial(insist_on_settings, scene.cluster, settings))
        round.sequels.append(partial(insist_on_settings, scene.cluster, SETTINGS[scene.ordering]))
        try_now(round, words_for(settings))
    return begin


def prepare_service(round: Round) -> Callable[[], None]:
    """Under audit, the voters turn to the next ordering service."""
    scene = round.scene
    words = ["ordering", "change"]
    before = round.status.ordering.number
    round.completions.append(partial(
        insist, scene.cluster, words, lambda: scene.latest().ordering.number > before))
    return partial(try_now, round, words)


# Each is called before the round's faults, and returns what to do amid them.
CHANGES: dict[str, Callable[[Round], Callable[[], None]]] = {
    "members": prepare_members, "committee": prepare_committee, "engine": prepare_engine,
    "service": prepare_service,
}
