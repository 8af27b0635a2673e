"""The Python example, with stubs made from the .proto files."""

import os
import shutil
import subprocess
import sys
import unittest

from harness import CHECKOUT, PATIENCE, OperatorTest, output_of, run

EXAMPLE = [sys.executable, "-B", CHECKOUT / "examples/python/example.py"]


class ExampleTest(OperatorTest):
    def test_writes_reads_and_watches_while_the_first_member_is_down(self):
        self.init(3, "--ordering", "raft", "--viewers", 1)
        self.start("n2")
        self.start("n3")
        api, stubs = CHECKOUT / "node/api", self.folder / "stubs"
        stubs.mkdir()
        output_of("protoc", "-I", api, f"--python_out={stubs}", f"--grpc_out={stubs}",
                  f"--plugin=protoc-gen-grpc={shutil.which('grpc_python_plugin')}",
                  *api.glob("quorate/v1/*.proto"))
        environment = {**os.environ, "PYTHONPATH": str(stubs)}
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
