"""Measures state versions, backups and catch-up with real processes. See docs/recovery.md.

Each measurement prints its figures, and exits 1 if they miss its target.
"""

import argparse
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clusters import Quorate, free_ports, output_of, wait_for

PATIENCE = 1800
PATIENT = ("--timeout", f"{PATIENCE}s")
UNTIL_DONE = ("--seconds", PATIENCE, *PATIENT)
IN_BULK = ("--outstanding", 4096, *UNTIL_DONE)


@dataclass
class Plan:
    build: Path
    members: int
    size: int
    loaded: Path | None

    def cluster(self, *settings: object) -> Quorate:
        return Quorate(self.build, "raft", self.members, *settings)


class Resumed(Quorate):
    """A cluster that was loaded earlier, and whose files stay."""

    def __init__(self, plan: Plan, site: Path) -> None:
        super().__init__(plan.build, "raft", plan.members)
        self.profile = site / "admin.toml"

    def launch(self) -> None:
        for name in (f"n{number}" for number in range(1, self.size + 1)):
            self.start(name, self.program, "node", self.profile.parent / name)
        wait_for("a quorum", lambda: bool(self.status().get("has_quorum")))


@contextmanager
def loaded(plan: Plan, settings: list[object], load: Callable[[Quorate], object]
           ) -> Iterator[Quorate]:
    if plan.loaded and plan.loaded.exists():
        with Resumed(plan, plan.loaded) as resumed:
            yield resumed
        return
    with plan.cluster(*settings) as cluster:
        load(cluster)
        if plan.loaded:
            for name in list(cluster.members):
                cluster.kill(name)
            shutil.move(cluster.profile.parent, plan.loaded)
            print("The cluster is loaded. Run this again to measure.")
            sys.exit(0)
        yield cluster


def megabytes_in(folder: Path) -> float:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            try:
                total += Path(parent, name).stat().st_size
            except FileNotFoundError:
                continue
    return total / 1e6


def resident_megabytes(process: "subprocess.Popen[bytes]", field: str) -> float:
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def command(cluster: Quorate, *arguments: object) -> list[str]:
    return list(map(str, [cluster.program, "--profile", cluster.profile, *PATIENT, *arguments]))


def member(cluster: Quorate, name: str) -> Any:
    """Its row in the status; empty until it answers."""
    rows = cluster.status().get("members", [])
    return next((row for row in rows if row["name"] == name and "storage" in row), {})


def prepare_newcomer(cluster: Quorate, folder: Path, *flags: str) -> Path:
    name = folder.name
    invitation = cluster.folder / f"{name}.invite"
    invitation.write_text(cluster.ask(*PATIENT, "member", "invite")["invitation"])
    output_of(cluster.program, "--json", "join", folder, "--invite", invitation, "--name", name,
              "--listen", f"127.0.0.1:{free_ports(1)}", *flags)
    return folder


def flat(plan: Plan) -> bool:
    """Memory and disk through SIZE writes over 100,000 keys."""
    stretch = plan.size // 10
    peaks = []
    with plan.cluster("--version-every", stretch) as cluster:
        site = cluster.profile.parent
        print("    WRITES  MEMORY_MB  FOLDER_MB  STORE_MB   (the highest in each stretch)")
        for number in range(1, 11):
            memory = disk = store = 0.0
            with ThreadPoolExecutor() as pool:
                load = pool.submit(cluster.bench, "--writes", stretch, *IN_BULK)
                while not load.done():
                    for name, process in cluster.members.items():
                        memory = max(memory, resident_megabytes(process, "VmRSS"))
                        disk = max(disk, megabytes_in(site / name))
                    store = max(store, megabytes_in(site / "backups"))
                    time.sleep(0.2)
                load.result()
            peaks.append((memory, disk))
            print(f"{number * stretch:10,} {memory:10.0f} {disk:10.0f} {store:9.1f}", flush=True)
        resting = 0.0
        while resting != (resting := megabytes_in(site / "n1")):
            time.sleep(5)
        print(f"At rest after {cluster.status()['writes']:,} writes, n1 takes {resting:.0f} MB.")
    # Pruning begins with the second version, and the third is the first to replace one.
    return all(max(column[7:]) <= 1.1 * max(column[2:5]) for column in zip(*peaks))


def listing_digest(cluster: Quorate, name: str) -> str:
    """Of every key, with the value of every 100th, as one member has them."""
    keys = subprocess.check_output(command(cluster, "--node", name, "list"))
    digest = hashlib.sha256(keys)
    for key in keys.decode().split()[::100]:
        digest.update(subprocess.check_output(command(cluster, "--node", name, "get", key)))
    return digest.hexdigest()


def await_transfer(cluster: Quorate, name: str) -> str:
    """Says what progress the member showed on its way."""
    seen: dict[str, set[int]] = {}

    def arrived() -> bool:
        time.sleep(0.5)
        row = member(cluster, name)
        if transfer := row.get("storage", {}).get("transfer"):
            stage = transfer["stage"] + (f" from {transfer['from']}" if transfer["from"] else "")
            seen.setdefault(stage, set()).add(transfer["chunks_done"])
        return bool(seen and row and not transfer and row["role"] != "joining"
                    and row["condition"] == "up")
    wait_for(f"{name} to catch up", arrived, PATIENCE)
    return ", ".join(f"{stage} ({len(steps)} steps)" for stage, steps in seen.items())


def large(plan: Plan) -> bool:
    """A state of SIZE bytes is backed up, restored, and fetched from a peer and from the store."""
    value_bytes = 256 * 1024
    peaks = []
    began = time.monotonic()

    def report(step: str, peak: float) -> None:
        nonlocal began
        peaks.append(peak)
        print(f"{time.monotonic() - began:5.0f} s {peak:5.0f} MB  {step}", flush=True)
        began = time.monotonic()

    with plan.cluster("--approval", "auto") as cluster:
        cluster.bench("--fill", "--keys", -(-plan.size // value_bytes),
                      "--value-bytes", value_bytes, "--outstanding", 32, *UNTIL_DONE)
        report("load", cluster.peak_megabytes())
        backup = cluster.ask(*PATIENT, "backup", "now")
        report(f"backup of {backup['size_bytes']:,} bytes", cluster.peak_megabytes())
        contents = listing_digest(cluster, "n1")
        for name in list(cluster.members):
            cluster.kill(name)
            shutil.rmtree(cluster.profile.parent / name)

        began = time.monotonic()
        site = cluster.folder / "restored"
        restore = subprocess.Popen(
            command(cluster, "restore", site, "--from", backup["path"], "--members", 1,
                    "--base-port", free_ports(1)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(restore.pid, 0)
        if status != 0:
            raise RuntimeError("the restore failed")
        report("quorate restore", usage.ru_maxrss * 1024 / 1e6)
        shutil.rmtree(cluster.profile.parent)
        cluster.profile = site / "admin.toml"
        cluster.start("n1", cluster.program, "node", site / "n1")
        cluster.ask(*PATIENT, "list", "--limit", 1)
        report("first start of the restored member", cluster.peak_megabytes())
        same = listing_digest(cluster, "n1") == contents

        folder = prepare_newcomer(cluster, site / "n2")
        for source in ("a peer", "the store"):
            began = time.monotonic()
            cluster.start("n2", cluster.program, "node", folder)
            progress = await_transfer(cluster, "n2")
            report(f"transfer from {source}: {progress}", cluster.peak_megabytes())
            same = same and listing_digest(cluster, "n2") == contents
            if source == "a peer":
                # Only a backup that is made after it has joined is sealed to it.
                cluster.ask(*PATIENT, "backup", "now")
                cluster.kill("n2")
                shutil.rmtree(folder / "snapshots")
                for database in folder.glob("*.db*"):
                    database.unlink()
    print("The contents are the same throughout." if same else "THE CONTENTS DIFFER.")
    return same and max(peaks) < 500


def stall(plan: Plan) -> bool:
    """The longest wait of any write while versions of SIZE keys are taken and backed up."""
    worst = 0.0
    size = plan.size
    with loaded(plan, ["--version-every", 1000 * size],
                lambda new: new.bench("--fill", "--keys", size, *IN_BULK)) as cluster:
        print("OUTSTANDING  VERSIONS  SECONDS  WRITES/S  LONGEST_GAP_MS  SLOWEST_WRITE_MS")
        for outstanding, versions in ((1, 0), (1, 2), (512, 0), (512, 1)):
            with subprocess.Popen(
                    command(cluster, "--json", "bench", "--keys", size, "--seconds", 300,
                            "--outstanding", outstanding), stdout=subprocess.PIPE) as load:
                try:
                    time.sleep(1 if versions else 6)
                    for _ in range(versions):
                        if cluster.ask(*PATIENT, "backup", "now")["keys"] != size:
                            raise RuntimeError("the version lacks keys")
                finally:
                    load.send_signal(signal.SIGINT)
                run = json.loads(load.communicate()[0])
            if run["errors"]:
                raise RuntimeError("writes failed")
            print(f"{outstanding:11} {versions:9} {run['seconds']:8.1f} "
                  f"{run['writes_per_second']:9.0f} {run['longest_gap_ms']:15.1f} "
                  f"{run['max_ms']:17.1f}", flush=True)
            if versions:
                worst = max(worst, run["longest_gap_ms"])
    return worst <= 100


def seconds_to_join(cluster: Quorate, name: str, *flags: str) -> float:
    """From the start of its process until it logs the epoch in which it is no longer joining."""
    folder = prepare_newcomer(cluster, cluster.folder / name, *flags)
    log = cluster.folder / f"{name}.out"
    began = time.monotonic()
    cluster.start(name, cluster.program, "node", folder)
    while f"{name} became a " not in log.read_text():
        if time.monotonic() - began > PATIENCE:
            raise TimeoutError(log.read_text())
        time.sleep(0.02)
    seconds = time.monotonic() - began
    print(f"{name} is ready after {seconds:.2f} s.", flush=True)
    wait_for("one state", lambda: len({member(cluster, one).get("state_digest")
                                       for one in ("n1", name)}) == 1)
    if ("installed" in log.read_text()) == bool(flags):
        raise RuntimeError(f"{name} caught up the other way:\n{log.read_text()}")
    cluster.ask(*PATIENT, "member", "remove", name)
    cluster.kill(name)
    return seconds


def newcomer(plan: Plan) -> bool:
    """After SIZE writes over 100,000 keys, a newcomer against one that replays every block."""
    def load(cluster: Quorate) -> None:
        cluster.bench("--writes", plan.size, *IN_BULK)
        wait_for("the fifth version's backup", lambda: any(
            backup["version"] >= 5 for backup in cluster.ask("backup", "list")["backups"]))

    settings = ["--archive", "--approval", "auto", "--version-every", plan.size // 5]
    with loaded(plan, settings, load) as cluster:
        by_version = [seconds_to_join(cluster, f"quick{number}") for number in range(3)]
        by_replay = seconds_to_join(cluster, "archive", "--archive")
    ratio = by_replay / sorted(by_version)[1]
    print(f"Replaying every block takes {ratio:.1f} times the median of the others.")
    return ratio >= 20


def main() -> int:
    usual: list[tuple[Callable[[Plan], bool], int, int]] = [
        (flat, 1, 10_000_000), (large, 1, 2**31), (stall, 1, 1_000_000), (newcomer, 1, 5_000_000)]
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for measure, members, size in usual:
        one = commands.add_parser(measure.__name__, help=measure.__doc__)
        one.add_argument("--build", type=Path, default=Path("build/release"))
        one.add_argument("--members", type=int, default=members, help="[%(default)s]")
        one.add_argument("--size", type=int, default=size, help="[%(default)s]")
        if measure in (stall, newcomer):
            one.add_argument("--loaded", type=Path, metavar="DIR",
                             help="only load a cluster into DIR; if it exists, measure that")
        one.set_defaults(measure=measure, loaded=None)
    arguments = parser.parse_args()
    met = arguments.measure(
        Plan(arguments.build.resolve(), arguments.members, arguments.size, arguments.loaded))
    print("The target is met." if met else "The target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
