"""Runs ./dev and .ci/run in a scratch checkout, with stand-ins for the programs that they call."""

import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


class DevTest(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="dev test ")))
        for folder in (".ci", "bin", "build/release/bin"):
            (self.root / folder).mkdir(parents=True)
        shutil.copy(CHECKOUT / "dev", self.root)
        shutil.copy(CHECKOUT / ".ci/run", self.root / ".ci")
        for real in ("bash", "cat", "dirname", "env", "nproc"):
            (self.root / "bin" / real).symlink_to(str(shutil.which(real)))
        for name in ("apt-get", "sudo", "cmake", "ctest", "python3"):
            self.record(f"bin/{name}")
        self.record("build/release/bin/quorate-console")
        self.script("bin/id", "echo 0")
        self.script("bin/dpkg-query", "echo installed")

    def script(self, path: str, body: str) -> None:
        (self.root / path).write_text(f"#!/bin/sh\n{body}\n")
        (self.root / path).chmod(0o755)

    def record(self, path: str, status: int = 0) -> None:
        self.script(path, f'echo "ran {Path(path).name} $*"; exit {status}')

    def lack(self, package: str) -> None:
        self.script("bin/dpkg-query", f'[ "$3" != {package} ] && echo installed')

    def call(self, program: str, *arguments: str, **variables: str) -> tuple[int, str]:
        result = subprocess.run(
            [self.root / program, *arguments], env={"PATH": f"{self.root}/bin", **variables},
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
        return result.returncode, result.stdout

    def test_installs_nothing_when_nothing_is_missing(self) -> None:
        status, output = self.call("dev", "build")
        self.assertEqual(status, 0)
        self.assertNotIn("apt-get", output)
        self.assertIn("--target quorate quorate-console", output)

    def test_says_what_is_missing_before_it_installs_just_that(self) -> None:
        self.lack("mold")
        _, output = self.call("dev", "build")
        self.assertEqual(output.splitlines()[0], "dev: installing with apt-get: mold")
        self.assertRegex(output, r"ran apt-get .* install mold\n")
        self.assertNotIn("sudo", output)

    def test_uses_sudo_unless_root(self) -> None:
        self.lack("mold")
        self.script("bin/id", "echo 1000")
        self.assertRegex(self.call("dev", "build")[1], r"ran sudo .* install mold\n")

        (self.root / "bin/sudo").unlink()
        status, output = self.call("dev", "build")
        self.assertEqual(status, 1)
        self.assertIn("as root, run: apt-get install mold", output)

    def test_stops_when_the_installation_fails(self) -> None:
        self.lack("mold")
        self.record("bin/apt-get", 100)
        status, output = self.call("dev", "build")
        self.assertNotEqual(status, 0)
        self.assertNotIn("ran cmake", output)

    def test_run_passes_its_arguments_to_the_console(self) -> None:
        _, output = self.call("dev", "run", "--theme", "light", DISPLAY=":0")
        self.assertIn("ran quorate-console --theme light", output)

    def test_run_names_the_headless_commands_when_there_is_no_display(self) -> None:
        status, output = self.call("dev", "run")
        self.assertEqual(status, 1)
        self.assertIn("no display", output)
        self.assertIn("quorate sim", output)
        self.assertNotIn("ran ", output)

    def test_a_screenshot_needs_no_display(self) -> None:
        self.script("build/release/bin/quorate-console", 'echo "on $QT_QPA_PLATFORM"')
        self.assertIn("on offscreen", self.call("dev", "run", "--screenshot", "a.png")[1])

    def test_fuzz_and_sanitize_build_their_presets_and_pass_their_arguments_on(self) -> None:
        (self.root / "tools").mkdir()
        for name in ("fuzz", "sanitize"):
            self.record(f"tools/{name}.sh")
        self.assertRegex(self.call("dev", "fuzz", "5", "api")[1],
                         r"(?s)--preset fuzz\n.* fuzz_api .*ran fuzz.sh .*/build/fuzz 5 api\n")
        self.assertRegex(self.call("dev", "sanitize", "thread", "Backup.*")[1],
                         r"(?s)--preset tsan\n.*ran sanitize.sh .*/build/tsan Backup\.\*\n")
        self.assertEqual(self.call("dev", "sanitize", "memory")[0], 2)

    def test_an_unknown_command_is_bad_usage(self) -> None:
        status, output = self.call("dev", "tset")
        self.assertEqual(status, 2)
        self.assertIn("unknown command 'tset'", output)

    def test_ci_fails_if_the_build_the_tests_or_the_lint_do(self) -> None:
        self.assertEqual(self.call(".ci/run")[0], 0)
        for program in ("cmake", "ctest", "python3"):
            with self.subTest(program):
                self.record(f"bin/{program}", 1)
                self.assertEqual(self.call(".ci/run")[0], 1)
                self.record(f"bin/{program}")


if __name__ == "__main__":
    unittest.main()
