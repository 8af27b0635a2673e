"""Renews the results in docs/studies.md: python3 tools/studies.py [NAME..]

Each study's text stands between two comments that bear its name. Without names, all are run.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/studies.md"
PROGRAM = ROOT / "build/release/bin/quorate"


def main(names: list[str]) -> int:
    known = re.findall(r"^<!-- study ([a-z-]+) -->$", PAGE.read_text(), re.MULTILINE)
    for name in names:
        if name not in known:
            print(f"{PAGE} has no place for {name!r}, only for {', '.join(known)}", file=sys.stderr)
            return 2
    if not PROGRAM.is_file():
        print(f"{PROGRAM} is missing: run ./dev build", file=sys.stderr)
        return 2
    for name in names or known:
        ran = subprocess.run(
            [PROGRAM, "study", name, "--no-charts"], stdout=subprocess.PIPE, text=True, check=False
        )
        if ran.returncode != 0:
            return ran.returncode
        before, opening, rest = PAGE.read_text().partition(f"<!-- study {name} -->\n")
        PAGE.write_text(before + opening + ran.stdout + rest[rest.index("<!-- end -->"):])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
