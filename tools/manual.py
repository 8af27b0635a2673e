"""Makes a man page, or a Bash completion script, from what a program's --help says."""

import argparse
import os
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A name, then at least two spaces or the end of the line, then what it means.
ENTRY = re.compile(r"  (\S.*?)(?: {2,}(.*))?")
# CLI11's remarks on an argument, after which a long name leaves only one space.
REMARKS = re.compile(r" (?:REQUIRED|(?:Excludes|Needs):(?: --[-\w]+| [A-Z_]{2,}\b)+)")

FILES = """\
.SH FILES
.TP
.I /etc/default/quorate
Options for the members that \\fBquorate@\\fINAME\\fB.service\\fR runs.
.TP
.I /var/lib/quorate/NAME
Such a member's folder: its settings, key and databases.
"""


@dataclass
class Command:
    words: list[str]
    about: str = ""
    usage: str = ""
    arguments: dict[str, str] = field(default_factory=dict)
    children: list["Command"] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)

    def walk(self) -> Iterator["Command"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def options(self) -> list[str]:
        return re.findall(r"--[-\w]+", " ".join(self.arguments))


def help_of(program: Path, words: list[str]) -> str:
    return subprocess.run([program, *words, "--help"], capture_output=True, text=True, check=True,
                          env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}).stdout


def entries_in(lines: list[str]) -> dict[str, str]:
    """Empty unless the lines are a table of commands or arguments."""
    entries: dict[str, str] = {}
    for line in lines:
        if entry := ENTRY.fullmatch(REMARKS.sub("  ", line)):
            entries[entry[1].strip()] = entry[2] or ""
        elif line.startswith("    ") and entries:
            last = next(reversed(entries))
            entries[last] = f"{entries[last]} {line.strip()}".strip()
        else:
            return {}
    return entries if all(entries.values()) else {}


def read(program: Path, words: list[str]) -> Command:
    command = Command(words)
    head, *blocks = re.split(r"\n{2,}", help_of(program, words).strip())
    for line in head.splitlines():
        if line.startswith("Usage: "):
            command.usage = line.removeprefix("Usage: ").replace(str(program), program.name)
        else:
            command.about += line
    for block in blocks:
        title, *lines = block.splitlines()
        entries = entries_in(lines) if re.fullmatch(r"[\w ]+:", title) else {}
        if not entries:
            command.footer.append(block)
        for name, meaning in entries.items():
            if re.fullmatch("[a-z]+", name):
                command.children.append(read(program, [*words, name]))
            elif "--help" not in name or not words:
                command.arguments[name] = meaning
    return command


def roff(text: str) -> str:
    escaped = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    return re.sub(r"(?m)^\.", r"\\&.", re.sub(r"`([^`]+)`", r"\\fB\1\\fR", escaped))


def man_body(command: Command) -> Iterator[str]:
    for name, meaning in command.arguments.items():
        yield f".TP\n\\fB{roff(name)}\\fR\n{roff(meaning)}"
    for block in command.footer:
        yield f".PP\n.nf\n{roff(block)}\n.fi" if "\n  " in block else f".PP\n{roff(block)}"


def man_page(name: str, root: Command, version: str) -> Iterator[str]:
    summary = root.about.split(". ")[0].removeprefix("Quorate: ").rstrip(".")
    yield f'.TH {name.upper()} 1 "" "Quorate {version}"\n.SH NAME\n{roff(name)} \\- {roff(summary)}'
    yield f".SH SYNOPSIS\n{roff(root.usage)}\n.SH DESCRIPTION\n{roff(root.about)}\n.SH OPTIONS"
    yield from man_body(root)
    if root.children:
        yield ".SH COMMANDS"
        for command in root.walk():
            if not command.children:
                yield f'.SS "{roff(command.usage)}"\n{roff(command.about)}.'
                yield from man_body(command)
        yield FILES.rstrip()
    other = "quorate\\-console" if root.children else "quorate"
    yield f".SH SEE ALSO\n\\fB{other}\\fR(1), and the manual in \\fI/usr/share/doc/quorate\\fR."


def completion(name: str, root: Command) -> Iterator[str]:
    yield f"# Bash completion for {name}. Where it offers nothing, Bash completes file names."
    yield f"_{name}() {{\n  local -A offers=("
    for command in root.walk():
        words = [child.words[-1] for child in command.children] + command.options()
        yield f"    ['{' '.join([name, *command.words])}']='{' '.join(words)}'"
    valued = {option for command in root.walk() for option in command.options()
              if any(each.startswith(f"{option} ") for each in command.arguments)}
    yield f"""\
  )
  local path={name} word typed=${{COMP_WORDS[COMP_CWORD]}} skips=
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    if [[ -n $skips ]]; then
      skips=
    elif [[ ' {' '.join(sorted(valued))} ' == *" $word "* ]]; then
      skips=yes
    elif [[ -n ${{offers["$path $word"]+known}} ]]; then
      path+=" $word"
    fi
  done
  COMPREPLY=()
  [[ -z $skips ]] || return 0
  for word in ${{offers[$path]}} {' '.join(root.options())}; do
    [[ $word == "$typed"* && ($word != -* || -n $typed) ]] && COMPREPLY+=("$word")
  done
  return 0
}}
complete -o default -F _{name} {name}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["man", "bash"])
    parser.add_argument("program", type=Path)
    parser.add_argument("version")
    arguments = parser.parse_args()
    name, root = arguments.program.name, read(arguments.program, [])
    if arguments.kind == "man":
        print(*man_page(name, root, arguments.version), sep="\n")
    else:
        print(*completion(name, root), sep="\n")


if __name__ == "__main__":
    main()
