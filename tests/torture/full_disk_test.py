"""File systems that are really full: a backup store's, and that of a member as it starts."""

import json
import os
import sys
import unittest
from pathlib import Path

from fixture import KIB, QUORATE, ClusterTest, run
from torture import disks
from torture.cluster import PATIENCE

SKIPPED = 77


def paths_in(folder):
    """Unlike `rglob`, this passes over a folder that goes meanwhile."""
    return {Path(parent, name) for parent, folders, files in os.walk(folder)
            for name in folders + files}


class FullDiskTest(ClusterTest):
    def test_a_full_store_is_named_and_keeps_its_backups(self):
        self.found(1)
        store, disk = self.cluster.folder / "backups", disks.MountedDisks()
        disk.attach(store)
        self.addCleanup(disk.detach, store)
        first = self.back_up()
        paths = paths_in(store) | {store / "ballast"}
        self.commit(key="large", value=os.urandom(512 * KIB))

        # First with no room at all, then with room for a part of the snapshot.
        for spare_bytes in (0, 128 * KIB):
            disk.fill(store, None, spare_bytes)
            refused = self.cluster.run("backup", "now", timeout=PATIENCE)
            self.assertEqual(refused.returncode, 1, refused.stderr)
            self.assertRegex(refused.stderr, "full|No space left")
            self.assertTrue(self.n1.status(PATIENCE).storage.backup_problem)
            self.commit(key="still serving")
            self.cluster.wait_for("the store to be as it was", lambda: paths_in(store) == paths)
            self.cluster.must("backup", "verify", first)

        disk.free(store, None)
        self.cluster.must("backup", "verify", self.back_up())
        self.assertFalse(self.n1.status(PATIENCE).storage.backup_problem)

    def test_a_member_that_cannot_start_says_that_its_disk_is_full(self):
        self.cluster.disks = disks.MountedDisks()
        self.found(1)
        self.commit(key="kept", value=b"whole")
        self.cluster.stop("n1")
        self.cluster.fill_disk("n1", 0)
        refused = run(QUORATE, "node", self.cluster.members["n1"].folder)
        self.assertEqual(refused.returncode, 2, refused.stderr)
        self.assertIn("the disk is full", refused.stderr)
        self.cluster.free_disk("n1")
        self.assertEqual(self.cluster.must("get", "kept").strip(), "whole")

    def back_up(self):
        return Path(json.loads(self.cluster.must("--json", "backup", "now"))["path"])


if __name__ == "__main__":
    if not os.environ.get("QUORATE_UNSHARED"):
        if not disks.can_mount():
            print("skipped: this system forbids user namespaces, so no tmpfs can be mounted")
            sys.exit(SKIPPED)
        os.environ["QUORATE_UNSHARED"] = "1"
        os.execvp("unshare", [*disks.UNSHARE, *sys.orig_argv])
    unittest.main()
