"""Each of the torture's checks fails when it should."""

import itertools
import random
import signal
import unittest
from unittest import mock

from fixture import TORTURE, ClusterTest, run
from torture import ending, linearizability
from torture.clients import RETRY_WINDOW, Workload
from torture.cluster import PATIENCE, Violation
from torture.history import RESULTS, Operation
from torture.oversight import Oversight
from torture.scene import Scene


def history(*lines):
    """Each line is "START END OPERATION RESULT [VALUE [EXPECTED]]"."""
    return [Operation("c", kind, "k", int(start), int(end), *rest)
            for start, end, kind, *rest in map(str.split, lines)]


def has_an_order(operations):
    """The definition, with nothing in common with the checker."""
    def is_legal(order):
        value = None
        for entry in order:
            if entry.operation == "cas" and value != entry.expected:
                result = "mismatch" if value else "not_found"
            elif entry.operation in ("put", "cas"):
                result, value = "done", entry.value
            else:
                result = "done" if value else "not_found"
                if entry.operation == "del":
                    value = None
                elif entry.result == "done" and entry.value != value:
                    return False
            if entry.result not in (result, "unknown"):
                return False
        return True

    # What never took effect comes last.
    return any(is_legal(order) and not any(
        later.result != "unknown" and later.end < earlier.start
        for earlier, later in itertools.combinations(order, 2))
        for order in itertools.permutations(operations))


class LinearizabilityTest(unittest.TestCase):
    def test_accepts_what_concurrency_or_a_lost_reply_explains(self):
        for lines in (["0 9 put done a", "1 2 get not_found", "3 4 get done a"],
                      ["0 1 put unknown a", "2 3 get not_found", "8 9 get done a"],
                      ["0 1 put unknown a", "2 3 cas mismatch c b"],
                      ["0 5 put done a", "0 5 put done b", "6 7 cas done c a"]):
            self.assertEqual(linearizability.check(history(*lines)), [], lines)

    def test_refuses_each_anomaly(self):
        for name, lines in {
            "a stale read": ["0 1 put done a", "2 3 put done b", "4 5 get done a"],
            "a lost write": ["0 1 put done a", "2 3 get not_found"],
            "going back": ["0 9 put done a", "1 2 get done a", "3 4 get not_found"],
            "a read of the future": ["0 1 get done a", "2 3 put unknown a"],
            "two winners": ["0 1 put done a", "2 5 cas done b a", "2 5 cas done c a"],
            "a failed cas that wrote": ["0 1 put done a", "2 3 cas mismatch b x", "4 5 get done b"],
            "a false mismatch": ["0 1 put done a", "2 3 cas mismatch b a"],
            "a retry that ran twice": ["0 1 put unknown a", "2 3 get done a", "4 5 del done",
                                       "6 7 get done a"],
        }.items():
            self.assertRegex("".join(linearizability.check(history(*lines))),
                             "^k: not linearizable", name)

    def test_agrees_with_trying_every_order(self):
        chance = random.Random(1)
        verdicts = []
        for _ in range(2000):
            operations = []
            for _ in range(chance.randint(2, 5)):
                kind, start = chance.choice(list(RESULTS)), chance.randrange(8)
                result = chance.choice(RESULTS[kind])
                has_value = kind in ("put", "cas") or (kind, result) == ("get", "done")
                operations.append(Operation(
                    "c", kind, "k", start, start + chance.randrange(5), result,
                    chance.choice("ab") if has_value else None, chance.choice([None, "a", "b"])))
            verdicts.append(has_an_order(operations))
            self.assertEqual(not linearizability.check(operations), verdicts[-1], operations)
        self.assertGreater(min(verdicts.count(True), verdicts.count(False)), 400)

    def test_a_search_too_large_is_no_pass(self):
        lines = [f"0 1 put unknown {number}" for number in range(12)] + ["2 3 get done x"]
        with mock.patch.object(linearizability, "MOST_POSSIBILITIES", 100):
            self.assertIn("no verdict", linearizability.check(history(*lines))[0])


class RealFailuresTest(ClusterTest):
    def stage(self, members, *flags):
        self.found(members, "--retry-window", str(RETRY_WINDOW), *flags)
        self.workload = Workload(self.cluster, stale_reads=True)
        self.scene = Scene(self.cluster, self.workload, Oversight(self.cluster), "raft", print)

    def perform(self, member, kind, value=None):
        operation = Operation("c", kind, "k", 0, 0, "unknown", value, id=value)
        self.workload.perform(operation, [member] * 20, PATIENCE)
        self.assertNotEqual(operation.result, "unknown")

    def test_a_member_that_is_cut_off_gives_stale_reads_differs_and_makes_no_progress(self):
        self.stage(3, "--ordering", "raft")
        self.perform("n3", "put", "old")
        self.perform("n3", "get")
        self.assertEqual(linearizability.check(self.workload.history), [])
        self.cluster.must("fault", "partition", "n3")
        self.perform("n1", "put", "new")
        self.perform("n3", "get")
        self.assertIn("It held 'new'", linearizability.check(self.workload.history)[0])

        contents = {name: ending.contents_of(self.cluster.links[name]) for name in ("n1", "n3")}
        self.assertEqual(ending.differences(contents),
                         ["members disagree: n1 and n3 differ in the key k"])
        with mock.patch("torture.cluster.PATIENCE", 0.5), self.assertRaisesRegex(Violation, "n3"):
            self.scene.await_write(["n3"], "now")

    def test_a_sole_voter_that_goes_back_to_a_copy_has_lost_a_write_and_forked(self):
        self.stage(1)
        folder, copy = self.cluster.members["n1"].folder, self.folder / "copy"
        self.perform("n1", "put", "kept")
        self.cluster.stop("n1")
        run("cp", "-a", folder, copy)
        self.cluster.start("n1")
        self.perform("n1", "put", "lost")
        self.assertEqual(ending.lost_writes(self.workload.history, ending.contents_of(self.n1)), [])
        self.scene.latest()
        self.assertEqual(self.scene.oversight.objections, {})

        self.cluster.stop("n1")
        folder.rename(self.folder / "newer")
        copy.rename(folder)
        self.cluster.start("n1")
        self.perform("n1", "put", "other")
        self.scene.latest()
        lost, = ending.lost_writes(self.workload.history, ending.contents_of(self.n1))
        self.assertRegex(lost, 'write is lost.*"value": "lost"')
        self.assertEqual(self.scene.oversight.objections.keys(), {"block", "state"})

        self.cluster.send("n1", signal.SIGKILL)
        with self.assertRaisesRegex(Violation, "n1 ended by itself"):
            self.cluster.wait_for("nothing", lambda: None)

    def test_evidence_counts_against_a_member_that_was_not_meant_to_lie(self):
        self.stage(4)
        self.cluster.must("fault", "equivocate", "n4")
        self.cluster.wait_for("evidence", lambda: self.commit() and self.scene.latest()
                              and self.scene.oversight.objections)
        self.assertIn("n4 was not told to lie", self.scene.oversight.objections["evidence"])


class CommandTest(ClusterTest):
    def test_refuses_bad_flags_and_files(self):
        bad = self.folder / "bad.jsonl"
        bad.write_text(history("0 1 put done a")[0].line() + '\n{"client": "c"}\n')
        for words, cause in ((["--ordering", "raft", "--faults", "equivocate"], "raft tolerates"),
                             (["--out", self.folder], "not an empty folder"),
                             (["--check", bad], "bad.jsonl:2: ")):
            done = run(*TORTURE, *words)
            self.assertEqual(done.returncode, 2)
            self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    unittest.main()
