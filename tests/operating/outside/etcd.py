"""Debian's etcd."""

import json
import os

from harness import output_of, run

from .pki import Holder
from .server import Server


class Etcd(Server):
    def __init__(self, test, name, *flags, tls=False):
        super().__init__(test, name)
        self.name, self.flags = name, list(flags)
        self.address = f"etcd://{self.endpoint}"
        self.url = f"{'https' if tls else 'http'}://{self.endpoint}"
        self.peer_url = f"http://127.0.0.1:{self.port + 1}"
        self.peers = [self]
        # For a member's [[outside]] table, and for etcdctl.
        self.settings, self.access = {}, []
        if tls:
            folder = test.elsewhere / f"{name}-keys"
            ca = Holder(folder, "ca")
            server, client = Holder(folder, "server", ca), Holder(folder, "client", ca)
            self.flags += ["--cert-file", server.certificate_file, "--key-file", server.key_file,
                           "--client-cert-auth", "--trusted-ca-file", ca.certificate_file]
            self.settings = {"ca": ca.certificate_file, "certificate": client.certificate_file,
                             "key": client.key_file}
            self.access = ["--cacert", ca.certificate_file, "--cert", client.certificate_file,
                           "--key", client.key_file]

    def command(self):
        return ["etcd", "--name", self.name, "--data-dir", self.data,
                "--listen-client-urls", self.url, "--advertise-client-urls", self.url,
                "--listen-peer-urls", self.peer_url, "--initial-advertise-peer-urls", self.peer_url,
                "--initial-cluster", ",".join(f"{one.name}={one.peer_url}" for one in self.peers),
                "--heartbeat-interval", 50, "--election-timeout", 500, *self.flags]

    def etcdctl(self, *arguments, how=output_of):
        return how("etcdctl", "--endpoints", self.url, *self.access, *arguments,
                   env={**os.environ, "ETCDCTL_API": "3"})

    def ask(self, *arguments):
        return json.loads(self.etcdctl("-w", "json", *arguments))

    def answers(self):
        return self.etcdctl("--command-timeout", "300ms", "get", "x", how=run).returncode == 0

    def status(self):
        return self.ask("endpoint", "status")[0]["Status"]

    def leads(self):
        status = self.status()
        return status["leader"] == status["header"]["member_id"]

    def keys(self):
        return self.etcdctl("get", "--prefix", "--keys-only", "").split()
