"""Real members in front of Debian's etcd."""

import os
import unittest

from harness import run, wait_for
from outside.cases import NAMES, PATIENT, CommonCases, Load, OutsideTest
from outside.cases import load_tests  # noqa: F401
from outside.etcd import Etcd
from outside.pki import Holder


class EtcdTest(CommonCases, OutsideTest):
    def service(self, name, *flags, **options):
        return Etcd(self, name, *flags, **options).start()

    def test_three_servers_outlive_their_leader(self):
        servers = [Etcd(self, name) for name in ("e1", "e2", "e3")]
        for server in servers:
            server.peers = servers
            server.launch()
        for server in servers:
            server.await_answer()
        servers.sort(key=Etcd.leads, reverse=True)
        self.found("etcd://" + "+".join(server.endpoint for server in servers), {}, *PATIENT)
        load = Load(self)
        servers[0].kill()
        self.assert_nothing_lost(load)
        self.assert_serves()
        for report in self.await_state("reachable"):
            self.assertNotEqual(report["endpoint"], servers[0].endpoint)

    def test_finds_a_small_request_limit(self):
        self.serve(self.service("one", "--max-request-bytes", 10_000), *PATIENT)
        self.assert_carries(os.urandom(150_000).hex())
        self.assert_serves()

    def test_full_and_then_mended(self):
        etcd = self.serve(self.service("one", "--quota-backend-bytes", 1_000_000))
        load = Load(self)
        wait_for("the quota", lambda: "space exceeded" in etcd.etcdctl(
            "put", "filler/" + os.urandom(8).hex(), "x" * 100_000, how=run).stderr)
        self.assert_voted_out(load, "full")

        etcd.etcdctl("del", "--prefix", "filler/")
        etcd.etcdctl("compact", "--physical", etcd.status()["header"]["revision"], how=run)
        etcd.etcdctl("defrag")
        etcd.etcdctl("alarm", "disarm")
        self.await_state("reachable")
        self.ask("ordering", "change")
        self.await_change(2)
        self.assert_serves(2)

    def test_cleans_up_its_own_keys_and_minds_no_compaction(self):
        etcd = self.serve(self.service("one"), "--heartbeat", "200ms")
        etcd.etcdctl("put", "other", "client")
        self.kill("n4")
        self.assert_serves()
        written = {key for key in etcd.keys() if "/log/" in key}
        self.assertTrue(written)
        for _ in range(3):
            self.assert_serves()
        wait_for("the clean-up", lambda: written.isdisjoint(etcd.keys()))
        self.assertIn("other", etcd.keys())
        wait_for("the compaction", lambda: "has been compacted" in etcd.etcdctl(
            "get", "other", "--rev", 2, how=run).stderr)

        self.assert_serves()
        etcd.etcdctl("compact", etcd.status()["header"]["revision"])
        self.start("n4")
        self.await_status(health="healthy")
        self.kill("n1")
        self.assert_serves()

    def test_a_stray_key_that_marks_everything_as_cleaned_up(self):
        etcd = self.serve(self.service("one"))
        load = Load(self)
        etcd.etcdctl("put", f"quorate/{self.ask('status')['cluster']}/floor/z", "")
        self.ask("settings", "set", "audit_every=2")
        self.assert_voted_out(load, "wiped")

    def test_tls_and_each_way_to_get_it_wrong(self):
        etcd = self.service("one", tls=True)
        stranger = Holder(self.elsewhere, "stranger").certificate_file
        late = self.elsewhere / "late.crt"
        self.found(etcd.address, [{}, {"ca": etcd.settings["ca"]},
                                  {**etcd.settings, "ca": stranger}, {**etcd.settings, "ca": late}])
        causes = ["may require TLS", "certificate", "check ca", "late.crt"]
        self.await_reports("each cause", lambda reports: all(
            report["state"] == "misconfigured" and cause in report["problem"]
            for report, cause in zip(reports, causes)))
        self.assert_voted_out(Load(self), "misconfigured")

        for file in (stranger, late):
            file.write_bytes(etcd.settings["ca"].read_bytes())
        self.stop("n1")
        self.configure("n1", etcd.settings)
        self.start("n1")
        self.await_reports("three voters", lambda reports: 3 == sum(
            report["state"] == "reachable" for report in reports))
        self.ask("ordering", "change")
        self.await_change(2)
        self.assert_serves(2)

    def test_users_and_passwords(self):
        etcd = self.service("one", "--bcrypt-cost", 4)
        for command in ("user add root:root", "user add voter:secret", "user add guest:secret",
                        "role add voter", "role grant-permission voter --prefix readwrite quorate/",
                        "user grant-role voter voter", "auth enable"):
            etcd.etcdctl(*command.split())
        password = self.elsewhere / "password"
        password.write_text("mistyped\n")
        self.found(etcd.address, [{"user": "guest" if name == "n4" else "voter",
                                   "password_file": password} for name in NAMES], *PATIENT)
        self.await_state("misconfigured", "invalid user ID or password")
        password.write_text("secret\n")
        self.await_reports("the guest alone to be refused", lambda reports: (
            [report["state"] for report in reports] == ["reachable"] * 3 + ["misconfigured"]
            and "may not read and write quorate/" in reports[3]["problem"]))
        self.ask("--node", "n4", "put", "carried", "by the others")
        self.assert_serves()


if __name__ == "__main__":
    unittest.main()
