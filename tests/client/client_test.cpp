#include "client/client.h"

#include <gmock/gmock.h>

#include <future>

#include "api/ledger.h"
#include "api/methods.h"
#include "api/observer.h"
#include "fake_cluster.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
namespace method = api::method;

/// For calls that are meant to run out of time.
constexpr Duration kBrief = 1500ms;

template <class Message, class Value>
std::string wire(const Value& value) {
  Message message;
  api::to_proto(value, message);
  return message.SerializeAsString();
}

std::string written_at(Height height) {
  return wire<v1::WriteReply>(WriteReply{.height = height, .outcomes = {Outcome::done}});
}

std::string value_at(const std::string& value, Height height) {
  return wire<v1::ReadReply>(
      ReadReply{.height = height, .entries = {{.key = "k", .value = value, .height = 3}}});
}

class ClientTest : public testing::Test {
 protected:
  std::unique_ptr<Client> open(ClientOptions options = {.timeout = kPatience}) {
    return must(Client::open(cluster.profile(), options));
  }
  std::unique_ptr<Client> confirming(Duration timeout = kPatience) {
    return open({.timeout = timeout, .confirm = true});
  }
  static Result<WriteReply> put(const std::unique_ptr<Client>& client) {
    return client->write({{.key = "k", .value = "v"}});
  }
  void accept_writes() {
    cluster.on(method::kWrite, [](auto, auto&, auto& call) { call->reply(written_at(11)); });
  }
  Position first_expiry() {
    v1::WriteRequest request;
    request.ParseFromString(cluster.received(method::kWrite).at(0).message);
    return request.expiry();
  }

  FakeCluster cluster{4};
};

TEST_F(ClientTest, EveryAttemptAtAWriteIsTheSameRequest) {
  cluster.on(method::kWrite, [attempt = 0](auto, auto&, auto& call) mutable {
    // The second attempt gets no answer at all.
    if (++attempt == 1) call->fail(ErrorCode::outcome_unknown, "it crashed");
    if (attempt == 3) call->fail(ErrorCode::exhausted, "too much waits");
    if (attempt >= 4) call->reply(written_at(11));
  });
  EXPECT_EQ(must(put(open())).height, 11);

  const auto attempts = cluster.received(method::kWrite);
  ASSERT_GE(attempts.size(), 4);
  for (const auto& attempt : attempts) EXPECT_EQ(attempt.message, attempts[0].message);
  EXPECT_NE(attempts[0].member, attempts[1].member);
  EXPECT_EQ(first_expiry(), 1500);
}

TEST_F(ClientTest, EqualWritesAreDifferentRequests) {
  accept_writes();
  const auto client = open({.node = "n1", .timeout = kPatience});
  must(put(client));
  must(put(client));
  const auto requests = cluster.received(method::kWrite);
  EXPECT_NE(requests.at(0).message, requests.at(1).message);
}

TEST_F(ClientTest, PassesOverMembersThatAreDownCrashedOrCutOff) {
  accept_writes();
  cluster.stop(0);
  cluster.change_status(1, [](Status& status) { status.state = RunState::crashed; });
  cluster.change_status(2, [](Status& status) {
    status.has_quorum = false;
    status.position = 1;
  });
  must(put(open()));
  EXPECT_EQ(cluster.received(method::kWrite).at(0).member, 3);
  EXPECT_EQ(first_expiry(), 1500);
}

TEST_F(ClientTest, WaitsForItsOwnMemberAndAsksNoOther) {
  accept_writes();
  cluster.stop(2);
  const auto client = open({.node = "n3", .timeout = kPatience});
  auto reply = std::async(std::launch::async, [&] { return put(client); });
  EXPECT_EQ(reply.wait_for(200ms), std::future_status::timeout);
  cluster.start(2);
  must(reply.get());
  for (const auto& call : cluster.received(method::kGetStatus)) EXPECT_EQ(call.member, 2);
  for (const auto& call : cluster.received(method::kWrite)) EXPECT_EQ(call.member, 2);
}

TEST_F(ClientTest, ARefusalIsFinal) {
  cluster.on(method::kWrite, [](auto, auto&, auto& call) { call->fail(ErrorCode::denied, "no"); });
  EXPECT_EQ(error_of(put(open({.node = "n1", .timeout = kPatience}))).code, ErrorCode::denied);
  EXPECT_EQ(cluster.received(method::kWrite).size(), 1);
}

TEST_F(ClientTest, AMemberThatWasNeverReachedLeavesNoDoubt) {
  cluster.stop(0);
  cluster.on(method::kWrite, [](std::size_t member, auto&, auto& call) {
    if (member < 3) call->fail(ErrorCode::denied, "a viewer");
  });
  EXPECT_EQ(error_of(put(confirming())).code, ErrorCode::denied);
}

TEST_F(ClientTest, ARefusalAfterALostAttemptLeavesTheOutcomeUnknown) {
  cluster.on(method::kWrite, [attempt = 0](auto, auto&, auto& call) mutable {
    call->fail(++attempt == 1 ? ErrorCode::unavailable : ErrorCode::denied, "no");
  });
  EXPECT_EQ(error_of(put(open())).code, ErrorCode::outcome_unknown);
}

TEST_F(ClientTest, AWriteThatIsNeverAnsweredHasAnUnknownOutcome) {
  const Error error = error_of(put(open({.timeout = kBrief})));
  EXPECT_EQ(error.code, ErrorCode::outcome_unknown);
  EXPECT_THAT(error.message, HasSubstr("may or may not"));
}

TEST_F(ClientTest, AWriteThatReachedNobodySaysSo) {
  for (std::size_t member = 0; member < 4; ++member) cluster.stop(member);
  const Error error = error_of(put(open({.timeout = kBrief})));
  EXPECT_EQ(error.code, ErrorCode::unavailable);
  EXPECT_THAT(error.message, HasSubstr("nothing was written"));
  EXPECT_THAT(error.message, HasSubstr("n1, n2, n3 and n4: nothing listens"));
}

TEST_F(ClientTest, AReplyThatDoesNotFitCountsAsNone) {
  cluster.on(method::kWrite, [attempt = 0](auto, auto&, auto& call) mutable {
    call->reply(std::vector<std::string>{"\xff\xff", "", written_at(11)}[std::min(attempt++, 2)]);
  });
  EXPECT_EQ(must(put(open())).height, 11);
}

TEST_F(ClientTest, ChecksLimitsAndOptionsBeforeItCalls) {
  EXPECT_THAT(error_of(open()->write({{.key = Bytes(4097, 'k')}})).message, HasSubstr("4 KiB"));
  EXPECT_EQ(error_of(open()->read({})).code, ErrorCode::invalid);
  EXPECT_THAT(error_of(Client::open(cluster.profile(), {.node = "n44"})).message,
              HasSubstr("'n4'"));
  EXPECT_FALSE(Client::open(cluster.profile(), {.node = "n1", .confirm = true}).has_value());
  EXPECT_TRUE(cluster.received(method::kGetStatus).empty());
}

TEST_F(ClientTest, TrustsEachAddressWithItsOwnCertificateOnly) {
  Profile swapped = cluster.profile();
  swapped.members[0].certificate = swapped.members[1].certificate;
  const auto client = must(Client::open(swapped, {.node = "n1", .timeout = kBrief}));
  EXPECT_THAT(error_of(client->picture()).message, HasSubstr("TLS handshake failed"));
  EXPECT_TRUE(cluster.received(method::kGetStatus).empty());
}

TEST_F(ClientTest, DistrustsAMemberOfAnotherCluster) {
  cluster.change_status(0, [](Status& status) { status.cluster = sha256("restored"); });
  const MemberView view = must(open()->picture()).find("n1")->view;
  EXPECT_EQ(view.reach, Reach::unreachable);
  EXPECT_THAT(view.problem.message, HasSubstr("belongs to the cluster"));
}

TEST_F(ClientTest, CancellingEndsACallThatWaits) {
  const auto client = open({.timeout = 1h});
  auto reply = std::async(std::launch::async, [&] { return put(client); });
  ASSERT_TRUE(wait_until([&] { return !cluster.received(method::kWrite).empty(); }));
  client->cancel();
  EXPECT_EQ(error_of(reply.get()).code, ErrorCode::outcome_unknown);
}

TEST_F(ClientTest, AsksTheOthersForABlockThatOneLacks) {
  cluster.on(method::kGetBlock, [](std::size_t member, auto& message, auto& call) {
    v1::BlockRequest request;
    request.ParseFromString(message);
    if (member < 3 || request.height() > 9) return call->fail(ErrorCode::not_found, "no block");
    call->reply(wire<v1::Block>(BlockReport{.height = 9, .proposer = "n2"}));
  });
  EXPECT_EQ(must(open()->block(9)).proposer, "n2");
  EXPECT_EQ(error_of(open()->block(10)).code, ErrorCode::not_found);
}

TEST_F(ClientTest, AConfirmedWriteOutvotesALiar) {
  cluster.change_status(0, [](Status& status) { status.position = status.retry_window = 1 << 30; });
  // The correct members answer only after the liar has.
  cluster.on(method::kWrite, [calls = std::map<std::size_t, FakeCallPtr>()](
                                 std::size_t member, auto&, auto& call) mutable {
    calls[member] = call;
    if (calls.size() < 4) return;
    for (auto& [who, waiting] : calls) waiting->reply(written_at(who == 0 ? 666 : 11));
  });
  EXPECT_EQ(must(put(confirming())).height, 11);
  EXPECT_EQ(first_expiry(), 1500);
}

TEST_F(ClientTest, OneMemberCannotConfirmItselfByRepeating) {
  cluster.on(method::kRead, [](std::size_t member, auto&, auto& call) {
    if (member == 0) call->reply(value_at("forged", 10));
  });
  EXPECT_THAT(error_of(confirming(kBrief)->read({.key = "k"})).message,
              HasSubstr("too few members gave the same reply"));
  EXPECT_EQ(must(open()->read({.key = "k"})).entries.at(0).value, "forged");
}

TEST_F(ClientTest, AConfirmedReadAsksAgainUntilRepliesMatch) {
  cluster.on(method::kRead, [asked = 0](std::size_t member, auto&, auto& call) mutable {
    if (member == 0) return call->fail(ErrorCode::denied, "a false refusal");
    ++asked;
    call->reply(value_at("v" + std::to_string(std::min(asked, 6)), 10 + asked));
  });
  EXPECT_EQ(must(confirming()->read({.key = "k"})).entries.at(0).value, "v6");
}

TEST_F(ClientTest, AConfirmedBlockMayHaveOtherVotersButNoOtherHash) {
  cluster.on(method::kGetBlock, [](std::size_t member, auto&, auto& call) {
    call->reply(wire<v1::Block>(BlockReport{.hash = sha256(member == 0 ? "forged" : "true"),
                                            .voters = {std::to_string(member)}}));
  });
  EXPECT_EQ(must(confirming()->block(1)).hash, sha256("true"));
}

TEST_F(ClientTest, GivesAFaultToItsMemberWithTheLeaderResolved) {
  cluster.on(method::kInject, [](auto, auto&, auto& call) { call->reply(""); });
  EXPECT_THAT(must(open()->inject("cut next-leader leader", 7s)).applied, ElementsAre("n2"));
  v1::InjectRequest request;
  request.ParseFromString(cluster.received(method::kInject).at(0).message);
  EXPECT_EQ(request.words(), "cut n2 n1");
  EXPECT_EQ(request.lifetime_us(), 7'000'000);
}

TEST_F(ClientTest, SaysWhoDidNotTakeAFault) {
  cluster.stop(3);
  cluster.on(method::kInject, [](std::size_t member, auto&, auto& call) {
    member == 0 ? call->fail(ErrorCode::refused, "faults are off") : call->reply("");
  });
  const Injection injection = must(open()->inject("heal"));
  EXPECT_THAT(injection.applied, ElementsAre("n2", "n3"));
  EXPECT_THAT(injection.failed, ElementsAre(testing::Key("n1"), testing::Key("n4")));
  EXPECT_EQ(error_of(open()->inject("crash n1")).message, "faults are off");
}

}  // namespace
}  // namespace quorate::test
