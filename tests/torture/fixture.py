"""A cluster of real processes, each under a cap on its memory, that ends with the test."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from torture.api import CHECKOUT
from torture.cluster import PATIENCE, Cluster
from torture.disks import Disks

QUORATE = Path(os.environ.get("QUORATE_BUILD", CHECKOUT / "build/release")) / "bin/quorate"
TORTURE = [sys.executable, "-B", "-m", "torture", "--program", QUORATE]
KIB = 1 << 10
MIB = 1 << 20
# A sanitizer maps terabytes, keeps what is freed, and is slow.
SANITIZED = bool(os.environ.get("QUORATE_SANITIZE"))


def capped(mib, *limits):
    """The cap counts all private memory that may be written, with 8 MiB for each thread's stack."""
    return ["prlimit", "--stack=8388608:", *limits, *([] if SANITIZED else [f"--data={mib * MIB}"])]


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          timeout=9 * PATIENCE, check=False)


class ClusterTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="quorate 시험 ")))
        self.cluster = Cluster(QUORATE, self.folder / "cluster", Disks())
        self.cluster.wrapper = capped(1024)
        self.addCleanup(self.cluster.close)

    def found(self, members, *flags):
        self.cluster.found(members, *flags)
        for name in self.cluster.listed:
            self.commit(name)
        self.n1 = self.cluster.links["n1"]

    def commit(self, name="n1", key="probe", value=b""):
        link = self.cluster.links[name]
        return self.cluster.wait_for(f"a write at {name}", lambda: link.put(key, value, PATIENCE))

    def assert_peak_below(self, mib, name="n1"):
        peak = self.cluster.members[name].memory_mib()
        self.assertGreater(peak, 0, f"{name} has ended")
        if not SANITIZED:
            self.assertLess(peak, mib)
