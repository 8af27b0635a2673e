"""One run, from an empty folder to its verdict."""

import json
import os
import shutil
from argparse import Namespace
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from torture import history, linearizability
from torture.api import CallError
from torture.changes import FEWEST_MEMBERS
from torture.clients import RETRY_WINDOW, Workload
from torture.cluster import Cluster, Violation
from torture.disks import Disks, MountedDisks
from torture.ending import check_ending
from torture.oversight import Oversight
from torture.rounds import torment
from torture.scene import SETTINGS, Scene


def longest_gap_ms(operations: list[history.Operation]) -> int:
    ends = sorted(entry.end for entry in operations if entry.id and entry.result != "unknown")
    return max((later - earlier for earlier, later in zip(ends, ends[1:])), default=0) // 10**6


def save_statuses(scene: Scene, path: Path) -> None:
    statuses = scene.oversight.look(list(scene.cluster.links))
    path.write_text(scene.cluster.run("status").stdout + "".join(
        f"\n# {name}\n{status}" for name, status in statuses.items()))


def abuse(scene: Scene, options: Namespace) -> list[str]:
    settings = SETTINGS[options.ordering]
    try:
        scene.cluster.found(
            FEWEST_MEMBERS, f"--audit={settings['audit']}", "--ordering", settings["ordering"],
            "--heartbeat", options.heartbeat,
            "--version-every", str(options.version_every), "--retry-window", str(RETRY_WINDOW))
        scene.settle()
        scene.oversight.thread.start()
        scene.workload.start(options.clients, options.rate, options.seed)
        torment(scene, options.faults, options.seed, options.seconds)
        scene.workload.stop()
        return check_ending(scene)
    except (Violation, CallError) as violation:
        scene.say(f"FAILED: {violation}")
        save_statuses(scene, options.out / "statuses.txt")
        return [str(violation)]
    finally:
        scene.workload.stop()
        scene.oversight.stop()
        scene.cluster.close()
        history.save(options.out / "history.jsonl", scene.workload.history)


def run(options: Namespace) -> dict[str, Any]:
    disks = MountedDisks() if options.disks == "mounted" else Disks()
    cluster = Cluster(options.program, options.out / "cluster", disks)
    workload = Workload(cluster, options.stale_reads)
    with (options.out / "faults.log").open("w", buffering=1) as journal:
        def say(words: str) -> None:
            print(f"{now()} {workload.now() / 1e9:8.3f} {words}", file=journal)
        scene = Scene(cluster, workload, Oversight(cluster), options.ordering, say)
        violations = abuse(scene, options)
    operations = workload.history
    violations += [*scene.oversight.objections.values(), *workload.objections,
                   *linearizability.check(operations)]
    acknowledged = sum(bool(entry.id) and entry.result != "unknown" for entry in operations)
    if not acknowledged:
        violations.append("no client's write was acknowledged")
    report = {
        "passed": not violations, "violations": violations, "ordering": options.ordering,
        "seed": options.seed, "seconds": workload.now() // 10**9, "disks": options.disks,
        "processor_seconds": round(sum(os.times()[:4])), "operations": len(operations),
        "acknowledged_writes": acknowledged,
        "retried_writes": workload.retries, "longest_gap_ms": longest_gap_ms(operations),
        "results": Counter(f"{entry.operation} {entry.result}" for entry in operations),
        "comparisons": scene.oversight.comparisons,
        "peak_memory_mib": scene.oversight.peak_memory_mib, "counts": scene.counts,
    }
    (options.out / "report.json").write_text(json.dumps(report, indent=2, sort_keys=True) + "\n")
    if not violations:
        for folder in cluster.folder.iterdir():
            if folder.is_dir():
                shutil.rmtree(folder)
    return report


def now() -> str:
    """As in the members' logs."""
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
