"""A minute of torture. It is under audit, where all three engines and every kind of fault occur."""

import json
import shutil
import tempfile
import unittest
from pathlib import Path

from fixture import TORTURE, run
from torture.rounds import kinds_for


class MinuteTest(unittest.TestCase):
    def test_finds_nothing(self):
        out = Path(tempfile.mkdtemp(prefix="quorate-torture-"))
        done = run(*TORTURE, "--ordering", "audit", "--seconds", 60, "--seed", 1, "--rate", 8,
                   "--version-every", 40, "--out", out, "--json")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        report = json.loads(done.stdout)
        self.assertGreaterEqual(report["seconds"], 60)
        for count in (*kinds_for("audit"), "members added", "state versions", "backups verified"):
            self.assertGreater(report["counts"].get(count, 0), 0, count)
        for result in ("get done", "put done", "cas done", "cas mismatch"):
            self.assertIn(result, report["results"])
        self.assertGreater(report["comparisons"], 0)

        history = out / "history.jsonl"
        lines = [json.loads(line) for line in history.read_text().splitlines()]
        self.assertEqual(len(lines), report["operations"])
        for line in lines:
            self.assertLessEqual({"client", "operation", "start", "end", "result"}, line.keys())
        self.assertEqual(run(*TORTURE, "--check", history).returncode, 0)

        # The last read of some key now returns a value that an acknowledged write had replaced.
        puts = [line for line in lines if (line["operation"], line["result"]) == ("put", "done")]
        old = next(put for put in puts if any(
            later["key"] == put["key"] and later["start"] > put["end"] for later in puts))
        last = next(line for line in reversed(lines) if line["key"] == old["key"])
        self.assertEqual(last["operation"], "get")
        last.update(result="done", value=old["value"])
        history.write_text("".join(json.dumps(line) + "\n" for line in lines))
        doctored = run(*TORTURE, "--check", history)
        self.assertEqual(doctored.returncode, 1)
        self.assertIn(f"{old['key']}: not linearizable", doctored.stdout)
        shutil.rmtree(out)


if __name__ == "__main__":
    unittest.main()
