"""Metrics, alerts, the dashboard, gRPC health and reflection, JSON logs and systemd's readiness."""

import json
import os
import re
import socket
import tomllib
import unittest
import urllib.request

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from harness import CHECKOUT, PATIENCE, QUORATE, OperatorTest, has_ipv6, output_of, wait_for

SHIPPED = CHECKOUT / "resources/monitoring"


def scrape(port, host="127.0.0.1", path="/metrics"):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://{host}:{port}{path}", timeout=PATIENCE) as reply:
            return reply.read().decode()
    except OSError:
        return ""


def samples(port):
    """Each value by its name and labels, without the prefix and the labels that all share."""
    text = re.sub(r'cluster_id="\w+",member="\w+",?', "", scrape(port)).replace("{}", "")
    return {name: float(value) for name, value in re.findall(r"^quorate_(\S+) (\S+)$", text, re.M)}


def await_samples(port, wanted):
    return wait_for(wanted, lambda: wanted.items() <= (found := samples(port)).items() and found)


def names_in(text):
    return {re.sub("_(bucket|sum|count)$", "", name) for name in re.findall(r"quorate_\w+", text)}


def connect(profile_file):
    profile = tomllib.loads(profile_file.read_text())
    member = profile["member"][0]
    credentials = grpc.ssl_channel_credentials(
        member["certificate"].encode(), profile["key"].encode(), profile["certificate"].encode())
    return grpc.secure_channel(
        member["address"], credentials,
        [("grpc.ssl_target_name_override", "quorate"), ("grpc.enable_http_proxy", 0)])


class MetricsTest(OperatorTest):
    def test_follow_writes_a_death_and_the_loss_and_return_of_the_quorum(self):
        self.init(4)
        port = self.ports(1)
        self.start("n1", "--metrics", f"127.0.0.1:{port}")
        for name in ("n2", "n3", "n4"):
            self.start(name)
        self.await_status(health="healthy")
        height = self.ask("--node", "n1", "put", "k", "v")["height"]
        found = await_samples(port, {"writes_total": 1, "commit_duration_seconds_count": 1,
                                     "cluster_may_stop": 1, "cluster_may_lie": 1, "serving": 1})
        self.assertGreaterEqual(found['height{level="committed"}'], height)
        self.assertGreater(found['sync_duration_seconds_sum{volume="log"}'], 0)

        self.kill("n4")
        dead = 'cluster_finding{cause="dead",severity="warning",subject="n4"}'
        await_samples(port, {dead: 1, 'peer_alive{peer="n4"}': 0, "cluster_may_stop": 0,
                             "safe_to_stop": 0, 'cluster_health{health="degraded"}': 1})
        self.check_what_is_shipped(scrape(port))
        self.kill("n3")
        await_samples(port, {"cluster_has_quorum": 0, "has_quorum": 0, "serving": 0, "running": 1})
        self.start("n3")
        self.start("n4")
        self.assertNotIn(dead, await_samples(port, {'cluster_health{health="healthy"}': 1}))
        self.stop("n1")

    def check_what_is_shipped(self, ours):
        output_of("promtool", "check", "metrics", input=ours)
        documented = names_in((CHECKOUT / "docs/monitoring.md").read_text())
        # application_test.py scrapes a member that has the others.
        self.assertEqual({name for name in documented if "_application_" not in name},
                         names_in(ours))
        for file in SHIPPED.iterdir():
            self.assertLessEqual(names_in(file.read_text()), names_in(ours), file.name)

    @unittest.skipUnless(has_ipv6(), "this machine has no IPv6")
    def test_are_served_over_ipv6_and_past_idle_connections(self):
        self.init(1)
        port = self.ports(1)
        self.start("n1", "--metrics", f"[::1]:{port}")
        wait_for("a scrape", lambda: "quorate_running" in scrape(port, "[::1]"))
        self.assertEqual(scrape(port, "[::1]", "/other"), "")
        for _ in range(40):
            self.enterContext(socket.create_connection(("::1", port), PATIENCE))
        self.assertIn("quorate_running", scrape(port, "[::1]"))
        self.stop("n1")

    def test_an_address_that_cannot_be_used_stops_the_start(self):
        self.init(1)
        node = [QUORATE, "node", self.folder / "n1", "--metrics"]
        self.assert_fails([*node, "9400"], 2, "HOST:PORT")
        with socket.create_server(("127.0.0.1", self.ports(1))) as taken:
            self.assert_fails([*node, f"127.0.0.1:{taken.getsockname()[1]}"], 1, "port is in use")

    def test_the_alerts_fire_when_they_should(self):
        output_of("promtool", "test", "rules", CHECKOUT / "tests/operating/alerts_test.yml")

    def test_every_query_of_the_dashboard_parses(self):
        panels = json.loads((SHIPPED / "dashboard.json").read_text())["panels"]
        rules = [{"record": f"panel{panel['id']}{target['refId']}",
                  "expr": target["expr"].replace("$__rate_interval", "1m")}
                 for panel in panels for target in panel["targets"]]
        file = self.folder / "rules.yml"
        file.write_text(json.dumps({"groups": [{"name": "dashboard", "rules": rules}]}))
        self.assertIn(f"{len(rules)} rules found", output_of("promtool", "check", "rules", file))


class StandardServicesTest(OperatorTest):
    def messages(self, files):
        """A function that gives the class of each message in these descriptors."""
        pool = descriptor_pool.DescriptorPool()
        for file in files:
            pool.Add(file)
        factory = message_factory.MessageFactory(pool)
        return lambda name: factory.GetPrototype(pool.FindMessageTypeByName(name))

    def compiled(self, root, *files):
        output_of("protoc", "-I", root, "-o", self.folder / "descriptors", *files)
        described = (self.folder / "descriptors").read_bytes()
        return descriptor_pb2.FileDescriptorSet.FromString(described).file

    def test_health_follows_the_quorum_for_the_services_that_need_one(self):
        self.init(2)
        self.start("n1")
        self.await_status(has_quorum=False)
        kinds = self.messages(self.compiled("/usr/share/grpc-proto", "grpc/health/v1/health.proto"))
        request = kinds("grpc.health.v1.HealthCheckRequest")
        reply = kinds("grpc.health.v1.HealthCheckResponse")
        channel = self.enterContext(connect(self.profile))
        codecs = (request.SerializeToString, reply.FromString)

        def check(service):
            call = channel.unary_unary("/grpc.health.v1.Health/Check", *codecs)
            return call(request(service=service), timeout=PATIENCE).status

        watch = channel.unary_stream("/grpc.health.v1.Health/Watch", *codecs)(
            request(), timeout=PATIENCE)
        self.assertEqual(next(watch).status, reply.NOT_SERVING)
        self.assertEqual(check("quorate.v1.Ledger"), reply.NOT_SERVING)
        self.assertEqual(check("quorate.v1.Observer"), reply.SERVING)
        with self.assertRaises(grpc.RpcError) as unknown:
            check("quorate.v1.Nothing")
        self.assertEqual(unknown.exception.code(), grpc.StatusCode.NOT_FOUND)
        self.start("n2")
        self.assertEqual(next(watch).status, reply.SERVING)
        self.kill("n2")
        self.assertEqual(next(watch).status, reply.NOT_SERVING)

    def test_reflection_lists_every_service_and_is_enough_to_call_one(self):
        self.init(1)
        self.start("n1")
        self.await_status(health="healthy")
        api = CHECKOUT / "node/api"
        declared = {f"quorate.v1.{service.name}" for file in self.compiled(
            api, *(file.relative_to(api) for file in api.glob("quorate/v1/*.proto")))
            for service in file.service} - {"quorate.v1.Application"}
        channel = self.enterContext(connect(self.profile))
        for version in ("v1", "v1alpha"):
            package = f"grpc.reflection.{version}"
            kinds = self.messages(self.compiled(
                "/usr/share/grpc-proto", f"grpc/reflection/{version}/reflection.proto"))
            request = kinds(f"{package}.ServerReflectionRequest")
            call = channel.stream_stream(
                f"/{package}.ServerReflection/ServerReflectionInfo", request.SerializeToString,
                kinds(f"{package}.ServerReflectionResponse").FromString)
            listing, missing, *found = call(iter([
                request(list_services=""), request(file_containing_symbol="no.Such"),
                *(request(file_containing_symbol=name) for name in sorted(declared))]),
                timeout=PATIENCE)
            listed = {service.name for service in listing.list_services_response.service}
            self.assertEqual({name for name in listed if name.startswith("quorate.")}, declared)
            self.assertEqual(missing.error_response.error_code, grpc.StatusCode.NOT_FOUND.value[0])
            files = [answer.file_descriptor_response.file_descriptor_proto for answer in found]
            self.assertEqual(sum(map(bool, files)), len(declared))

        observer = files[sorted(declared).index("quorate.v1.Observer")]
        kinds = self.messages(map(descriptor_pb2.FileDescriptorProto.FromString, observer[::-1]))
        status = channel.unary_unary("/quorate.v1.Observer/GetStatus")(b"", timeout=PATIENCE)
        self.assertEqual(kinds("quorate.v1.Status").FromString(status).node, "n1")


class ProcessTest(OperatorTest):
    def test_each_line_of_a_json_log_is_an_object_whatever_a_caller_sends(self):
        self.init(1)
        self.start("n1", "--json")
        self.await_status(health="healthy")
        with connect(self.profile) as channel, self.assertRaises(grpc.RpcError):
            channel.unary_unary('/a"b\\c%v{}')(b"", timeout=PATIENCE)
        self.stop("n1")
        lines = [json.loads(line) for line in self.log("n1").read_text().splitlines()]
        self.assertEqual({tuple(line) for line in lines},
                         {("time", "member", "level", "event", "message")})
        self.assertIn("started", [line["event"] for line in lines])
        refusal = next(line for line in lines if line["message"].startswith("Refused"))
        self.assertIn('/a"b\\', refusal["message"])
        self.assertEqual(refusal["level"], "warning")

    def test_tells_its_supervisor_that_it_is_ready_without_waiting_for_a_quorum(self):
        self.init(2)
        name = f"quorate-test-{os.getpid()}"
        supervisor = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        supervisor.bind(f"\0{name}")
        supervisor.settimeout(PATIENCE)
        self.start("n1", env={**os.environ, "NOTIFY_SOCKET": f"@{name}"})
        told = iter(lambda: supervisor.recv(4096).decode(), None)
        self.assertEqual(next(told), "READY=1")
        self.assertIn("STATUS=No quorum", told)
        self.start("n2")
        self.assertIn("STATUS=Serving in epoch 1", told)
        self.stop("n1")
        self.assertIn("STOPPING=1", told)


if __name__ == "__main__":
    unittest.main()
