"""Each kind of file that people edit, saved as their editors save it, gives the same result."""

import re
import shutil
import unittest

from harness import CHECKOUT, QUORATE, OperatorTest, output_of, run

SCENARIO = """\
seed = 7
duration = "1s"
rules = "repaired"

[cluster]
ordering = ["raft", "lft"]
audit = true
approval = "auto"
remove_after = "1s"

[workload]
rate = 20

[[step]]
at = "500ms"
do = "crash n2"
"""
# Where a value is a word of ours, and not the user's own text, a key or a path.
WORDS = r'(?m)^((?:name|user|cluster|listen|address|log_level|rules|ordering|approval) = )(.+)$'


def on_words(change):
    return lambda text: re.sub(WORDS, lambda line: line[1] + re.sub(
        r'"([^"]+)"', lambda word: f'"{change(word[1])}"', line[2]), text).encode()


FORMS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "keys in capitals": lambda text: re.sub(
        r"(?m)^(\[+\w+\]+$|[a-z_]+ = )", lambda key: key[0].upper(), text).encode(),
    "words in capitals": on_words(str.upper),
    "flags in capitals": lambda text: re.sub(
        r"(?m)= (true|false)$", lambda flag: flag[0].title(), text).encode(),
    "spaces in words": on_words(lambda word: f" {word} "),
    "spaces around lines": lambda text: re.sub(
        r"(?m)^(\[.*|\w+ = [^\"]+|\w+ = \".*[^\"]\"|[-\w+/=]{20,})$", r" \t\1  ", text).encode(),
    "no-break spaces": lambda text: re.sub(r"(?m)^(\w+) = ", "\\1\u00a0=\u3000", text).encode(),
    "other units": lambda text: re.sub(r'"(\d+)s"', r'"\g<1>000 ms"', text).encode(),
}


class FilesTest(OperatorTest):
    def expect_one_result(self, file, result):
        """`result` reads `file`, which is in a folder with a space and Korean in its name."""
        text, expected = file.read_text(), result()
        for name, form in FORMS.items():
            if form(text) != text.encode():
                with self.subTest(name):
                    file.write_bytes(form(text))
                    self.assertEqual(result(), expected)
        file.write_text(text)

    def test_scenarios(self):
        file = self.folder / "장애 시험.toml"
        file.write_text(SCENARIO)
        self.expect_one_result(file, lambda: output_of(QUORATE, "sim", file, "--json"))

    def test_lessons(self):
        file = self.folder / "수업 1.toml"
        shutil.copy(CHECKOUT / "resources/lessons/life-of-a-write.toml", file)
        self.expect_one_result(file, lambda: output_of(QUORATE, "sim", "--lesson", file))

    def test_settings_profiles_and_invitations(self):
        self.init(1, "--allow-faults")

        def restarted():
            self.start("n1")
            self.ask("fault", "heal")
            self.stop("n1")
            return re.findall("Listening on .*", self.log("n1").read_text())[-1]

        def joined():
            folder = self.folder / "새 회원"
            printed = output_of(QUORATE, "join", folder, "--invite", invitation, "--name", "n2",
                                "--listen", "127.0.0.1:1")
            shutil.rmtree(folder)
            return re.sub(r"(\w\w:){31}\w\w", "", printed)

        self.expect_one_result(self.folder / "n1/node.toml", restarted)
        self.start("n1")
        self.expect_one_result(self.profile, lambda: self.ask("profile", "export"))
        invitation = self.folder / "초대장"
        invitation.write_text(self.ask("member", "invite")["invitation"])
        self.expect_one_result(invitation, joined)

    def test_what_is_ambiguous_or_unknown_is_refused_with_file_line_and_cause(self):
        file = self.folder / "장애 시험.toml"
        for line, written, cause in [
            (2, "duration = 1", "unit"),
            (2, 'duration = "1,000 ms"', "1,000 ms"),
            (2, "SEED = 8", "twice"),
            (3, "rules = \u201crepaired\u201d", "straight quotes"),
            (7, "audti = true", "the nearest is 'audit'"),
            (12, "rate = 1.000", "whole number"),
        ]:
            with self.subTest(written):
                lines = SCENARIO.splitlines()
                lines[line - 1] = written
                file.write_text("\n".join(lines))
                done = run(QUORATE, "sim", file)
                self.assertEqual(done.returncode, 2, done.stdout)
                self.assertIn(f"{file}:{line}: ", done.stderr)
                self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    unittest.main()
