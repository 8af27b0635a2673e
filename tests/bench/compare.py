"""Measures etcd and Quorate in turn, and holds the medians against Quorate's targets."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from clusters import Cluster, Etcd, Figures, Quorate, wait_for


@dataclass
class Row:
    title: str
    unit: str
    ours: str
    other: str
    target: float
    at_most: bool = False


ROWS = [
    Row("raft, streamed writes", "/s", "raft stream", "etcd write", 5),
    Row("lft, streamed writes", "/s", "lft stream", "etcd write", 3),
    Row("pbft, streamed writes", "/s", "pbft stream", "etcd write", 2),
    Row("raft, a call for each write", "/s", "raft unary", "etcd write", 1.5),
    Row("raft, one write at a time", "ms", "raft latency", "etcd latency", 1, True),
    Row("lft, one write at a time", "ms", "lft latency", "etcd latency", 3, True),
    Row("raft, a call for each read", "/s", "raft read", "etcd read", 2),
    Row("lft, a call for each read", "/s", "lft read", "etcd read", 2),
    Row("raft, streamed reads", "/s", "raft read stream", "etcd read", 2),
    Row("lft, streamed reads", "/s", "lft read stream", "etcd read", 2),
    *(Row(f"{name}, gap after the leader is killed", "ms", f"{name} gap", "etcd gap", 0.6, True)
      for name in ("raft", "lft", "pbft", "audit")),
    Row("raft with audit, against without", "/s", "audit saturated", "plain saturated", 0.91),
    Row("lft with one dead, against healthy", "/s", "lft one dead", "lft stream", 0.6),
    Row("members' processor time a write with a console, against without", "µs",
        "console watched", "console unwatched", 1.05, True),
    Row("raft, ten times the length", "/s", "scale length", "scale base", 0.7),
    Row("raft, ten times the keys and the length", "/s", "scale keys", "scale base", 0.7),
    *(Row(f"{name}, a member's peak memory", "MB", f"{name} memory", "etcd memory", 1, True)
      for name in ("raft", "lft", "pbft")),
]


class Trials:
    """Each method named in SETUPS starts a new cluster, and takes one sample of its measures."""

    SETUPS = ["etcd", "raft", "lft", "pbft", "audit", "console", "scale"]

    def __init__(self, build: Path, seconds: float, keys: int) -> None:
        self.build = build
        self.seconds = seconds
        self.keys = keys
        self.samples: dict[str, list[float]] = defaultdict(list)

    def note(self, measure: str, figure: float) -> None:
        self.samples[measure].append(figure)
        print(f"  {measure}: {shown(figure)}", file=sys.stderr, flush=True)

    def calls(self, cluster: Cluster, kind: str, *arguments: object) -> Figures:
        figures = cluster.load("--calls", kind, "--keys", self.keys, "--seconds", self.seconds,
                               *arguments)
        if figures["errors"] > 0:
            raise RuntimeError(f"{figures['errors']} {kind} calls failed")
        return figures

    def bench(self, cluster: Quorate, *arguments: object, times: int = 1,
              keys: int | None = None) -> Figures:
        return cluster.bench("--seconds", f"{round(self.seconds * times * 1000)}ms",
                             "--keys", keys or self.keys, *arguments)

    def rate(self, cluster: Quorate, *arguments: object) -> float:
        return self.bench(cluster, *arguments)["writes_per_second"]

    def latency_and_reads(self, name: str, cluster: Cluster) -> None:
        self.note(f"{name} latency", self.calls(cluster, "write", "--outstanding", 1)["p50_ms"])
        self.note(f"{name} read", self.calls(cluster, "read")["per_second"])
        if isinstance(cluster, Quorate):
            self.note(f"{name} read stream", self.calls(cluster, "read-stream")["per_second"])

    def gap(self, name: str, cluster: Cluster) -> None:
        """A follower gets a write every 5 ms. Under lft, the victim leads every fourth round."""
        leader = wait_for("a leader", cluster.leader)
        follower = next(member for member in cluster.members if member != leader)
        with ThreadPoolExecutor() as pool:
            load = pool.submit(cluster.load, "--every-ms", 5, "--seconds", 4, member=follower)
            time.sleep(1)
            cluster.kill(leader)
            self.note(f"{name} gap", load.result()["longest_gap_ms"])

    def etcd(self) -> None:
        with Etcd(self.build) as cluster:
            self.calls(cluster, "fill")
            self.note("etcd write", self.calls(cluster, "write")["per_second"])
            self.note("etcd memory", cluster.peak_megabytes())
            self.latency_and_reads("etcd", cluster)
            self.gap("etcd", cluster)

    def stream(self, name: str, cluster: Quorate) -> None:
        self.calls(cluster, "fill")
        self.note(f"{name} stream", self.rate(cluster))
        self.note(f"{name} memory", cluster.peak_megabytes())

    def raft(self) -> None:
        with Quorate(self.build, "raft", 3) as cluster:
            self.stream("raft", cluster)
            self.note("raft unary", self.rate(cluster, "--unary"))
            self.latency_and_reads("raft", cluster)
            self.gap("raft", cluster)

    def lft(self) -> None:
        with Quorate(self.build, "lft", 4) as cluster:
            self.stream("lft", cluster)
            self.latency_and_reads("lft", cluster)
            self.gap("lft", cluster)
            self.note("lft one dead", self.rate(cluster))

    def pbft(self) -> None:
        with Quorate(self.build, "pbft", 4) as cluster:
            self.stream("pbft", cluster)
            self.gap("pbft", cluster)

    def audit(self) -> None:
        with Quorate(self.build, "raft", 4) as cluster:
            self.note("plain saturated", self.rate(cluster, "--outstanding", 8192))
        with Quorate(self.build, "raft,lft", 4, "--audit", "true") as cluster:
            self.note("audit saturated", self.rate(cluster, "--outstanding", 8192))
            self.gap("audit", cluster)

    def cost_us(self, cluster: Quorate) -> float:
        before = cluster.processor_seconds()
        writes = self.bench(cluster)["writes"]
        return (cluster.processor_seconds() - before) * 1e6 / writes

    def console(self) -> None:
        """No state version falls in these runs, since one that fell in only one would tilt them."""
        with Quorate(self.build, "lft", 4, "--version-every", 10**9) as cluster:
            self.bench(cluster)
            self.note("console unwatched", self.cost_us(cluster))
            console = subprocess.Popen(
                [self.build / "bin/quorate-console", "--profile", cluster.profile],
                env={**os.environ, "QT_QPA_PLATFORM": "offscreen",
                     "XDG_CONFIG_HOME": str(cluster.folder)}, stderr=subprocess.DEVNULL)
            try:
                time.sleep(2)
                self.note("console watched", self.cost_us(cluster))
                if console.poll() is not None:
                    raise RuntimeError("the console has ended")
            finally:
                console.kill()
                console.wait()

    def scale(self) -> None:
        for measure, times, keys in (("base", 1, 1), ("length", 10, 1), ("keys", 10, 10)):
            with Quorate(self.build, "raft", 3) as cluster:
                figures = self.bench(cluster, times=times, keys=self.keys * keys)
                self.note(f"scale {measure}", figures["writes_per_second"])


def shown(figure: float) -> str:
    """To three significant digits."""
    return f"{float(f'{figure:.3g}'):,g}" if figure < 1e5 else f"{round(figure, -3):,.0f}"


def spread(samples: list[float], unit: str) -> str:
    gap = "" if unit == "/s" else " "
    return (f"{shown(statistics.median(samples))}{gap}{unit} "
            f"({shown(min(samples))} to {shown(max(samples))})")


def print_table(samples: dict[str, list[float]]) -> None:
    print("| Measure | Median (lowest to highest) | Against | Ratio | Target | Met |")
    print("| --- | --- | --- | --- | --- | --- |")
    for row in ROWS:
        if row.ours not in samples or row.other not in samples:
            continue
        ours, other = samples[row.ours], samples[row.other]
        ratio = statistics.median(ours) / statistics.median(other)
        met = ratio <= row.target if row.at_most else ratio >= row.target
        against = ("etcd " if row.other.startswith("etcd") else "") + spread(other, row.unit)
        print(f"| {row.title} | {spread(ours, row.unit)} | {against} | {ratio:.2f} "
              f"| {'≤' if row.at_most else '≥'} {row.target} | {'yes' if met else 'no'} |")


def positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not kind(text) > 0:
            raise argparse.ArgumentTypeError("must be more than 0")
        return kind(text)
    return number


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=positive(int), default=3, help="runs of each [3]")
    parser.add_argument("--seconds", type=positive(float), default=5, help="of each run [5]")
    parser.add_argument("--keys", type=positive(int), default=100_000, help="[100000]")
    parser.add_argument("--only", nargs="+", choices=Trials.SETUPS, default=Trials.SETUPS)
    parser.add_argument("--json", action="store_true", help="print every sample, not the table")
    arguments = parser.parse_args()

    trials = Trials(arguments.build.resolve(), arguments.seconds, arguments.keys)
    for number in range(1, arguments.rounds + 1):
        for setup in arguments.only:
            print(f"round {number} of {arguments.rounds}: {setup}", file=sys.stderr, flush=True)
            getattr(trials, setup)()
    if arguments.json:
        print(json.dumps(trials.samples))
    else:
        print_table(trials.samples)


if __name__ == "__main__":
    main()
