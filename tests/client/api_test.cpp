#include <google/protobuf/descriptor.h>
#include <gtest/gtest.h>

#include <set>

#include "api/governance.h"
#include "api/ledger.h"
#include "api/methods.h"
#include "api/observer.h"
#include "api/transport.h"
#include "core/codec.h"
#include "quorate/v1/governance.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

/// Gives every field a value of its own, so that one which is forgotten or swapped shows.
void fill(Message& message, std::uint32_t& counter) {
  const std::map<std::string, std::string> words{{"role", "standby"},
                                                 {"level", "prepared"},
                                                 {"state", "paused"},
                                                 {"phase", "commit"},
                                                 {"outcome", "mismatch"},
                                                 {"BlockWrite.kind", "cas"},
                                                 {"Event.kind", "peer_dead"},
                                                 {"condition", "leaving"},
                                                 {"Check.state", "suspect"},
                                                 {"reason", "fairness"},
                                                 {"step", "proposed"},
                                                 {"User.role", "client"},
                                                 {"cause", "reliability"},
                                                 {"origin", "death"},
                                                 {"Proposal.state", "expired"},
                                                 {"ActReply.state", "rejected"},
                                                 {"OutsideService.state", "wiped"}};
  const std::set<std::string> hashes{"head",  "hash",   "parent",       "cluster", "block",
                                     "first", "second", "state_digest", "theirs",  "ours"};
  const auto& access = *message.GetReflection();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    const bool list = field->is_repeated();
    std::string text = "text " + std::to_string(++counter);
    if (hashes.contains(field->name())) text = sha256(text).hex();
    for (const auto& name :
         {field->name(), message.GetDescriptor()->name() + "." + field->name()}) {
      if (words.contains(name)) text = words.at(name);
    }
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE:
        fill(list ? *access.AddMessage(&message, field) : *access.MutableMessage(&message, field),
             counter);
        break;
      case FieldDescriptor::CPPTYPE_STRING:
        list ? access.AddString(&message, field, text) : access.SetString(&message, field, text);
        break;
      case FieldDescriptor::CPPTYPE_UINT64:
        list ? access.AddUInt64(&message, field, counter)
             : access.SetUInt64(&message, field, counter);
        break;
      case FieldDescriptor::CPPTYPE_ENUM:
        list ? access.AddEnumValue(&message, field, 2) : access.SetEnumValue(&message, field, 2);
        break;
      case FieldDescriptor::CPPTYPE_UINT32:
        access.SetUInt32(&message, field, counter);
        break;
      default:
        access.SetBool(&message, field, true);
    }
  }
}

template <class Proto>
Proto filled() {
  Proto message;
  std::uint32_t counter = 0;
  fill(message, counter);
  return message;
}

template <class Proto, class Value>
void expect_encoded_as(const Value& value, const Proto& original) {
  Proto again;
  api::to_proto(value, again);
  EXPECT_EQ(again.DebugString(), original.DebugString());
}

TEST(Api, EveryFieldOfTheLedgerSurvivesConversion) {
  expect_encoded_as(must(api::from_proto(filled<v1::WriteRequest>())), filled<v1::WriteRequest>());
  expect_encoded_as(must(api::from_proto(filled<v1::WriteReply>())), filled<v1::WriteReply>());
  expect_encoded_as(api::from_proto(filled<v1::ReadRequest>()), filled<v1::ReadRequest>());
  expect_encoded_as(api::from_proto(filled<v1::ReadReply>()), filled<v1::ReadReply>());
  expect_encoded_as(api::from_proto(filled<v1::ChangePage>()), filled<v1::ChangePage>());
}

TEST(Api, EveryFieldOfAStatusAndAnEventSurvivesConversion) {
  auto status = filled<v1::Status>();
  status.clear_settings();
  for (const SettingText& setting : to_text({.ordering = "pbft", .dead_after = 9})) {
    v1::Setting& added = *status.add_settings();
    added.set_key(setting.key);
    added.set_value(setting.value);
  }
  expect_encoded_as(api::from_proto(status), status);
  expect_encoded_as(api::from_proto(filled<v1::Event>()).value_or(Event{}), filled<v1::Event>());
}

TEST(Api, EveryFieldOfARosterSurvivesConversion) {
  auto roster = filled<v1::Roster>();
  v1::Roster usual;
  api::to_proto(Roster(), usual);
  *roster.mutable_epoch()->mutable_settings() = usual.epoch().settings();
  expect_encoded_as(api::from_proto(roster), roster);
  expect_encoded_as(api::from_proto(filled<v1::ActReply>()), filled<v1::ActReply>());
}

TEST(Api, EveryKindOfActKeepsTheBytesThatAreSigned) {
  const std::vector<Deed> deeds{
      Sign{1, sha256("contents"), false},
      Invite{"\xff", 2, "n1"},
      Join{"n5", "h:1", "\xff"},
      Propose{AddMember{"n5", "h:1", "\xff", true}, 3},
      Propose{RemoveMember{"n1"}},
      Propose{MoveMember{"n1", "h:2"}},
      Propose{PromoteMember{"n2"}},
      Propose{AddUser{{"ann", "\xff", UserRole::client}}},
      Propose{RemoveUser{"ann"}},
      Propose{ChangeSettings{{{"ordering", "raft"}, {"committee", "5"}}}}};
  for (const Deed& deed : deeds) {
    const Act act{"signer", "nonce", 9, deed, "signature"};
    v1::Act message;
    api::to_proto(act, message);
    EXPECT_EQ(encode(must(api::from_proto(message))), encode(act));
  }
}

TEST(Api, AnEmptyValueIsNotAnAbsentOne) {
  v1::WriteRequest request;
  api::to_proto(Request{.writes = {{.kind = WriteKind::cas, .key = "k", .expected = ""},
                                   {.kind = WriteKind::cas, .key = "k"}}},
                request);
  ASSERT_TRUE(request.ParseFromString(request.SerializeAsString()));
  const Request back = must(api::from_proto(request));
  EXPECT_EQ(back.writes[0].expected, "");
  EXPECT_EQ(back.writes[1].expected, std::nullopt);
}

TEST(Api, RefusesAWriteOfAnUnknownKind) {
  v1::WriteRequest request;
  request.add_writes()->set_kind(static_cast<v1::Write::Kind>(256));
  EXPECT_EQ(error_of(api::from_proto(request)).code, ErrorCode::invalid);
}

TEST(Api, PassesOverWhatALaterReleaseAdds) {
  v1::Event event;
  event.set_kind("comet_seen");
  EXPECT_FALSE(api::from_proto(event).has_value());
  v1::Status status;
  status.add_settings()->set_key("colour");
  status.set_height(7);
  EXPECT_EQ(api::from_proto(status).height, 7);
}

TEST(Api, TextFromAMemberCannotSteerATerminal) {
  v1::Status status;
  status.set_disk_problem("\x1b[2Jfull");
  EXPECT_EQ(api::from_proto(status).disk_problem, "\\x1b[2Jfull");
  v1::Event event;
  api::to_proto(Event{.detail = "bad \xff"}, event);
  EXPECT_EQ(event.detail(), "bad \\xff");
}

TEST(Api, EveryErrorKeepsItsCodeAndMessage) {
  for (int code = 0; code <= static_cast<int>(ErrorCode::storage); ++code) {
    v1::Failure sent;
    api::to_proto(Error{static_cast<ErrorCode>(code), "why"}, sent);
    EXPECT_EQ(api::from_proto(sent).code, static_cast<ErrorCode>(code));
    EXPECT_EQ(api::from_proto(sent).message, "why");
  }
}

TEST(Api, AFaultLastsFiveMinutesUnlessToldAndADayAtMost) {
  v1::InjectRequest request;
  EXPECT_EQ(must(api::lifetime_of(request)), std::chrono::minutes(5));
  request.set_lifetime_us(UINT64_MAX);
  EXPECT_EQ(error_of(api::lifetime_of(request)).code, ErrorCode::refused);
}

TEST(Api, TheNamesOnTheWireAreThoseOfTheProtoFiles) {
  std::set<std::string> declared;
  for (const auto* file : {v1::Write::descriptor()->file(), v1::Status::descriptor()->file(),
                           v1::Act::descriptor()->file()}) {
    for (int i = 0; i < file->service_count(); ++i) {
      const auto& service = *file->service(i);
      for (int j = 0; j < service.method_count(); ++j) {
        declared.insert("/" + service.full_name() + "/" + service.method(j)->name());
      }
    }
  }
  namespace method = api::method;
  EXPECT_EQ(declared,
            (std::set<std::string>{
                method::kWrite, method::kWriteStream, method::kRead, method::kWatch,
                method::kGetStatus, method::kGetBlock, method::kWatchEvents, method::kInject,
                method::kSubmit, method::kJoin, method::kGetRoster, method::kGetPreview,
                method::kGetClosings, method::kChangeOrdering, method::kReadStream}));
}

}  // namespace
}  // namespace quorate::test
