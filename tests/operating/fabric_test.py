"""Real members in front of a Fabric orderer.

That is a stand-in, unless QUORATE_FABRIC names a folder with orderer, configtxgen and osnadmin.
"""

import os
import unittest

from harness import wait_for
from outside import wire
from outside.cases import PATIENT, CommonCases, Load, OutsideTest, load_tests  # noqa: F401
from outside.fabric import PROGRAMS, Organisation, RealOrderer, StandIn
from outside.wire import BAD_REQUEST, FORBIDDEN, MESSAGE, NOT_FOUND, SUCCESS, field


class ChannelTest(OutsideTest):
    def setUp(self):
        super().setUp()
        self.organisation = Organisation(self.elsewhere / "organisation")

    def service(self, name, **limits):
        kind = RealOrderer if PROGRAMS else StandIn
        return kind(self, name, self.organisation, **limits).open()


class AnswersTest(ChannelTest):
    """No Quorate runs here. Passing with a real orderer too is what vouches for the stand-in."""

    def test_status_codes_blocks_and_configuration(self):
        orderer = self.service("one", timeout_ms=20, most_bytes=50_000)
        stranger = Organisation(self.elsewhere / "strangers").client
        for unusual, broadcast, deliver in [({"channel": "other"}, BAD_REQUEST, NOT_FOUND),
                                            ({"holder": stranger}, FORBIDDEN, FORBIDDEN),
                                            ({"msp_id": "Other"}, FORBIDDEN, FORBIDDEN),
                                            ({"low": False}, FORBIDDEN, FORBIDDEN),
                                            ({"age": 3600}, SUCCESS, BAD_REQUEST),
                                            ({"tls_hash": b"other"}, SUCCESS, BAD_REQUEST)]:
            with self.subTest(unusual):
                self.assertEqual(orderer.broadcast(orderer.envelope(MESSAGE, "x", **unusual)),
                                 [broadcast])
                self.assertEqual(orderer.deliver(**unusual), (b"", deliver))
        self.assertEqual(orderer.deliver(1000), (b"", NOT_FOUND))
        small, large = (orderer.envelope(MESSAGE, "x" * size) for size in (40_000, 50_000))
        # A refusal ends the stream.
        self.assertEqual(orderer.broadcast(small, large, small), [SUCCESS, BAD_REQUEST])
        wait_for("its block", lambda: small in wire.unpack(field(orderer.deliver()[0], 2))[1])

        orderer.limit_messages_to(30_000)
        number = wait_for("the new configuration",
                          lambda: field(orderer.deliver()[0], 3, 1, 1, 1, 1))
        envelope = field(orderer.deliver(number)[0], 2, 1)
        self.assertEqual(field(envelope, 1, 1, 1, 1), wire.CONFIG)
        group = field(envelope, 1, 2, 1, 2)
        self.assertEqual(field(wire.orderer_value(group, "BatchSize"), 2), 30_000)
        self.assertEqual(field(wire.orderer_value(group, "BatchTimeout"), 1), b"20ms")
        self.assertEqual(orderer.broadcast(small), [BAD_REQUEST])


class FabricTest(CommonCases, ChannelTest):
    def test_follows_a_configuration_block_that_lowers_the_size_limit(self):
        orderer = self.serve(self.service("one"), *PATIENT)
        load = Load(self)
        orderer.limit_messages_to(30_000)
        wait_for("the new limit", lambda: [BAD_REQUEST] == orderer.broadcast(
            orderer.envelope(MESSAGE, "x" * 40_000)))
        self.assert_carries(os.urandom(100_000).hex())
        self.assert_nothing_lost(load)
        self.assert_serves()

    def test_each_way_to_get_the_identity_wrong(self):
        orderer = self.service("one")
        good, strangers = orderer.settings, Organisation(self.elsewhere / "strangers")
        self.found(orderer.address, [{}, {**good, "msp": "absent"}, {**good, "msp_id": "Other"},
                                     {**good, "msp": strangers.settings["msp"]}])
        causes = ["no [[outside]] table", "holds no certificate", "identity in Other",
                  "refuses this member's identity"]
        self.await_reports("each cause", lambda reports: all(
            report["state"] == "misconfigured" and cause in report["problem"]
            for report, cause in zip(reports, causes)))
        self.assert_voted_out(Load(self), "misconfigured")

    def test_a_channel_that_is_not_there(self):
        orderer = self.service("one")
        self.found(f"fabric://{orderer.endpoint}/other", orderer.settings)
        self.await_state("misconfigured", "it has no channel other")

    def test_a_batch_timeout_that_the_voters_will_not_wait_for(self):
        orderer = self.service("one", timeout_ms=1500)
        self.found(orderer.address, orderer.settings)
        self.await_state("slow", "its BatchTimeout is 1")

    @unittest.skipUnless(PROGRAMS, "the stand-in is a single server")
    def test_three_orderers_outlive_each_other_in_turn(self):
        orderers = [RealOrderer(self, name, self.organisation) for name in ("o1", "o2", "o3")]
        orderers[0].open(*orderers[1:])
        self.found(f"fabric://{'+'.join(one.endpoint for one in orderers)}/ledger",
                   self.organisation.settings, *PATIENT)
        load = Load(self)
        for orderer in orderers:
            orderer.kill()
            load.await_more()
            load.await_more()
            orderer.start().await_order()
        self.assert_nothing_lost(load)
        self.assert_serves()


if __name__ == "__main__":
    unittest.main()
