// A client that learns from closing proofs who the members are, and from nothing else.
#include <gmock/gmock.h>

#include "api/governance.h"
#include "api/ledger.h"
#include "api/methods.h"
#include "client/applicant.h"
#include "client/client.h"
#include "client/monitor.h"
#include "config/keys.h"
#include "fake_cluster.h"
#include "quorate/v1/governance.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

/// The profile knows n1 alone, as the only voter of epoch 1. In epoch 2, n1 stands by, and n2 to
/// n5 vote.
class Epochs : public testing::Test {
 protected:
  Epochs() {
    Epoch epoch{.first_leader = MemberId{1}};
    for (const ProfileMember& member : cluster.profile().members) {
      const MemberId id{static_cast<std::uint32_t>(epoch.members.size() + 1)};
      epoch.members.push_back({id, member.name, member.address, member.certificate});
      cluster.change_status(epoch.members.size() - 1, [](Status& status) { status.epoch = 2; });
      if (id == MemberId{1}) old = make_profile(old.cluster, epoch, old.user, old.identity);
    }
    epoch.number = 2;
    epoch.members[0].role = MemberRole::standby;
    next = epoch;
  }

  void serve_closing_signed_by(std::size_t signer) {
    Closing closing{.epoch = 1, .height = 3, .next = encode_epoch(next)};
    closing.proof = {
        {MemberId{1},
         OpensslKeys(cluster.identity(signer)).sign(old.cluster, closing.statement())}};
    v1::ClosingPage page;
    api::to_proto({closing}, page);
    cluster.on(api::method::kGetClosings,
               [bytes = page.SerializeAsString()](auto, auto&, auto& call) { call->reply(bytes); });
  }

  Profile learned() {
    return must(must(Client::open(old, {.timeout = kPatience}))->current_profile());
  }

  FakeCluster cluster{5};
  Profile old = cluster.profile();
  Epoch next;
};

TEST_F(Epochs, AProofThatTheOldVotersDidNotSignChangesNothing) {
  serve_closing_signed_by(1);
  EXPECT_EQ(learned().members.size(), 1);
  serve_closing_signed_by(0);
  EXPECT_EQ(learned().members.size(), 5);
}

TEST_F(Epochs, AnEditedAddressIsKeptAndAnUnusableMemberIsPassedOver) {
  old.members[0].address.replace(0, std::string("127.0.0.1").size(), "localhost");
  next.members[1].certificate = "garbage";
  next.members[2].address = "unix:garbage";
  serve_closing_signed_by(0);
  const Profile profile = learned();
  EXPECT_EQ(profile.members.size(), 3);
  EXPECT_EQ(profile.members[0].address, old.members[0].address);
}

TEST_F(Epochs, ConfirmingTakesTheCurrentVotersAndTheirF) {
  serve_closing_signed_by(0);
  std::vector<FakeCallPtr> honest;
  cluster.on(api::method::kRead, [&](std::size_t member, auto&, const FakeCallPtr& call) {
    // The standby and one voter lie, and answer first.
    v1::ReadReply reply;
    api::to_proto(ReadReply{.entries = {{.key = "k", .value = member < 2 ? "false" : "true"}}},
                  reply);
    if (member < 2) return call->reply(reply.SerializeAsString());
    honest.push_back(call);
    if (honest.size() < 3) return;
    for (const FakeCallPtr& waiting : honest) waiting->reply(reply.SerializeAsString());
  });
  const auto client = must(Client::open(old, {.timeout = kPatience, .confirm = true}));
  EXPECT_EQ(must(client->read({.key = "k"})).entries.at(0).value, "true");
  for (const auto& call : cluster.received(api::method::kRead)) EXPECT_NE(call.member, 0);
  cluster.on(api::method::kRead, {});
}

TEST_F(Epochs, ANewcomerBelievesNeitherOneRefusalNorAnInventedAdmission) {
  const Identity own = make_identity("n6");
  Epoch genesis = next;
  genesis.number = 1;
  next.members.push_back({MemberId{6}, "n6", "127.0.0.1:1", own.certificate});
  cluster.on(api::method::kJoin, [&](std::size_t member, auto&, const FakeCallPtr& call) {
    if (member == 0) return call->fail(ErrorCode::refused, "a lie");
    v1::JoinReply reply;
    api::to_proto(ActReply{.state = member == 1 ? ProposalState::rejected : ProposalState::open},
                  *reply.mutable_reply());
    if (member == 2)
      api::to_proto({Closing{.epoch = 1, .next = encode_epoch(next)}}, *reply.mutable_closings());
    call->reply(reply.SerializeAsString());
  });
  Applicant applicant({make_profile(old.cluster, genesis, "", {}), {.deed = Join{}}}, own, genesis);
  EXPECT_TRUE(wait_until([&] {
    const auto reply = applicant.ask();
    EXPECT_TRUE(reply ? reply->state == ProposalState::open
                      : reply.error().code == ErrorCode::unavailable);
    return reply.has_value();
  }));
  EXPECT_FALSE(applicant.admitted());

  cluster.on(api::method::kJoin,
             [](auto, auto&, auto& call) { call->fail(ErrorCode::refused, "used"); });
  EXPECT_EQ(error_of(applicant.ask()).code, ErrorCode::refused);
}

TEST_F(Epochs, TheMonitorFollowsMembersThatComeAndGoAndOffersTheRoster) {
  next.members.erase(next.members.begin());
  v1::Roster roster;
  api::to_proto(Roster{.epoch = next}, roster);
  cluster.on(api::method::kGetRoster,
             [bytes = roster.SerializeAsString()](auto, auto&, auto& call) { call->reply(bytes); });
  serve_closing_signed_by(0);
  const auto monitor = must(Monitor::start(old, {.events = false}));
  ASSERT_TRUE(wait_until([&] {
    return std::ranges::count(monitor->views(), Reach::answers, &MemberView::reach) == 4 &&
           monitor->roster();
  }));
  EXPECT_EQ(monitor->views().front().name, "n2");
  EXPECT_EQ(monitor->profile().members.size(), 4);
  EXPECT_EQ(monitor->roster()->epoch.number, 2);
}

}  // namespace
}  // namespace quorate::test
