"""Pins what today's build stores and shows: pin.py [RELEASE]

It adds the facts that pins/ lacks and removes none. With RELEASE it also makes that release's
samples, which takes `faketime` and `openssl`.
"""

import sys

from harness import CHECKOUT
from make_samples import SampleMaker
from surface import PINS, lost, pinned, proto_facts
from tour import Tour, commands_of


def within(fixture, work):
    try:
        fixture.setUp()
        return work(fixture)
    finally:
        fixture.doCleanups()


def add_pins(name, facts):
    if missing := lost(name, facts):
        sys.exit("\n".join(["these are pinned, and gone:", *missing]))
    print(f"{name}: {len(facts - pinned(name))} new facts, {len(facts)} in all")
    (PINS / f"{name}.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts)))


def main(releases):
    add_pins("proto", proto_facts(CHECKOUT / "node"))
    # A key that depends on timing must not be pinned.
    facts = set.intersection(*(within(Tour(), Tour.visit_all) for _ in range(3)))
    visited = {fact.split(":")[0].split(" --")[0] for fact in facts}
    if unvisited := commands_of() - visited:
        sys.exit(f"add these commands to tour.py: {', '.join(sorted(unvisited))}")
    add_pins("output", facts)
    for release in releases:
        archive = PINS.parent / f"samples/{release}.tar.xz"
        if archive.exists():
            sys.exit(f"{archive} exists, and a release's samples are never made again")
        within(SampleMaker(), lambda maker: maker.make(archive))
        print(f"{archive}: {archive.stat().st_size // 1024} KiB")


if __name__ == "__main__":
    if len(sys.argv) > 2 or sys.argv[-1].startswith("-"):
        sys.exit(__doc__)
    main(sys.argv[1:])
