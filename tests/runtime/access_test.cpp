// How callers are admitted and turned away, and what a peer's stream may carry. The table of who
// may make which call is in tests/operating/access_test.py.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <future>
#include <thread>

#include "api/methods.h"
#include "api/transport.h"
#include "harness.h"
#include "runtime/peer_frames.h"
#include "runtime/server.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

TEST(Access, ARefusalNamesItsCauseAndIsLogged) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  EXPECT_THAT(error_of(put(cluster.connect(0, "stranger"), "a", "1")).message,
              HasSubstr("does not list your certificate"));
  EXPECT_EQ(error_of(put(cluster.connect(0, "viewer"), "a", "1")).message,
            "viewer has the role viewer, and this call needs the role client");
  EXPECT_EQ(error_of(ask(cluster.connect(0), kPeerMethod, "", cluster.id())).message,
            "admin is a user, and this call is for members");
  EXPECT_THAT(error_of(ask(cluster.connect(0), "/quorate.v9.Ledger/Write", "")).message,
              HasSubstr("has no call"));
  EXPECT_EQ(get(cluster.connect(0), "a"), "");
  cluster.stop(0);
  EXPECT_THAT(cluster.log(0), HasSubstr("warning: Refused '/quorate.v1.Ledger/Write' from"));
}

TEST(Access, AListedCertificateIsUselessWithoutItsKey) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  const Member& member = cluster.created().epoch.members[0];
  const Identity borrowed{.key_pem = make_identity("admin").key_pem,
                          .certificate = cluster.identity("admin").certificate};
  EXPECT_FALSE(put(api::open_channel(member.address, borrowed, member.certificate), "a", "1"));
}

TEST(Access, AMemberSendsNothingToAnotherAtItsPeersAddress) {
  LocalCluster cluster({.members = 3});
  const auto& members = cluster.created().epoch.members;
  edit_file(cluster.folder(2) / "node.toml", members[2].address, members[1].address);
  cluster.start(2);
  cluster.start(0);
  EXPECT_TRUE(
      wait_until([&] { return cluster.log(0).find("No link to n2") != std::string::npos; }));
  EXPECT_THAT(cluster.log(0), testing::Not(HasSubstr("Connected to")));
}

TEST(PeerStream, IsRefusedFromAnotherClusterOrInTheMembersOwnName) {
  LocalCluster cluster({.members = 2});
  cluster.start(0);
  EXPECT_THAT(error_of(ask(cluster.connect(0, "n2"), kPeerMethod, "", sha256("x").hex())).message,
              HasSubstr("another cluster"));
  EXPECT_THAT(error_of(ask(cluster.connect(0, "n1"), kPeerMethod, "", cluster.id())).message,
              HasSubstr("its own name"));
}

TEST(PeerStream, ANewerOneReplacesTheOlder) {
  LocalCluster cluster({.members = 2});
  cluster.start(0);
  RawCall older(cluster.connect(0, "n2"), kPeerMethod, cluster.id());
  ASSERT_TRUE(older.receive());
  RawCall newer(cluster.connect(0, "n2"), kPeerMethod, cluster.id());
  ASSERT_TRUE(newer.receive());
  EXPECT_THAT(error_of(older.finish()).message, HasSubstr("replaced this one"));
}

TEST(PeerStream, MalformedMessagesAreCountedAndTheClusterGoesOn) {
  LocalCluster cluster({});
  for (std::size_t member = 0; member < 3; ++member) cluster.start(member);
  RawCall stream(cluster.connect(0, "n4"), kPeerMethod, cluster.id());
  PeerQueue garbage;
  for (const Bytes& message : {Bytes(), Bytes("\x7F\n\x1B[2J"), Bytes(100'000, '\xFF')}) {
    garbage.push({}, std::make_shared<Bytes>(message));
  }
  stream.send(garbage.take_frame());
  stream.send("not a frame");
  const Error error = error_of(stream.finish());
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_EQ(error.message, "a frame ends inside a message");
  must(put(cluster.connect(0), "a", "1"));
  EXPECT_EQ(status_of(cluster.connect(0)).refused_messages, 4U);
}

/// A member's server and links under the test's control, so that it can give them any epoch.
class Bench {
 public:
  explicit Bench(const std::filesystem::path& folder)
      : folder_(must(open_member_folder(folder))),
        log_(must(Log::open({.log = LogTarget::none}, folder_.config))),
        loop_(builder_.AddCompletionQueue()),
        host_(loop_, *log_, folder_),
        server_(loop_, *log_, host_),
        links_(loop_, *log_, folder_.config.identity, folder_.self) {
    must(host_.start());
    must(server_.listen(builder_, folder_.config));
    thread_ = std::jthread([this] {
      while (!stopping_)
        loop_.run_group(std::min(host_.step(), links_.flush(read_clocks().steady)));
      links_.close();
      host_.halt("over");
      server_.shut_down({ErrorCode::unavailable, "over"});
    });
  }
  ~Bench() {
    loop_.post([this] { stopping_ = true; });
  }

  void follow(const Epoch& epoch, const std::vector<Member>& former = {}) {
    on_loop([&] {
      server_.follow(epoch, former);
      links_.follow(host_.member().cluster(), epoch, former);
    });
  }
  void send(MemberId to, const Bytes& message) {
    on_loop([&] { links_.send(read_clocks().steady, to, std::make_shared<Bytes>(message)); });
  }

 private:
  void on_loop(const std::function<void()>& work) {
    const auto task = std::make_shared<std::packaged_task<void()>>(work);
    auto done = task->get_future();
    loop_.post([task] { (*task)(); });
    done.get();
  }

  MemberFolder folder_;
  std::unique_ptr<Log> log_;
  grpc::ServerBuilder builder_;
  Loop loop_;
  MemberHost host_;
  Server server_;
  PeerLinks links_;
  bool stopping_ = false;
  std::jthread thread_;
};

TEST(NewEpoch, EndsTheStreamsOfThoseWhoLostTheirPlaceAndAdmitsNewcomers) {
  const LocalCluster cluster({.members = 2});
  Bench bench(cluster.folder(0));
  Epoch epoch = cluster.created().epoch;
  bench.follow(epoch);
  const Connection viewer = cluster.connect(0, "viewer");
  const Connection client = cluster.connect(0, "client");
  RawCall of_removed_user(viewer, api::method::kWatch);
  RawCall of_demoted_user(client, api::method::kWriteStream);
  RawCall of_removed_member(cluster.connect(0, "n2"), kPeerMethod, cluster.id());
  RawCall still_allowed(client, api::method::kGetStatus);
  for (RawCall* call : {&of_removed_user, &of_demoted_user, &of_removed_member}) {
    call->send("");
    ASSERT_TRUE(call->receive());
  }

  const Identity newcomer = make_identity("ann");
  epoch.members.pop_back();
  epoch.users.at(1).role = UserRole::viewer;
  epoch.users.at(2) = {.name = "ann", .certificate = newcomer.certificate};
  bench.follow(epoch);

  for (RawCall* call : {&of_removed_user, &of_demoted_user, &of_removed_member}) {
    EXPECT_EQ(error_of(call->finish()).code, ErrorCode::denied);
  }
  still_allowed.send("");
  EXPECT_TRUE(still_allowed.finish());
  EXPECT_EQ(error_of(ask(viewer, api::method::kGetStatus, "")).code, ErrorCode::denied);
  const Member& n1 = epoch.members[0];
  EXPECT_EQ(status_of(api::open_channel(n1.address, newcomer, n1.certificate)).node, "n1");
}

TEST(NewEpoch, AFormerMemberKeepsThePeerStreamAloneAndCanBeSentTo) {
  LocalCluster cluster({.members = 2});
  Bench bench(cluster.folder(0));
  Epoch epoch = cluster.created().epoch;
  const Member former = epoch.members.back();
  epoch.members.pop_back();
  bench.follow(epoch, {former});
  const Connection from_former = cluster.connect(0, "n2");
  EXPECT_THAT(error_of(ask(from_former, api::method::kGetStatus, "")).message,
              HasSubstr("this key of n2 was removed"));
  must(ask(from_former, kPeerMethod, "", cluster.id()));

  cluster.start(1);
  EXPECT_TRUE(wait_until([&] {
    bench.send(former.id, "counted as malformed");
    return status_of(cluster.connect(1)).refused_messages > 0;
  }));
}

TEST(NewEpoch, GarbageInItStopsNothing) {
  const LocalCluster cluster({.members = 3});
  Bench bench(cluster.folder(0));
  Epoch epoch = cluster.created().epoch;
  epoch.members[1].certificate = "garbage";
  epoch.members[2].address = "%zz:[";
  epoch.users.push_back({.name = "ann", .certificate = Bytes("\0\xff", 2)});
  bench.follow(epoch);
  for (const Member& member : epoch.members) bench.send(member.id, "lost");
  EXPECT_EQ(status_of(cluster.connect(0)).node, "n1");
}

TEST(NewEpoch, ALinkFollowsItsMemberToANewAddress) {
  LocalCluster cluster({.members = 3});
  Epoch epoch = cluster.created().epoch;
  Member& moved = epoch.members[1];
  const std::string new_address = epoch.members[2].address;
  edit_file(cluster.folder(1) / "node.toml", moved.address, new_address);
  cluster.start(1);
  Bench bench(cluster.folder(0));
  bench.follow(epoch);

  moved.address = new_address;
  epoch.members.pop_back();
  bench.follow(epoch);
  const Connection n2 =
      api::open_channel(new_address, cluster.identity("admin"), moved.certificate);
  EXPECT_TRUE(wait_until([&] {
    bench.send(moved.id, "counted as malformed");
    return status_of(n2).refused_messages > 0;
  }));
}

}  // namespace
}  // namespace quorate::test
