"""Runs every command with --json, in situations that fill its lists, and notes the keys."""

import json
import re
import urllib.request

from banks import BankTest
from harness import CHECKOUT, PATIENCE, QUORATE, run, wait_for
from surface import json_facts, metric_facts

SCENARIOS = CHECKOUT / "resources/scenarios"


class Tour(BankTest):
    def setUp(self):
        super().setUp()
        self.facts = set()

    def note(self, name, *arguments, profile=None, code=0):
        """`name` is the command's own words, and any flag that makes it print something else."""
        done = run(*self.command("--json", *name.split(), *arguments, profile=profile))
        self.assertEqual(done.returncode, code, f"{name}: {done.stdout}{done.stderr}")
        printed = ([json.loads(line) for line in done.stdout.splitlines()]
                   if name in ("watch", "events") else [json.loads(done.stdout)])
        for value in printed:
            self.facts |= json_facts(name, value)
        return printed[-1]

    def note_when(self, holds, name, *arguments):
        """Only what is sure to be there is noted."""
        def attempt():
            printed = self.ask(*name.split(), *arguments)
            return holds(printed) and printed
        self.facts |= json_facts(name, wait_for(f"the situation for `{name}`", attempt))

    def save(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def visit_all(self):
        self.visit_a_sole_voter()
        self.visit_four_voters()
        self.visit_the_lab()
        return self.facts

    def visit_a_sole_voter(self):
        home = self.folder / "sole"
        self.profile = home / "admin.toml"
        self.note("init", home, "--members", 1, "--operators", 2, "--base-port", self.ports(1))
        self.start_bank("bank")
        self.start("sole/n1", "--json", "--application", self.address_of("bank"))
        self.visit_the_data()
        backup = self.visit_the_backups()
        self.visit_the_proposals(home)
        self.stop("sole/n1")
        for line in self.log("sole/n1").read_text().splitlines():
            self.facts |= json_facts("node", json.loads(line))
        self.note("check", home / "n1")
        (home / "n1/epochs.dat").write_text("damaged")
        self.note("check", home / "n1", code=1)
        self.note("restore", self.folder / "restored", "--from", backup, "--members", 1)

    def visit_the_data(self):
        self.note("put", "colour", "blue")
        self.note("cas", "colour", "blue", "green")
        (self.folder / "binary").write_bytes(b"\xff")
        height = self.note("put", "binary", "--file", self.folder / "binary")["height"]
        for key in ("colour", "binary"):
            self.note("get", key)
        self.note("list", "--values")
        self.note("block", height)
        self.note("watch", "--from", 1, "--limit", 3)
        receipt = self.note("receipt", "colour")["receipt"]
        self.note("verify", self.save("receipt", receipt))
        self.note("verify", self.save("forged", receipt.replace("green", "brown")), code=1)
        self.note("del", "colour")
        self.note("submit", "deposit ann 1")
        self.note("query", "total")
        self.note("bench", "--writes", 3, "--outstanding", 1)
        self.note("events", "--recent", 1000, "--limit", 1, "--kind", "level_raised")

    def visit_the_backups(self):
        backup = self.note("backup now")["path"]
        self.note("backup list")
        self.note("backup verify", backup)
        self.note_when(lambda status: "application" in status["members"][0], "status")
        return backup

    def visit_the_proposals(self, home):
        cluster = self.save("cluster.toml", self.note("profile export")["cluster_file"])
        made = self.note("profile new", self.folder / "ann.toml", "--name", "ann",
                         "--cluster", cluster)
        self.note("user add", "ann", "--cert", made["certificate"], "--role", "viewer")
        self.note("user list")
        self.note("user remove", "ann")
        invitation = self.save("invitation", self.note("member invite")["invitation"])
        self.note("join", self.folder / "newcomer", "--invite", invitation, "--name", "newcomer",
                  "--listen", f"127.0.0.1:{self.ports(1)}")
        self.note("settings set", "approvals=2")
        self.note("settings show")
        self.note("settings set --dry-run", "dead_after=7")
        second = home / "admin2.toml"
        for dead_after, verb in enumerate(("approve", "reject"), 7):
            number = self.ask("settings", "set", f"dead_after={dead_after}")["id"]
            self.note("proposal show", number)
            self.note(f"proposal {verb}", number, profile=second)
        number = self.ask("settings", "set", "dead_after=9")["id"]
        self.note("proposal list", "--all")
        exported = self.save("exported", self.note("proposal export", number)["proposal_file"])
        self.note("proposal sign", exported, "--out", self.folder / "signed", profile=second)
        self.note("proposal submit", self.folder / "signed")
        self.note("member history")
        self.note("profile update")

    def visit_four_voters(self):
        home, metrics = self.folder / "four", self.ports(1)
        self.profile = home / "admin.toml"
        self.note("init", home, "--base-port", self.ports(4), "--audit", "true", "--allow-faults",
                  "--ordering", "lft,pbft")
        self.start("four/n1", "--metrics", f"127.0.0.1:{metrics}")
        for name in ("n2", "n3", "n4"):
            self.start(f"four/{name}")
        self.await_status(health="healthy")
        self.note("block", self.ask("--node", "n1", "put", "a", "1")["height"], "--node", "n1")
        self.note_when(lambda status: status["health"] == "healthy", "status")
        self.note("member list")
        self.note("member remove --dry-run", "n4")
        self.note("member move --dry-run", "n4", f"127.0.0.1:{self.ports(1)}")
        self.note("member promote --dry-run", "n4", code=1)
        self.note("fault --dry-run", "crash", "n4")

        self.note("fault", "equivocate", "n4")
        self.note_when(lambda status: status["evidence"] or not self.ask("put", "a", "2"), "status")

        self.kill("four/n4")
        self.note("fault", "partition", "n1,n2,n3/n4")
        self.note("fault list")
        self.note("ordering change", "--node", "n1")
        self.note_when(lambda status: status["requests"], "ordering status", "--node", "n1")
        self.note("ordering change")
        self.note_when(lambda status: status["changes"], "ordering status")
        self.note_when(lambda status: status["members"][3]["missed_by"] and status["faults"]
                       and status["members"][3]["condition"] == "dead", "status")
        self.note("status --may-stop", "n2", code=1)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{metrics}/metrics", timeout=PATIENCE) as page:
            self.facts |= metric_facts(page.read().decode())
        self.note("member remove", "n4")
        for name in ("n1", "n2", "n3"):
            self.kill(f"four/{name}")

    def visit_the_lab(self):
        self.note("sim", SCENARIOS / "lft-fork.toml", "--rules", "as-published", code=1)
        self.note("sim --lesson", CHECKOUT / "resources/lessons/consensus-levels.toml")
        self.note("sim --explore", "--seeds", 60, "--members", 4, "--rules", "as-published",
                  "--out", self.folder / "found", code=1)
        self.note("study", "committee", "--small", "--runs", 1)
        self.note("drill", "--seeds", 1)


def commands_of(*words):
    """Every command that `quorate --help` leads to."""
    text = run(QUORATE, *words, "--help").stdout
    names = re.findall(r"(?m)^  ([a-z]+)  +[A-Z]", text)
    return {command for name in names for command in commands_of(*words, name)} or {" ".join(words)}
