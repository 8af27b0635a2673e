"""Plants a mistake for each linter in a small project, and sees the run fail."""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

CHECKOUT = Path(__file__).resolve().parents[2]
PROJECT = """
cmake_minimum_required(VERSION 3.25)
set(CMAKE_CXX_COMPILER_WORKS ON)
set(CMAKE_CXX_ABI_COMPILED ON)
project(Sample CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_library(sample src/one.cpp src/two.cpp)
target_include_directories(sample PRIVATE include)
"""
HEADER = "#pragma once\n\nint one();\n"
REDUNDANT = "inline bool same(int a) {\n  return a == a;\n}\n"


class LintTest(unittest.TestCase):
    def setUp(self) -> None:
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.check_out("first")

    def check_out(self, name: str) -> None:
        self.root = self.scratch / name
        self.write("CMakeLists.txt", PROJECT)
        self.write("include/one.h", HEADER)
        self.write("src/one.cpp", '#include "one.h"\n')
        self.write("src/two.cpp", "int two();\n")
        for settings in (".clang-format", ".clang-tidy", ".flake8"):
            shutil.copy(CHECKOUT / settings, self.root)
        subprocess.run(["cmake", "-GNinja", "-Bbuild"], cwd=self.root, check=True,
                       capture_output=True)

    def write(self, path: str, text: str) -> None:
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)

    def lint(self, expected_status: int, *paths: str) -> str:
        result = subprocess.run(
            [sys.executable, "-B", CHECKOUT / "tools/lint.py", "--root=.", "--build=build", *paths],
            cwd=self.root, env={**os.environ, "XDG_CACHE_HOME": str(self.scratch / "cache")},
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
        self.assertEqual(result.returncode, expected_status, result.stdout)
        return result.stdout

    def test_each_linter_alone_fails_the_run(self) -> None:
        for linter, path, text in [
            ("clang-format", "src/two.cpp", "int   two();\n"),
            ("clang-tidy", "src/two.cpp", REDUNDANT),
            ("shellcheck", ".ci/run", "#!/bin/sh\necho $1\n"),
            ("flake8", "tests/sample_test.py", "import os\n"),
            ("mypy", "tools/sample.py", 'number: int = "one"\n'),
        ]:
            with self.subTest(linter):
                self.write(path, text)
                self.assertIn(f"lint: failed: {linter}\n", self.lint(1, path))

    def test_a_target_is_one_run_whose_result_other_checkouts_share(self) -> None:
        self.assertIn("1 runs", self.lint(0))
        self.check_out("second")
        self.assertIn("0 runs", self.lint(0))

    def test_a_changed_header_is_checked_again_and_a_cached_finding_still_fails(self) -> None:
        self.lint(0)
        self.write("include/one.h", HEADER + REDUNDANT)
        self.assertIn("include/one.h:5:12: error: both sides", self.lint(1))
        self.assertIn("0 runs", self.lint(1))
        self.lint(1, "include")
        self.lint(0, "src")

    def test_a_file_edited_during_the_run_does_not_poison_the_cache(self) -> None:
        self.write("src/two.cpp", REDUNDANT)
        self.write("build/clang-tidy-19", f'''#!/bin/sh
            [ "$1" = --version ] || : > src/two.cpp
            exec {shutil.which("clang-tidy-19")} "$@"''')
        (self.root / "build/clang-tidy-19").chmod(0o755)
        with mock.patch.dict(os.environ, PATH=f"{self.root}/build:{os.environ['PATH']}"):
            self.lint(0)
        self.write("src/two.cpp", REDUNDANT)
        self.lint(1)

    def test_changed_flags_or_checks_are_not_answered_from_the_cache(self) -> None:
        self.write("src/two.cpp", f"#ifdef EXTRA\n{REDUNDANT}#endif\n")
        self.lint(0)
        self.write("CMakeLists.txt", PROJECT + "add_compile_definitions(EXTRA)\n")
        self.lint(1)
        self.write(".clang-tidy", "Checks: '-*,modernize-use-override'\n")
        self.lint(0)

    def test_sources_that_share_a_local_name_are_still_checked(self) -> None:
        local = "static int local = 0;\n"
        self.write("src/one.cpp", f'#include "one.h"\n{local}')
        self.write("src/two.cpp", local)
        self.lint(0)
        self.write("src/two.cpp", local + REDUNDANT)
        self.assertIn("misc-redundant-expression", self.lint(1))

    def test_the_sources_of_a_unity_build_are_checked(self) -> None:
        self.write("CMakeLists.txt", "set(CMAKE_UNITY_BUILD ON)" + PROJECT)
        self.write("src/two.cpp", REDUNDANT)
        output = self.lint(1)
        self.assertIn("misc-redundant-expression", output)
        self.assertNotIn("no target", output)

    def test_a_source_that_does_not_compile_fails(self) -> None:
        self.write("src/two.cpp", "Unknown two();\n")
        self.assertIn("unknown type name", self.lint(1))

    def test_a_file_that_no_target_reads_fails(self) -> None:
        self.write("src/forgotten.cpp", "int three();\n")
        self.assertIn("src/forgotten.cpp: error: no target", self.lint(1))

    def test_broken_settings_fail(self) -> None:
        self.write(".clang-tidy", "Checks: [unclosed\n")
        self.assertIn("clang-tidy-19 failed", self.lint(1))

    def test_a_mistyped_path_is_bad_usage(self) -> None:
        self.assertIn("not a file or folder", self.lint(2, "scr"))


if __name__ == "__main__":
    unittest.main()
