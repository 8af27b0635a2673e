"""Has today's `quorate` write one of each stored format. Its keys serve these samples alone."""

import json
import shutil
import tarfile

from harness import CHECKOUT, QUORATE, output_of, wait_for
from samples_test import Readers

ENGINES = {"lft": ["--ordering", "lft"], "pbft": ["--ordering", "pbft"],
           "raft": ["--ordering", "raft"],
           "audit": ["--audit", "true", "--ordering", "raft,pbft,lft"]}
# Invitations and proposals expire, so they are signed by a clock that is far ahead.
FAR_AHEAD = ["faketime", "--exclude-monotonic", "2200-01-01"]
LAB_FILES = ("scenarios/grow-and-shrink.toml", "scenarios/bad-network.toml",
             "lessons/life-of-a-write.toml")
RECORDED = """\
version = 1
duration = "1s"
[workload]
rate = 5
[[step]]
at = "100ms"
do = "put colour blue"
[[step]]
at = "300ms"
do = "crash n4"
"""


class SampleMaker(Readers):
    """Each cluster has a folder, whose expected.json is what it held at its end.

    A sole voter is killed, and so leaves write-ahead logs. Four voters are stopped.
    """

    def found(self, name, members, flags, node_flags=()):
        self.profile = self.folder / name / "admin.toml"
        output_of(QUORATE, "init", self.profile.parent, "--members", members,
                  "--base-port", self.ports(members), "--operators", 2, *flags)
        for number in range(1, members + 1):
            self.start(f"{name}/n{number}", *node_flags)
        self.await_status(health="healthy")

    def save(self, name, text):
        (self.profile.parent / name).write_text(text)
        return self.profile.parent / name

    def ask_far_ahead(self, *arguments):
        return json.loads(output_of(*FAR_AHEAD, *self.command("--json", *arguments)))

    def live_a_little(self, banked):
        """Two epochs, a version with its backup, and blocks on either side of it."""
        self.ask("put", "saved", "in the snapshot")
        self.ask("put", "deleted", "soon")
        self.ask("put", "열쇠", "값")
        self.ask("settings", "set", "approvals=2", "dead_after=7")
        self.await_status(epoch=2, health="healthy")
        if banked:
            self.submit("deposit ann 5")
        self.ask("backup", "now")
        if banked:
            self.submit("deposit ann 7")
        self.backed_up = self.ask("list", "--values")["entries"]
        self.ask("del", "deleted")
        self.ask("cas", "logged", "--absent", "after the snapshot")
        self.save("receipt.txt", self.ask("receipt", "logged")["receipt"])

    def leave_things_open(self):
        home = self.profile.parent
        self.save("cluster.toml", self.ask("profile", "export")["cluster_file"])
        proposal = self.ask_far_ahead("settings", "set", "dead_after=9")["id"]
        exported = self.save("proposal.toml",
                             self.ask("proposal", "export", proposal)["proposal_file"])
        self.ask("proposal", "sign", exported, "--out", home / "signature.toml",
                 profile=home / "admin2.toml")
        self.save("invitation.toml", self.ask_far_ahead("member", "invite")["invitation"])
        used = self.save("used.toml", self.ask_far_ahead("member", "invite")["invitation"])
        self.ask("join", home / "newcomer", "--invite", used, "--name", "newcomer",
                 "--listen", f"127.0.0.1:{self.ports(1)}")
        used.unlink()

    def conclude(self, prefix):
        entries = self.ask("list", "--values")["entries"]

        def level():
            status = self.ask("status")
            return len({member["height"] for member in status["members"]}) == 1 and status
        status = wait_for("one height", level)
        self.save("expected.json", json.dumps(
            {"entries": entries, "backed_up": self.backed_up,
             "users": self.ask("user", "list")["users"],
             "settings": self.ask("settings", "show")["settings"],
             **{key: status[key] for key in ("cluster", "epoch", "height", "head", "writes")}},
            indent=1))
        for name in [name for name in self.members if name.startswith(prefix)]:
            (self.kill if prefix.startswith("sole") else self.stop)(name)
            self.log(name).unlink()

    def make_clusters(self):
        self.start_bank("bank")
        bank = ("--application", self.address_of("bank"))
        for engine, flags in ENGINES.items():
            # Only a sole voter can run again on any port. The fours are there to be checked.
            for name, members in ((f"sole-{engine}", 1), (f"four-{engine}", 4)):
                banked = name == "sole-pbft"
                self.found(name, members, flags, bank if banked else ())
                self.live_a_little(banked)
                if name == "sole-lft":
                    self.leave_things_open()
                self.conclude(name)
                for other in range(2, members + 1):
                    shutil.rmtree(self.folder / name / f"n{other}")

    def make_the_mirror(self):
        copy = self.folder / "copy"
        shutil.copytree(self.folder / "sole-raft", copy)
        mirrored = self.mirror_of(copy)
        (self.folder / "sole-raft/mirrored.json").write_text(json.dumps(mirrored, indent=1))
        shutil.rmtree(copy)

    def make_the_rest(self):
        home = self.folder / "sole-lft"
        (backup,) = home.glob("backups/*-v*")
        output_of("openssl", "cms", "-decrypt", "-inform", "DER", "-in", backup / "registry.cms",
                  "-inkey", home / "n1/node.key", "-recip", home / "n1/node.crt",
                  "-out", home / "registry.json")
        lab = self.folder / "lab"
        for name in LAB_FILES:
            (lab / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / "resources" / name, lab / name)
        scenario = lab / "scenarios/recorded.toml"
        scenario.write_text(RECORDED)
        output_of(QUORATE, "sim", scenario, "--record", lab / "run.qrec", "--record-values")

    def make(self, archive):
        self.make_clusters()
        self.make_the_mirror()
        self.make_the_rest()

        def anonymous(entry):
            entry.uid = entry.gid = 0
            entry.uname = entry.gname = ""
            # SQLite makes its index of a write-ahead log anew.
            return None if entry.name.endswith("-shm") else entry
        with tarfile.open(archive, "x:xz", format=tarfile.GNU_FORMAT) as packed:
            for home in (*sorted(self.folder.glob("*-*")), self.folder / "lab"):
                if home.is_dir():
                    packed.add(home, home.name, filter=anonymous)
