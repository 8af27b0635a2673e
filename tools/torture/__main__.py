"""Runs real members under random faults, and checks what their clients saw."""

import argparse
import json
import os
import random
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from torture import disks, history, linearizability
from torture.api import CHECKOUT
from torture.rounds import kinds_for
from torture.run import run
from torture.scene import SETTINGS

SHOWN_VIOLATIONS = 10


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev torture", description=__doc__)
    add = parser.add_argument
    add("--ordering", choices=list(SETTINGS), default="lft")
    add("--seconds", type=positive, default=60, help="60, or until every fault has come up")
    add("--seed", type=int, default=random.randrange(10**6), help="picks the faults")
    add("--faults", metavar="A,B,..", help="only these of " + ", ".join(kinds_for("audit")))
    add("--clients", type=positive, default=6)
    add("--rate", type=positive, default=30, help="operations a second between faults, at most")
    add("--version-every", type=positive, default=150, metavar="WRITES")
    add("--heartbeat", default="100ms", metavar="TIME", help="the cluster's setting")
    add("--disks", choices=["mounted", "plain"],
        help="a tmpfs for each member (the default where it can be mounted), or plain folders")
    add("--stale-reads", action="store_true", help="read with `stale`, which must fail the check")
    add("--out", type=Path, metavar="DIR", help="an empty or new folder for the history and logs")
    add("--json", action="store_true", help="print the report as JSON")
    add("--check", type=Path, metavar="FILE", help="only check this history for linearizability")
    add("--program", type=Path, default=CHECKOUT / "build/release/bin/quorate", metavar="FILE")
    add("--unshared", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()

    kinds = kinds_for(options.ordering)
    options.faults = options.faults.split(",") if options.faults else kinds
    if unfit := [kind for kind in options.faults if kind not in kinds]:
        parser.error(f"{unfit[0]!r} is not among the faults that {options.ordering} tolerates: "
                     + ", ".join(kinds))
    if options.check:
        return options
    if not os.access(options.program, os.X_OK):
        parser.error(f"{options.program} is not a program")
    if options.out and options.out.exists() and (
            not options.out.is_dir() or any(options.out.iterdir())):
        parser.error(f"{options.out} is not an empty folder")
    if options.disks != "plain" and not options.unshared:
        if disks.can_mount():
            os.execvp("unshare", [*disks.UNSHARE, *sys.orig_argv, "--unshared", "--disks=mounted"])
        if options.disks:
            parser.error("no tmpfs can be mounted, as this system forbids user namespaces")
        print("torture: this system forbids user namespaces, so a limit on the size of files "
              "stands in for a full disk", file=sys.stderr)
        options.disks = "plain"
    return options


def show_violations(violations: list[str]) -> None:
    for violation in violations[:SHOWN_VIOLATIONS]:
        print(f"violation: {violation}")
    if len(violations) > SHOWN_VIOLATIONS:
        print(f"and {len(violations) - SHOWN_VIOLATIONS} more")


def check_file(path: Path) -> int:
    try:
        operations = history.load(path)
    except (OSError, ValueError) as error:
        print(f"torture: {error}", file=sys.stderr)
        return 2
    violations = linearizability.check(operations)
    show_violations(violations)
    if not violations:
        print(f"{len(operations)} operations are linearizable")
    return 1 if violations else 0


def show(report: dict[str, Any]) -> None:
    for table in ("results", "counts"):
        print(", ".join(f"{name}: {count}" for name, count in sorted(report[table].items())))
    show_violations(report["violations"])
    print(f"{'passed' if report['passed'] else 'FAILED'}: {report['operations']} operations and "
          f"{report['acknowledged_writes']} acknowledged writes in {report['seconds']} s")


def main() -> int:
    options = parse_arguments()
    if options.check:
        return check_file(options.check)
    options.program = options.program.resolve()
    options.out = (options.out or Path(tempfile.mkdtemp(prefix="quorate-torture-"))).resolve()
    options.out.mkdir(parents=True, exist_ok=True)
    print(f"torture: {options.ordering} with seed {options.seed} for {options.seconds} s; "
          f"the history and the logs go to {options.out}", file=sys.stderr)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        report = run(options)
    except KeyboardInterrupt:
        print("torture: interrupted, so there is no verdict", file=sys.stderr)
        return 130
    print(json.dumps(report)) if options.json else show(report)
    return 0 if report["passed"] else 1


if __name__ == "__main__":
    sys.exit(main())
