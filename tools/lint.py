"""Runs every formatter and linter over the tree, or part of it. `./dev lint` calls this."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import tidy


def files_under(root: Path, paths: list[Path]) -> list[Path]:
    """The files at or below `paths`, without build output and hidden folders other than .ci."""
    found = {path for path in paths if path.is_file()}
    for path in paths:
        for folder, subfolders, names in os.walk(path):
            subfolders[:] = [
                name for name in subfolders
                if Path(folder, name) != root / "build"
                and (name == ".ci" or not name.startswith((".", "__pycache__")))
            ]
            found.update(Path(folder, name) for name in names)
    return sorted(path for path in found if path.is_file())


def is_shell_script(path: Path) -> bool:
    if path.suffix:
        return path.suffix == ".sh"
    with path.open("rb") as file:
        first_line = file.readline(100).strip()
    return first_line.startswith(b"#!") and first_line.endswith(b"sh")


def passes(command: list[str], root: Path, files: list[Path]) -> bool:
    names = [str(file.relative_to(root)) for file in files]
    return subprocess.run(command + names, cwd=root, check=False).returncode == 0


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev lint", description=__doc__)
    parser.add_argument("--root", type=Path, required=True, help="the checkout")
    parser.add_argument("--build", type=Path, required=True, help="a configured build folder")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("paths", type=Path, nargs="*", metavar="PATH")
    arguments = parser.parse_args()
    arguments.root = arguments.root.resolve()
    arguments.paths = [path.resolve() for path in arguments.paths] or [arguments.root]
    for path in arguments.paths:
        if not path.exists() or not path.is_relative_to(arguments.root):
            parser.error(f"{path} is not a file or folder of this checkout")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    root: Path = arguments.root
    files = files_under(root, arguments.paths)
    cpp = [file for file in files if file.suffix in (".cpp", ".h")]
    python = [file for file in files if file.suffix == ".py"]
    python_source = [file for file in python if not file.is_relative_to(root / "tests")]
    scripts = [file for file in files if is_shell_script(file)]

    mypy = ["mypy", "--strict", "--no-error-summary", f"--cache-dir={arguments.build}/mypy"]
    checks: list[tuple[str, list[Path], Callable[[list[Path]], bool]]] = [
        ("clang-format", cpp, partial(passes, ["clang-format-19", "--dry-run", "-Werror"], root)),
        ("shellcheck", scripts, partial(passes, ["shellcheck"], root)),
        ("flake8", python, partial(passes, ["flake8"], root)),
        ("mypy", python_source, partial(passes, mypy, root)),
        ("clang-tidy", cpp, partial(tidy.passes, root, arguments.build.resolve(), arguments.jobs)),
    ]
    failed = []
    for name, subjects, check in checks:
        if not subjects:
            continue
        start = time.monotonic()
        passed = check(subjects)
        print(f"lint: {name} {'passed' if passed else 'FAILED'}, {len(subjects)} files, "
              f"{time.monotonic() - start:.0f} s", flush=True)
        if not passed:
            failed.append(name)
    if failed:
        print(f"lint: failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
