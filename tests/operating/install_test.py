"""What `cmake --install` leaves. The packages hold the same files."""

import os
import re
import unittest

from harness import BUILD, CHECKOUT, OperatorTest, output_of


class InstallTest(OperatorTest):
    def install(self, component):
        prefix = self.folder / "usr"
        output_of("cmake", "--install", BUILD, "--prefix", "/usr", "--component", component,
                  env={**os.environ, "DESTDIR": str(self.folder)})
        return prefix

    def completions(self, script, *words):
        return output_of("bash", "-c", 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                         '_quorate; echo "${COMPREPLY[@]}"', script, "quorate", *words).split()

    def test_the_node_comes_without_qt_and_with_its_unit_manual_and_interface(self):
        prefix = self.install("quorate")
        self.assertNotIn("Qt", output_of("ldd", prefix / "bin/quorate"))
        self.assertIn("ExecStart=/usr/bin/quorate node /var/lib/quorate/%i",
                      (prefix / "lib/systemd/system/quorate@.service").read_text())
        protos = list(prefix.glob("include/quorate/v1/*.proto"))
        self.assertEqual(len(protos), len(list(CHECKOUT.glob("node/api/quorate/v1/*.proto"))))
        output_of("protoc", "-I", prefix / "include", "-o", os.devnull, *protos)

        manual = (prefix / "share/man/man1/quorate.1").read_text()
        self.assertRegex(manual, r'\.SS "quorate member remove \[OPTIONS\] NAME"')
        self.assertIn("\\fB\\-\\-metrics ADDR\\fR\nServe Prometheus", manual)
        script = prefix / "share/bash-completion/completions/quorate"
        self.assertEqual(self.completions(script, "--profile", "node", "mem"), ["member"])
        self.assertEqual(self.completions(script, "member", "re"), ["remove"])
        self.assertEqual(self.completions(script, "node", "n1", "--me"), ["--metrics"])
        self.assertEqual(self.completions(script, "node", ""), [], "it leaves files to Bash")

    @unittest.skipUnless((BUILD / "bin/quorate-console").exists(), "built without the console")
    def test_the_console_opens_each_type_of_file_with_a_flag_that_it_has(self):
        share = self.install("quorate-console") / "share"
        manual = (share / "man/man1/quorate-console.1").read_text()
        opened = set()
        for entry in share.glob("applications/*.desktop"):
            output_of("desktop-file-validate", entry)
            for flag, kind in re.findall(r"--(\w+) %f\n.*\nMimeType=(.*);", entry.read_text()):
                self.assertIn(f"\\-\\-{flag} <FILE>", manual)
                opened.add(kind)
        types = (share / "mime/packages/quorate.xml").read_text()
        self.assertEqual(opened, set(re.findall(r'<mime-type type="(.*)"', types)))
        self.assertEqual(len(opened), 3)
        self.assertTrue((share / "icons/hicolor/scalable/apps/quorate.svg").exists())


if __name__ == "__main__":
    unittest.main()
