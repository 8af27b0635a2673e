"""Private keys are in files that only their owner can read, and nowhere else."""

import base64
import os
import re
import subprocess
import unittest

from harness import PATIENCE, QUORATE, OperatorTest, output_of, run, wait_for

PEM = re.compile(rb"-----BEGIN PRIVATE KEY-----\n(.*?)-----END", re.S)


def traces_of(file):
    """Each 8 bytes of the key's secret number: raw, in hexadecimal and in Base64."""
    der = base64.b64decode(PEM.search(file.read_bytes())[1])
    # In PKCS #8, the secret follows the version of its ECPrivateKey.
    start = der.index(b"\x02\x01\x01\x04\x20") + 5
    traces = set()
    for offset in range(start, start + 25):
        piece = der[offset:offset + 8]
        traces |= {piece, piece.hex().encode(), piece.hex().upper().encode(),
                   base64.b64encode(piece)[:10]}
    # Our own words and keys are shown in lower case.
    return traces | {trace.lower() for trace in traces}


class KeyTest(OperatorTest):
    def setUp(self):
        super().setUp()
        self.addCleanup(os.umask, os.umask(0))
        self.said = b""

    def say(self, *command, code=0):
        done = run(*command)
        self.assertEqual(done.returncode, code, f"{command}: {done.stderr}")
        self.said += (done.stdout + done.stderr).encode()
        return done.stdout

    def start_talkative(self, name):
        settings = self.folder / name / "node.toml"
        settings.write_text(settings.read_text().replace('"info"', '"debug"'))
        self.start(name)

    def invite(self, file):
        with file.open("w") as output:
            subprocess.run(self.command("member", "invite"), stdout=output, check=True,
                           timeout=PATIENCE)

    def assert_untold(self, key, text, where):
        self.assertFalse([trace for trace in traces_of(key) if trace in text],
                         f"{where} holds part of the key in {key.name}")

    def test_a_clusters_life_leaves_each_key_in_one_private_file_and_in_no_log(self):
        here = self.folder
        self.say(QUORATE, "init", here, "--members", 1, "--clients", 1, "--viewers", 1,
                 "--approval", "auto", "--base-port", self.ports(1))
        self.start_talkative("n1")
        self.say(*self.command("put", "colour", "blue"))
        (here / "cluster.toml").write_text(self.say(*self.command("profile", "export")))
        self.say(*self.command("profile", "new", here / "ann.toml", "--name", "ann",
                               "--cluster", here / "cluster.toml"))
        self.say(*self.command("status", profile=here / "ann.toml"), code=1)
        self.say(*self.command("user", "add", "ann", "--cert", here / "ann.crt",
                               "--role", "client"))
        self.invite(here / "n2.invite")
        self.say(QUORATE, "join", here / "n2", "--invite", here / "n2.invite", "--name", "n2",
                 "--listen", f"127.0.0.1:{self.ports(1)}")
        self.start_talkative("n2")
        wait_for("its admission", lambda: len(self.ask("member", "list")["members"]) == 2)
        self.await_status(health="healthy")
        self.profile.chmod(0o644)
        for words in ("profile update", "backup now", "status", "member list", "user list",
                      "proposal list --all", "block 1", "receipt colour",
                      "events --recent 1000 --limit 20"):
            self.say(*self.command("--json", *words.split()))
        backup = self.ask("backup", "list")["backups"][-1]["path"]
        self.say(QUORATE, "restore", here / "restored", "--from", backup, "--profile", self.profile,
                 "--members", 1)
        for name in ("n2", "n1"):
            self.stop(name)
            self.assertIn(" debug: ", self.log(name).read_text())

        files = {file: file.read_bytes() for file in here.rglob("*") if file.is_file()}
        keys = [file for file, contents in files.items() if b"PRIVATE KEY" in contents]
        self.assertEqual(
            {str(key.relative_to(here)) for key in keys},
            {"admin.toml", "client.toml", "viewer.toml", "ann.toml", "n2.invite", "n1/node.key",
             "n2/node.key", "restored/n1/node.key", "restored/admin.toml"})
        for key in keys:
            self.assertEqual(key.stat().st_mode & 0o777, 0o600, key)
            self.assert_untold(key, self.said, "the commands' output")
            for file in files.keys() - keys:
                self.assert_untold(key, files[file], file)
            with self.assertRaises(AssertionError):
                self.assert_untold(key, files[key], key)

    def test_a_key_file_is_private_from_its_first_moment(self):
        trace = self.folder / "trace"
        output_of("strace", "-f", "-o", trace, "-e", "trace=openat,write", "-s", 4096,
                  QUORATE, "init", self.folder / "made", "--members", 1)
        modes, found = {}, []
        for line in trace.read_text().splitlines():
            if opened := re.search(r"O_CREAT.*, (0\d+)\) += (\d+)$", line):
                modes[opened[2]] = opened[1]
            elif written := re.search(r"write\((\d+), .*PRIVATE KEY", line):
                found.append(modes[written[1]])
        self.assertEqual(found, ["0600", "0600"])

    def test_no_error_quotes_a_key_that_is_damaged_or_in_the_wrong_place(self):
        self.init(1)
        text, wrong = self.profile.read_text(), self.folder / "wrong.toml"
        pem = re.search(r'(?s)\nkey = """\n(.*?)"""', text)[1]
        bare = "".join(pem.splitlines()[1:-1])
        spoilt = [text.replace('key = """', "key = "), text.replace('key = """', 'key = "'),
                  text.replace('key = """\n-----BEGIN PRIVATE KEY-----\n', ""),
                  text.replace("-----END PRIVATE KEY-----", ""), text.replace(pem, pem[:130]),
                  text.replace(pem, bare), text.replace("version = 1", f'version = """\n{pem}"""')]
        for name in ("cluster", "user", "name", "address", "certificate", "epoch"):
            for value in (pem, bare):
                spoilt.append(re.sub(rf'(?s)\n{name} = (""".*?"""|".*?")',
                                     f'\n{name} = """\n{value}"""', text, count=1))
        for number, contents in enumerate(spoilt):
            wrong.write_text(contents)
            done = run(QUORATE, "--profile", wrong, "verify", self.profile)
            self.assertEqual(done.returncode, 2, done.stderr)
            with self.subTest(number, said=done.stderr):
                self.assert_untold(self.profile, (done.stdout + done.stderr).encode(), "an error")

        for key in (self.profile, self.folder / "n1/node.key"):
            for words in (["sim", key], ["sim", "--lesson", key], ["verify", key],
                          ["proposal", "sign", key], ["proposal", "submit", key],
                          ["user", "add", "ann", "--role", "client", "--cert", key],
                          ["profile", "new", self.folder / "new.toml", "--name", "ann",
                           "--cluster", key],
                          ["join", self.folder / "n2", "--name", "n2", "--listen", "127.0.0.1:1",
                           "--invite", key]):
                done = run(*self.hasty(*words))
                self.assertNotEqual(done.returncode, 0, words)
                with self.subTest(words, said=done.stderr):
                    self.assert_untold(key, (done.stdout + done.stderr).encode(), "an error")


if __name__ == "__main__":
    unittest.main()
