"""What programs are written against may grow, and may lose nothing."""

import copy
import shutil
import unittest

from harness import CHECKOUT, OperatorTest
from surface import PROTO_ROOTS, json_facts, lost, metric_facts, pinned, proto_facts
from tour import Tour

ADVICE = "a release promised these; see docs/compatibility.md"


class ProtoTest(OperatorTest):
    def lost_by(self, old, new):
        for root in PROTO_ROOTS:
            shutil.copytree(CHECKOUT / "node" / root, self.folder / root, dirs_exist_ok=True)
        proto = self.folder / "api/quorate/v1/ledger.proto"
        self.assertIn(old, proto.read_text())
        proto.write_text(proto.read_text().replace(old, new, 1))
        return lost("proto", proto_facts(self.folder))

    def test_nothing_is_lost(self):
        self.assertEqual(lost("proto", proto_facts(CHECKOUT / "node")), [], ADVICE)

    def test_each_kind_of_break_is_noticed(self):
        field, call = "bytes key = 2;", "rpc Write(WriteRequest) returns (WriteReply);"
        for old, new in ((field, ""), (field, "bytes name = 2;"), (field, "bytes key = 99;"),
                         (field, "string key = 2;"), (field, f"repeated {field}"),
                         (field, f"optional {field}"), (field, f"oneof which {{ {field} }}"),
                         (field, 'bytes key = 2 [json_name = "k"];'), (call, ""),
                         (call, call.replace("(WriteReply", "(stream WriteReply")),
                         (call, call.replace("(WriteRequest", "(ReadRequest")),
                         ("CAS = 2;", "CAS = 99;"), ("service Ledger", "service Book")):
            with self.subTest(old=old, new=new):
                self.assertTrue(self.lost_by(old, new))

    def test_an_addition_is_no_break(self):
        for old, more in (("bytes key = 2;", "bytes note = 99;"), ("CAS = 2;", "APPEND = 99;"),
                          ("service Ledger {", "rpc Count(ReadRequest) returns (ReadReply);")):
            self.assertEqual(self.lost_by(old, old + more), [])


class OutputTest(Tour):
    def test_no_json_key_or_metric_is_lost(self):
        self.assertEqual(lost("output", self.visit_all()), [], ADVICE)

    def test_a_key_that_goes_moves_or_changes_type_is_noticed_and_a_new_one_is_not(self):
        self.init(1)
        self.start("n1")
        printed = self.ask("user", "list")
        promised = {fact for fact in pinned("output") if fact.startswith("user list:")}

        def lost_by(change):
            altered = copy.deepcopy(printed)
            change(altered, altered["users"][0])
            return promised - json_facts("user list", altered)
        role = {"user list: .users[].role text"}
        self.assertEqual(lost_by(lambda whole, user: user.pop("role")), role)
        self.assertEqual(lost_by(lambda whole, user: user.update(role=2)), role)
        self.assertEqual(lost_by(lambda whole, user: whole.update(role=user.pop("role"))), role)
        self.assertEqual(lost_by(lambda whole, user: user.update(since=1)), set())

    def test_a_metric_that_changes_its_name_type_or_label_is_noticed(self):
        page = '# TYPE quorate_epoch gauge\nquorate_epoch{member="n1"} 1\n'
        promised = pinned("output") & metric_facts(page)
        for old, new in (("epoch", "era"), ("gauge", "counter"), ("member", "node")):
            self.assertTrue(promised - metric_facts(page.replace(old, new)), old)


if __name__ == "__main__":
    unittest.main()
