"""Runs clang-tidy on whole targets at once, and remembers the results by content.

Nearly all of clang-tidy's time goes to the system headers of a translation unit, so the sources of
a target are checked as one unit, which pays for those headers once.
"""

import hashlib
import json
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import units
from units import Unit

PROGRAM = "clang-tidy-19"
FINDING = re.compile(r"^(.+?):(\d+:\d+: (?:warning|error): .*)$")
NOT_COMPILED = "[clang-diagnostic-error]"

# The file of a finding, relative to the checkout ("" if it has none), and its text.
Finding = tuple[str, str]


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "quorate", "clang-tidy")


class Tidy:
    def __init__(self, root: Path) -> None:
        self.root = root
        version = subprocess.check_output([PROGRAM, "--version"], text=True).splitlines()[0]
        self.setup = [version, units.read(root / ".clang-tidy"), units.read(Path(__file__))]
        self.runs: list[Unit] = []

    def check(self, unit: Unit) -> list[Finding]:
        """Sources that do not compile together, as when two define one local name, are parted."""
        findings = self.cached(unit)
        broken = {self.root / file for file, text in findings if NOT_COMPILED in text}
        if not broken or len(unit.sources) == 1:
            return findings
        everything = set(unit.sources)
        apart = broken & everything
        if not apart or apart == everything:
            apart = set(unit.sources[:len(unit.sources) // 2])
        return self.check(unit.only(apart)) + self.check(unit.only(everything - apart))

    def key(self, unit: Unit) -> str:
        """Holds no absolute path of the checkout, so checkouts share their results."""
        parts = [*self.setup, *unit.flags, *map(str, unit.sources)]
        for path in unit.inputs(self.root):
            parts += [str(path), units.read(path)]
        return hashlib.sha256("\0".join(parts).replace(str(self.root), "").encode()).hexdigest()

    def cached(self, unit: Unit) -> list[Finding]:
        entry = cache_folder() / f"{self.key(unit)}.json"
        try:
            return [(file, text) for file, text in json.loads(entry.read_text())]
        except (OSError, ValueError):
            pass
        findings = self.run(unit)
        # A crash or a missing system header says nothing lasting about these sources.
        lasting = all(file and "file not found" not in text for file, text in findings)
        if lasting and not any(map(units.edited_since_read, unit.inputs(self.root))):
            entry.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=entry.parent, delete=False) as draft:
                json.dump(findings, draft)
            os.replace(draft.name, entry)
        return findings

    def run(self, unit: Unit) -> list[Finding]:
        self.runs.append(unit)
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as whole:
            whole.writelines(f'#include "{source}"\n' for source in unit.sources)
            whole.flush()
            result = subprocess.run(
                [PROGRAM, "--quiet", f"--config-file={self.root}/.clang-tidy", whole.name, "--",
                 *unit.flags, "-w", "-ferror-limit=0"],
                capture_output=True, text=True, errors="replace", check=False)
        findings = self.parse(result.stdout)
        if result.returncode not in (0, 1) or (result.returncode == 1 and not findings):
            findings.append(("", f"{PROGRAM} failed on {unit.target}:\n{result.stderr}"))
        return findings

    def parse(self, output: str) -> list[Finding]:
        findings: list[Finding] = []
        for line in output.splitlines():
            if match := FINDING.match(line):
                # Headers are reached through links in the build folder.
                file = os.path.relpath(Path(match[1]).resolve(), self.root)
                findings.append((file, f"{file}:{match[2]}"))
            elif findings:
                file, text = findings.pop()
                findings.append((file, text + "\n" + line.replace(f"{self.root}/", "")))
        return findings


def generate(build: Path, jobs: int, targets: set[str]) -> bool:
    """Makes the generated headers of `targets`, without compiling the targets themselves."""
    steps = [f"cmake_object_order_depends_target_{target}" for target in sorted(targets)]
    result = subprocess.run(["ninja", "-C", str(build), f"-j{jobs}", "build.ninja", *steps],
                            capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout + result.stderr)
    return result.returncode == 0


def select(root: Path, available: list[Unit], files: set[Path]) -> tuple[list[Unit], set[Path]]:
    """Units that between them read `files`, and the files that none reads."""
    chosen = [unit.only(files) for unit in available if files.intersection(unit.sources)]
    unread = files.difference(*(unit.inputs(root) for unit in chosen))
    for unit in available:
        if unread and not unread.isdisjoint(unit.inputs(root)):
            chosen.append(unit)
            unread.difference_update(unit.inputs(root))
    return chosen, unread


def passes(root: Path, build: Path, jobs: int, files: list[Path]) -> bool:
    if not generate(build, jobs, set()):
        return False
    chosen, unread = select(root, units.load(build), set(files))
    if not generate(build, jobs, {unit.target for unit in chosen}):
        return False
    units.read.cache_clear()
    units.direct_includes.cache_clear()

    tidy = Tidy(root)
    chosen.sort(key=lambda unit: -len(unit.sources))
    with ThreadPoolExecutor(jobs) as pool:
        findings = {finding for found in pool.map(tidy.check, chosen) for finding in found}
    wanted = {str(file.relative_to(root)) for file in files}
    problems = sorted(
        text for file, text in findings if not file or file in wanted or NOT_COMPILED in text)
    problems += [f"{file.relative_to(root)}: error: no target compiles or includes this file"
                 for file in sorted(unread)]
    for problem in problems:
        print(problem)
    print(f"lint: {len(chosen)} units, {len(tidy.runs)} runs of clang-tidy, the rest from "
          f"{cache_folder()}")
    return not problems
