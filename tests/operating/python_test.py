"""The Python example, with stubs made from the .proto files."""

import os
import subprocess
import sys
import unittest

from harness import CHECKOUT, PATIENCE, OperatorTest, run

EXAMPLE = [sys.executable, "-B", CHECKOUT / "examples/python/example.py"]


class ExampleTest(OperatorTest):
    def test_writes_reads_and_watches_while_the_first_member_is_down(self):
        self.init(3, "--ordering", "raft", "--viewers", 1)
        self.start("n2")
        self.start("n3")
        environment = {**os.environ, "PYTHONPATH": str(self.make_stubs())}
        self.ask("put", "first", "write")

        example = self.spawn(*EXAMPLE, self.profile, env=environment, stdout=subprocess.PIPE,
                             text=True)
        wrote, read, _, own = (example.stdout.readline() for _ in range(4))
        self.assertEqual(read, "read hello\n")
        self.assertEqual(own, f"block {wrote.split()[-1]}: b'example/greeting' b'hello'\n")
        self.ask("put", "elsewhere", "unseen")
        height = self.ask("del", "example/greeting")["height"]
        self.assertEqual(example.communicate(timeout=PATIENCE)[0],
                         f"block {height}: b'example/greeting' deleted\n")
        self.assertEqual(example.returncode, 0)

        refused = run(*EXAMPLE, self.folder / "viewer.toml", env=environment)
        self.assertIn("needs the role client", refused.stderr)


if __name__ == "__main__":
    unittest.main()
