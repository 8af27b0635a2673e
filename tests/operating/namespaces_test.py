"""Four members in network namespaces of their own, watched from a fifth by Prometheus and the
console, while nftables loses packets and cuts links. It needs root, iproute2 and nftables, takes a
few minutes, and is run by hand. QUORATE_PICTURES names a folder for the console's screenshots."""

import json
import os
import subprocess
import unittest
from pathlib import Path

from harness import BUILD, CHECKOUT, QUORATE, OperatorTest, output_of, run, wait_for

MEMBERS = ("n1", "n2", "n3", "n4")
ADDRESSES = {host: f"198.18.0.{number}" for number, host in enumerate((*MEMBERS, "watcher"), 1)}


def namespace(host):
    return f"quorate-{os.getpid()}-{host}"


def inside(host, *command):
    return ["ip", "netns", "exec", namespace(host), *command]


class NamespacesTest(OperatorTest):
    def command(self, *arguments, profile=None):
        return inside("watcher", *super().command(*arguments, profile=profile))

    def build_network(self):
        """The bridge has a namespace too, so the machine's own network is not touched."""
        for host in ("switch", *ADDRESSES):
            output_of("ip", "netns", "add", namespace(host))
            self.addCleanup(run, "ip", "netns", "delete", namespace(host))
        output_of(*inside("switch", "ip", "link", "add", "hub", "up", "type", "bridge"))
        for host, address in ADDRESSES.items():
            output_of(*inside("switch", "ip", "link", "add", host, "up", "master", "hub", "type",
                              "veth", "peer", "name", "eth0", "netns", namespace(host)))
            output_of(*inside(host, "ip", "-batch", "-"), input=(
                f"address add {address}/24 dev eth0\nlink set eth0 up\nlink set lo up\n"))

    def spoil(self, host, *unheard):
        """It loses 2% of the packets that come to it, and all from `unheard`."""
        rules = "".join(f"ip saddr {ADDRESSES[other]} drop\n" for other in unheard)
        output_of(*inside(host, "nft", "-f", "-"), input=(
            "flush ruleset\ntable ip test {\nchain input {\ntype filter hook input priority 0\n"
            f"{rules}numgen random mod 100 < 2 drop\n}}\n}}\n"))

    def start_prometheus(self):
        settings = self.folder / "prometheus.yml"
        settings.write_text(json.dumps({
            "global": {"scrape_interval": "3s", "evaluation_interval": "1s"},
            "rule_files": [str(CHECKOUT / "resources/monitoring/alerts.yml")],
            "scrape_configs": [{"job_name": "quorate", "static_configs": [
                {"targets": [f"{ADDRESSES[name]}:9400" for name in MEMBERS]}]}]}))
        self.spawn(*inside("watcher", "prometheus", f"--config.file={settings}",
                           f"--storage.tsdb.path={self.folder}/series",
                           "--web.listen-address=127.0.0.1:9090"), stderr=subprocess.DEVNULL)

    def query(self, expression):
        return json.loads(run(*inside("watcher", "promtool", "query", "instant", "-o", "json",
                                      "http://127.0.0.1:9090", expression)).stdout or "[]")

    def no_quorum_fires(self):
        return self.query('ALERTS{alertname="QuorateNoQuorum",alertstate="firing"}')

    def look(self, stage):
        print(f"{stage}: {self.ask('status')['summary']}", flush=True)
        picture = Path(os.environ.get("QUORATE_PICTURES", self.folder)) / f"{stage}.png"
        output_of(*inside("watcher", BUILD / "bin/quorate-console", "--profile", self.profile,
                          "--screenshot", picture, "--after", "4s"),
                  env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": str(self.folder)})
        self.assertTrue(picture.exists())

    def test_the_alert_fires_only_while_the_quorum_is_lost(self):
        self.build_network()
        self.init(4, "--heartbeat", "200ms", "--hosts", ",".join(map(ADDRESSES.get, MEMBERS)))
        for name in MEMBERS:
            self.spoil(name)
            self.spawn(*inside(name, QUORATE, "node", self.folder / name, "--metrics",
                               f"{ADDRESSES[name]}:9400"), stderr=subprocess.DEVNULL)
        self.start_prometheus()
        self.ask("put", "under", "loss")
        wait_for("four targets", lambda: self.query("count(quorate_serving == 1) == 4"))

        self.spoil("n4", "n1", "n2", "n3")
        wait_for("the finding", lambda: self.query('quorate_cluster_finding{subject="n4"}'))
        self.ask("put", "without", "n4")
        self.look("one-way")
        self.assertFalse(self.no_quorum_fires())

        self.spoil("n3", "n1", "n2")
        wait_for("the alert", self.no_quorum_fires)
        self.look("no-quorum")

        self.spoil("n3")
        self.spoil("n4")
        self.ask("put", "after", "all")
        wait_for("the alert to clear", lambda: not self.no_quorum_fires())
        self.assertEqual(self.await_status(live_voters=4)["writes"], 3)
        self.look("mended")


if __name__ == "__main__":
    unittest.main()
