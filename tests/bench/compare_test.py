"""A very short `./dev bench`, and its verdicts. Neither needs etcd."""

import contextlib
import io
import sys
import unittest
from pathlib import Path

import compare

BUILD = Path(sys.argv.pop(1))


class Compare(unittest.TestCase):
    def test_every_measure_of_raft_is_taken(self):
        trials = compare.Trials(BUILD, seconds=0.3, keys=200)
        trials.raft()
        wanted = {row.ours for row in compare.ROWS if row.ours.startswith("raft ")}
        self.assertEqual(set(trials.samples), wanted)
        self.assertGreater(trials.samples["raft stream"][0], 0)
        # No election starts before five heartbeats of 100 ms have gone unanswered.
        self.assertGreater(trials.samples["raft gap"][0], 300)

    def test_a_target_is_held_against_the_ratio_of_medians(self):
        with contextlib.redirect_stdout(io.StringIO()) as table:
            compare.print_table({"etcd write": [1000, 2000, 9000], "raft stream": [10, 12345, 2e5],
                                 "lft stream": [5999], "etcd gap": [1000], "raft gap": [700]})
        self.assertEqual(table.getvalue().splitlines()[2:], [
            "| raft, streamed writes | 12,300/s (10 to 200,000) | etcd 2,000/s (1,000 to 9,000) "
            "| 6.17 | ≥ 5 | yes |",
            "| lft, streamed writes | 6,000/s (6,000 to 6,000) | etcd 2,000/s (1,000 to 9,000) "
            "| 3.00 | ≥ 3 | no |",
            "| raft, gap after the leader is killed | 700 ms (700 to 700) "
            "| etcd 1,000 ms (1,000 to 1,000) | 0.70 | ≤ 0.6 | no |"])


if __name__ == "__main__":
    unittest.main()
