"""Reads the compilation database into units: the sources of one target, and what they include."""

import json
import re
import shlex
from dataclasses import dataclass
from functools import cache
from pathlib import Path

INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)
OBJECT_TARGET = re.compile(r"CMakeFiles/([^/]+)\.dir/")


@cache
def read(path: Path) -> str:
    return path.read_text(errors="replace")


def edited_since_read(path: Path) -> bool:
    return not path.is_file() or path.read_text(errors="replace") != read(path)


@cache
def direct_includes(path: Path, search: tuple[Path, ...]) -> list[Path]:
    return [
        (folder / name).resolve()
        for name in INCLUDE.findall(read(path))
        for folder in (path.parent, *search)
        if (folder / name).is_file()
    ]


@dataclass(frozen=True)
class Unit:
    target: str
    flags: tuple[str, ...]
    sources: tuple[Path, ...]

    def inputs(self, root: Path) -> list[Path]:
        """The sources and every header of the project, generated or not, that they may include."""
        named = (Path(flag.removeprefix("-I")) for flag in self.flags)
        search = tuple(folder for folder in named if folder.is_relative_to(root))
        seen = set(self.sources)
        waiting = list(self.sources)
        while waiting:
            for header in direct_includes(waiting.pop(), search):
                if header not in seen:
                    seen.add(header)
                    waiting.append(header)
        return sorted(seen)

    def only(self, sources: set[Path]) -> "Unit":
        return Unit(self.target, self.flags, tuple(s for s in self.sources if s in sources))


def parsing_flags(words: list[str]) -> tuple[str, ...]:
    """The flags that change what the parser sees. Warnings are the compiler's job."""
    kept: list[str] = []
    for word, following in zip(words, words[1:] + [""]):
        if word in ("-isystem", "-include"):
            kept += [word, following]
        elif word.startswith(("-I", "-D", "-U", "-std=", "-fPIC", "-pthread")):
            kept.append(word)
    return tuple(kept)


def load(build: Path) -> list[Unit]:
    """One unit for each target and set of flags, without generated sources."""
    groups: dict[tuple[str, tuple[str, ...]], set[Path]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["directory"], entry["file"]).resolve()
        target = OBJECT_TARGET.search(entry["command"])
        listed = direct_includes(source, ()) if source.parent.name == "Unity" else [source]
        written = {path for path in listed if not path.is_relative_to(build)}
        if target and written:
            flags = parsing_flags(shlex.split(entry["command"]))
            groups.setdefault((target[1], flags), set()).update(written)
    return [Unit(*key, tuple(sorted(sources))) for key, sources in sorted(groups.items())]
