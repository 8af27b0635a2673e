"""Every gRPC method, called by every kind of caller at a real member."""

import re
import shutil
import sys
import tomllib
import unittest

import grpc

from harness import CHECKOUT, PATIENCE, QUORATE, OperatorTest, output_of, wait_for

USERS = {"viewer", "client", "operator"}
MEMBERS = {"joining member", "voter"}
OUTSIDERS = {"stranger", "invitation", "applicant", "removed user", "removed member"}
READERS = USERS | MEMBERS
WRITERS = {"client", "operator"}
OPERATORS = {"operator"}

# Who may make each call, and what they hear. Everybody else is denied. Most requests are empty, so
# some handlers object to them, which shows that they were reached.
ANSWER = ""
ROWS = {
    "quorate.v1.Ledger/Write": (WRITERS, ANSWER),
    "quorate.v1.Ledger/WriteStream": (WRITERS, ANSWER),
    "quorate.v1.Ledger/Read": (READERS, ANSWER),
    "quorate.v1.Ledger/ReadStream": (READERS, ANSWER),
    "quorate.v1.Ledger/Watch": (READERS, ANSWER),
    "quorate.v1.Observer/GetStatus": (READERS, ANSWER),
    "quorate.v1.Observer/GetBlock": (READERS, ANSWER),
    "quorate.v1.Observer/WatchEvents": (READERS, ANSWER),
    "quorate.v1.Receipts/GetVoucher": (READERS, ANSWER),
    "quorate.v1.Backups/GetRegistry": (READERS, ANSWER),
    "quorate.v1.Requests/Submit": (WRITERS, "no application"),
    "quorate.v1.Requests/Query": (READERS, "no application"),
    "quorate.v1.Governance/GetRoster": (READERS, ANSWER),
    "quorate.v1.Governance/GetPreview": (READERS, "amendment"),
    "quorate.v1.Governance/GetClosings": (READERS, ANSWER),
    "quorate.v1.Governance/Submit": (OPERATORS, "act"),
    "quorate.v1.Governance/Join": (READERS | OUTSIDERS, "act"),
    "quorate.v1.Ordering/Change": (OPERATORS, "audit"),
    "quorate.v1.Faults/Inject": (OPERATORS, ANSWER),
    "grpc.health.v1.Health/Check": (READERS, ANSWER),
    "grpc.health.v1.Health/Watch": (READERS, ANSWER),
    "grpc.reflection.v1.ServerReflection/ServerReflectionInfo": (READERS, ANSWER),
    "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo": (READERS, ANSWER),
    # A removed member keeps it, to hand over and to learn of its removal.
    "quorate.peer.v2.Peer/Send": (MEMBERS | {"removed member"}, ANSWER),
    # Users' programs serve these, and no member does.
    "quorate.v1.Application/GetApplied": (READERS, "has no call"),
    "quorate.v1.Application/Apply": (READERS, "has no call"),
    "quorate.v1.Application/Query": (READERS, "has no call"),
    "quorate.v1.Application/Snapshot": (READERS, "has no call"),
    "quorate.v1.Application/Restore": (READERS, "has no call"),
}


def methods_in(node):
    """Those that the API declares, and any other that the server's sources name."""
    found = set()
    for proto in node.glob("api/**/*.proto"):
        text = re.sub("//.*", "", proto.read_text())
        package = re.search(r"package\s+([\w.]+)", text)[1]
        parts = re.split(r"\bservice\s+(\w+)\s*{", text)
        for service, body in zip(parts[1::2], parts[2::2]):
            found |= {f"{package}.{service}/{name}" for name in re.findall(r"\brpc\s+(\w+)", body)}
    for pattern in ("api/*.h", "runtime/*.h", "runtime/*.cpp"):
        for source in node.glob(pattern):
            found |= set(re.findall(r'"/((?:\w+\.)+[A-Z]\w*/\w+)"', source.read_text()))
    return found


def identity_in(path):
    if path.is_dir():
        return (path / "node.key").read_bytes(), (path / "node.crt").read_bytes()
    profile = tomllib.loads(path.read_text())
    return profile["key"].encode(), profile["certificate"].encode()


class TableTest(OperatorTest):
    def test_has_a_row_for_every_method(self):
        self.assertEqual(methods_in(CHECKOUT / "node"), set(ROWS))

    def test_would_miss_the_row_of_a_new_call_or_route(self):
        for folder in ("api", "runtime"):
            shutil.copytree(CHECKOUT / "node" / folder, self.folder / folder)
        proto = self.folder / "api/quorate/v1/ledger.proto"
        proto.write_text(proto.read_text().replace("  rpc ", "rpc Erase(A) returns (B); rpc ", 1))
        with (self.folder / "runtime/server.cpp").open("a") as server:
            server.write('{"/quorate.debug.Memory/Dump", Clearance::viewer}')
        self.assertEqual(methods_in(self.folder) - methods_in(CHECKOUT / "node"),
                         {"quorate.v1.Ledger/Erase", "quorate.debug.Memory/Dump"})


class CallTest(OperatorTest):
    def connect(self, key=None, certificate=None):
        member = tomllib.loads(self.profile.read_text())["member"][0]
        credentials = grpc.ssl_channel_credentials(member["certificate"].encode(), key, certificate)
        return self.enterContext(grpc.secure_channel(
            member["address"], credentials,
            [("grpc.ssl_target_name_override", "quorate"), ("grpc.enable_http_proxy", 0)]))

    def call(self, channel, method, request=b""):
        """The status code and its words; OK as soon as there is a reply."""
        header = [("quorate-cluster", tomllib.loads(self.profile.read_text())["cluster"])]
        stream = channel.stream_stream(f"/{method}")(iter([request]), PATIENCE, header)
        try:
            next(stream)
        except grpc.RpcError as error:
            return error.code(), error.details()
        finally:
            stream.cancel()
        return grpc.StatusCode.OK, ANSWER

    def apply(self, name):
        """Returns the id of its proposal, with the newcomer stopped."""
        invitation = self.folder / f"{name}.invite"
        invitation.write_text(self.ask("member", "invite")["invitation"])
        self.ask("join", self.folder / name, "--invite", invitation, "--name", name,
                 "--listen", f"127.0.0.1:{self.ports(1)}")
        self.start(name)
        (proposal,) = wait_for("its request", lambda: self.ask("proposal", "list")["proposals"])
        self.kill(name)
        return proposal["id"]

    def make_callers(self):
        """n1 and n2 run, and are a quorum. No other member's stream competes with the test's."""
        self.init(4, "--ordering", "raft", "--clients", 1, "--viewers", 1, "--operators", 2,
                  "--allow-faults")
        for name in ("n1", "n2", "n4"):
            self.start(name)
        self.ask("put", "first", "write")
        self.ask("member", "remove", "n4")
        self.await_status(voters=3)
        self.ask("user", "remove", "admin2")
        self.ask("proposal", "approve", self.apply("n5"))
        self.apply("n6")
        (self.folder / "unused.invite").write_text(self.ask("member", "invite")["invitation"])
        self.kill("n4")
        self.ask("--node", "n1", "get", "first")
        roles = {each["name"]: each["role"]
                 for each in self.ask("--node", "n1", "member", "list")["members"]}
        self.assertEqual(roles, {"n1": "voter", "n2": "voter", "n3": "voter", "n5": "joining"})
        output_of(QUORATE, "init", self.folder / "other", "--members", 1)
        homes = {"stranger": "other/admin.toml", "invitation": "unused.invite", "applicant": "n6",
                 "removed user": "admin2.toml", "removed member": "n4", "viewer": "viewer.toml",
                 "client": "client.toml", "operator": "admin.toml", "joining member": "n5",
                 "voter": "n3"}
        self.assertEqual(set(homes), READERS | OUTSIDERS)
        return {caller: self.connect(*identity_in(self.folder / home))
                for caller, home in homes.items()}

    def requests_of(self, caller):
        from quorate.v1 import ledger_pb2 as ledger, observer_pb2 as observer, receipt_pb2

        def write(call):
            return ledger.WriteRequest(writes=[{"key": f"{call} by {caller}".encode()}])
        read = ledger.ReadRequest(key=b"first")
        return {
            "quorate.v1.Ledger/Write": write("Write"),
            "quorate.v1.Ledger/WriteStream": ledger.TaggedWriteRequest(request=write("Stream")),
            "quorate.v1.Ledger/Read": read,
            "quorate.v1.Ledger/ReadStream": ledger.TaggedReadRequest(request=read),
            "quorate.v1.Observer/GetBlock": observer.BlockRequest(height=1),
            "quorate.v1.Receipts/GetVoucher": receipt_pb2.VoucherRequest(key=b"first"),
            "quorate.v1.Faults/Inject": observer.InjectRequest(words="heal"),
        }

    def test_each_caller_makes_its_own_calls_and_no_others(self):
        sys.path.insert(0, str(self.make_stubs()))
        for caller, channel in self.make_callers().items():
            requests = {method: request.SerializeToString()
                        for method, request in self.requests_of(caller).items()}
            for method, (allowed, heard) in ROWS.items():
                with self.subTest(caller=caller, method=method):
                    code, words = self.call(channel, method, requests.get(method, b""))
                    self.assertEqual(code != grpc.StatusCode.PERMISSION_DENIED, caller in allowed,
                                     words)
                    if caller in allowed:
                        self.assertEqual(code == grpc.StatusCode.OK, heard == ANSWER, words)
                        self.assertIn(heard, words)
        self.assertEqual({entry["key"] for entry in self.ask("list")["entries"]},
                         {"first", "Write by client", "Write by operator", "Stream by client",
                          "Stream by operator"})

    def test_without_a_certificate_or_without_tls_not_even_a_join_gets_through(self):
        self.init(1)
        self.start("n1")
        self.await_status(health="healthy")
        address = tomllib.loads(self.profile.read_text())["member"][0]["address"]
        plain = self.enterContext(grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]))
        for channel in (self.connect(), plain):
            self.assertEqual(self.call(channel, "quorate.v1.Governance/Join")[0],
                             grpc.StatusCode.UNAVAILABLE)


if __name__ == "__main__":
    unittest.main()
