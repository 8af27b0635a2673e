"""Today's `quorate` reads what each release stored. make_samples.py says what the samples hold."""

import json
import re
import tarfile
import unittest
from pathlib import Path

from banks import BankTest
from harness import QUORATE, output_of, wait_for

ARCHIVES = sorted((Path(__file__).resolve().parent / "samples").glob("*.tar.xz"))


class Readers(BankTest):
    """Each takes a cluster's folder, and fails unless it finds all that the release left there."""

    def unpack(self, archive):
        """Into a new folder. Every address that is used is moved to a port of this test's."""
        samples = self.folder / str(len(list(self.folder.iterdir())))
        with tarfile.open(archive) as packed:
            packed.extractall(samples)
        moves = {}

        def move(address):
            if address[0] not in moves:
                moves[address[0]] = f"127.0.0.1:{self.ports(1)}"
            return moves[address[0]]
        for file in samples.glob("sole-*/**/*.toml"):
            file.write_text(re.sub(r"127\.0\.0\.1:\d+", move, file.read_text()))
        return samples

    def enter(self, home):
        self.profile = home / "admin.toml"
        return json.loads((home / "expected.json").read_text())

    def start_in(self, home, *flags):
        name = str((home / "n1").relative_to(self.folder))
        self.start(name, *flags)
        wait_for("its start", lambda: self.members[name].poll() is not None
                 or "Listening" in self.log(name).read_text())
        self.assertIsNone(self.members[name].poll(), self.log(name).read_text())
        return name

    def assert_within(self, expected, found):
        """A later release may print more keys."""
        if isinstance(expected, dict):
            for key, value in expected.items():
                self.assert_within(value, found.get(key))
        elif isinstance(expected, list):
            self.assertEqual(len(expected), len(found), found)
            for pair in zip(expected, found):
                self.assert_within(*pair)
        else:
            self.assertEqual(expected, found)

    def read_folder(self, home):
        expected = self.enter(home)
        self.assert_within({"ok": True, "problems": [], "versions": [1], **{
            key: expected[key] for key in ("cluster", "epoch", "height")}},
            self.ask("check", home / "n1"))

    def read_receipt(self, home):
        self.enter(home)
        self.assert_within({"valid": True, "key": "logged", "value": "after the snapshot"},
                           self.ask("verify", home / "receipt.txt"))

    def read_backup(self, home):
        expected = self.enter(home)
        (backup,) = home.glob("backups/*-v*")
        self.assert_within({"ok": True, "keys": len(expected["backed_up"])},
                           self.ask("backup", "verify", backup))
        return backup

    def run_member(self, home):
        expected = self.enter(home)
        name = self.start_in(home)
        self.assert_within(expected["entries"], self.ask("list", "--values")["entries"])
        self.assert_within(expected["users"], self.ask("user", "list")["users"])
        self.assert_within(expected["settings"], self.ask("settings", "show")["settings"])
        self.assertEqual(self.ask("block", expected["height"])["hash"], expected["head"])
        self.assertGreater(self.ask("put", "new", "write")["height"], expected["height"])
        self.assertEqual(self.ask("status")["writes"], expected["writes"] + 1)
        self.stop(name)
        self.assertFalse(list(home.glob("n1/set-aside*")))

    def restore(self, home):
        self.ask("restore", home / "restored", "--from", self.read_backup(home), "--members", 1,
                 "--base-port", self.ports(1))
        return home / "restored"

    def restore_backup(self, home):
        expected = self.enter(home)["backed_up"]
        self.profile = self.restore(home) / "admin.toml"
        name = self.start_in(self.profile.parent)
        self.assert_within([{"key": each["key"], "value": each["value"]} for each in expected],
                           self.ask("list", "--values")["entries"])
        self.stop(name)

    def run_application(self, home):
        """An empty copy gets both deposits from the log, or the first from the backup."""
        for cluster, balance in ((home, "12"), (self.restore(home), "5")):
            self.profile, bank = cluster / "admin.toml", home.parent.name + cluster.name
            self.start_bank(bank)
            name = self.start_in(cluster, "--application", self.address_of(bank))
            self.assertEqual(self.query("balance ann"), balance)
            self.stop(name)

    def read_carried_files(self, home):
        self.enter(home)
        shown = self.ask("proposal", "sign", home / "proposal.toml")
        self.assertIn("dead_after=9", shown["subject"])
        self.ask("profile", "new", home / "ann.toml", "--name", "ann",
                 "--cluster", home / "cluster.toml")
        self.ask("join", home / "invited", "--invite", home / "invitation.toml",
                 "--name", "invited", "--listen", f"127.0.0.1:{self.ports(1)}")
        name = self.start_in(home)
        self.assertEqual(self.ask("proposal", "submit", home / "signature.toml")["state"], "passed")
        for newcomer in ("newcomer", "invited"):
            folder = str((home / newcomer).relative_to(self.folder))
            self.start(folder)
            wait_for("its request", lambda: self.members[folder].poll() is not None
                     or "Waiting for approval" in self.log(folder).read_text())
            self.assertIsNone(self.members[folder].poll(), self.log(folder).read_text())
            self.kill(folder)
        self.stop(name)

    def write_mirror(self, home):
        """The layout in a mirror is read by clients of every release, so the writer is pinned."""
        self.assert_within(json.loads((home / "mirrored.json").read_text()), self.mirror_of(home))

    def mirror_of(self, home):
        mirror = home / "mirror"
        output_of(QUORATE, "init", mirror, "--members", 1, "--base-port", self.ports(1))
        settings = home / "n1/node.toml"
        settings.write_text(settings.read_text().replace(
            'mirror = ""', 'mirror = "../mirror/admin.toml"'))
        names = [self.start_in(mirror), self.start_in(home)]
        self.profile = mirror / "admin.toml"
        found = wait_for("the mirror", self.mirrored)
        for name in reversed(names):
            self.stop(name)
        return found

    def mirrored(self):
        """What the cluster of `self.profile` holds as a mirror, once that has a backup in it."""
        entries = {each["key"]: each.get("value", each.get("value_hex"))
                   for each in self.ask("list", "--values")["entries"]}
        for key in entries:
            if key.endswith("/registry"):
                registry = json.loads(entries[key])
                entries[key] = {part: registry.get(part)
                                for part in ("cluster", "epoch", "backups")}
                return entries[key]["backups"] and entries
        return None

    def run_lab_files(self, samples):
        for scenario in samples.glob("scenarios/*.toml"):
            self.assert_within({"safe": True, "live": True},
                               json.loads(output_of(QUORATE, "sim", scenario, "--json")))
        (lesson,) = samples.glob("lessons/*.toml")
        report = json.loads(output_of(QUORATE, "sim", "--lesson", lesson, "--json"))
        self.assertTrue(report["holds"] and report["claims"])


class SamplesTest(Readers):
    def each(self, pattern, *readers):
        self.assertTrue(ARCHIVES)
        for archive in ARCHIVES:
            homes = sorted(self.unpack(archive).glob(pattern))
            self.assertTrue(homes, pattern)
            for home in homes:
                with self.subTest(f"{archive.name}: {home.name}"):
                    for read in readers:
                        read(home)

    def test_folders_receipts_and_backups_verify(self):
        self.each("*-*", self.read_folder, self.read_receipt, self.read_backup)

    def test_a_killed_sole_voter_goes_on_under_each_ordering(self):
        self.each("sole-*", self.run_member)

    def test_a_backup_is_restored(self):
        self.each("four-lft", self.restore_backup)

    def test_an_application_is_restored_and_brought_up_to_date(self):
        self.each("sole-pbft", self.run_application)

    def test_carried_files_do_their_work(self):
        self.each("sole-lft", self.read_carried_files)

    def test_a_mirror_keeps_its_layout(self):
        self.each("sole-raft", self.write_mirror)

    def test_scenarios_and_lessons_run(self):
        self.each("lab", self.run_lab_files)


def other_version(contents):
    return contents.replace(b"version = 1", b"version = 99", 1)


def other_byte(offset):
    return lambda old: old[:offset] + bytes([old[offset] ^ 64]) + old[offset + 1:]


class SpoiltSamplesTest(Readers):
    def test_each_format_is_really_read(self):
        """A sample that today's program could not read looks like one of these."""
        for home, pattern, spoil, read in (
                ("four-lft", "n1/node.toml", other_version, self.read_folder),
                ("four-lft", "n1/node.key", other_byte(60), self.read_folder),
                ("four-lft", "n1/log.db", other_byte(63), self.read_folder),
                ("sole-lft", "n1/log.db-wal", other_byte(10_000), self.read_folder),
                ("four-lft", "n1/state.db", other_byte(63), self.read_folder),
                ("four-lft", "n1/epochs.dat", other_byte(4), self.read_folder),
                ("four-lft", "n1/snapshots/*", other_byte(4), self.read_folder),
                ("four-lft", "admin.toml", other_version, self.read_receipt),
                ("four-lft", "receipt.txt", other_byte(30), self.read_receipt),
                ("four-lft", "backups/*/backup.toml", other_version, self.read_backup),
                ("four-lft", "backups/*/log.cms", other_byte(2000), self.read_backup),
                ("four-lft", "backups/*/registry.cms", other_byte(2000), self.read_backup),
                ("four-lft", "backups/*/snapshot.sealed", other_byte(4), self.read_backup),
                ("sole-lft", "proposal.toml", other_version, self.read_carried_files),
                ("sole-lft", "cluster.toml", other_version, self.read_carried_files),
                ("sole-lft", "invitation.toml", other_version, self.read_carried_files),
                ("sole-lft", "signature.toml", other_version, self.read_carried_files),
                ("sole-lft", "newcomer/join.toml", other_version, self.read_carried_files),
                ("sole-raft", "mirrored.json", lambda text: text.replace(b"closing", b"proof"),
                 self.write_mirror),
                ("lab", "scenarios/recorded.toml", other_version, self.run_lab_files),
                ("lab", "lessons/*", other_version, self.run_lab_files)):
            with self.subTest(pattern):
                folder = self.unpack(ARCHIVES[0]) / home
                (file,) = folder.glob(pattern)
                file.write_bytes(spoil(file.read_bytes()))
                self.assertRaises(AssertionError, read, folder)
                for name in list(self.members):
                    self.kill(name)


if __name__ == "__main__":
    unittest.main()
