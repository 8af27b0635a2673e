// The runtime's parts that need no network.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "config/files.h"
#include "config/keys.h"
#include "core/codec.h"
#include "core/text.h"
#include "harness.h"
#include "replica/messages.h"
#include "runtime/event_ring.h"
#include "runtime/log.h"
#include "runtime/peer_frames.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Keys, ASignatureHoldsForOneSignerClusterAndStatement) {
  const Identity signer = make_identity("n1");
  const Identity checker = make_identity("n2");
  OpensslKeys keys(checker);
  const Hash cluster = sha256("cluster");
  const Statement statement{.slot = {.purpose = Purpose::lft_vote, .epoch = 1, .round = 7}};
  Statement later = statement;
  later.slot.epoch = 2;
  const Signature signature = OpensslKeys(signer).sign(cluster, statement);

  EXPECT_FALSE(keys.verify(checker.certificate, cluster, statement, signature));
  EXPECT_FALSE(keys.verify(signer.certificate, sha256("other"), statement, signature));
  EXPECT_FALSE(keys.verify(signer.certificate, cluster, later, signature));
  EXPECT_FALSE(keys.verify("no certificate", cluster, statement, signature));
  for (const Signature& bad : {Bytes(), signature.substr(1), signature + "x", Bytes(999, '0')}) {
    EXPECT_FALSE(keys.verify(signer.certificate, cluster, statement, bad));
  }
  EXPECT_TRUE(keys.verify(signer.certificate, cluster, statement, signature));
}

SharedBytes shared(Bytes bytes) {
  return std::make_shared<const Bytes>(std::move(bytes));
}

TEST(Frames, WaitingMessagesShareAFrameUntilItIsLarge) {
  PeerQueue queue;
  const Bytes large(limits::kMessageBytes, 'x');
  for (const Bytes& message : {Bytes("a"), Bytes(), Bytes(300, 'b'), large, Bytes("c")}) {
    queue.push(0s, shared(message));
  }
  const Bytes first = queue.take_frame();
  const std::vector<std::string_view> messages = must(split_frame(first));
  EXPECT_THAT(messages, ElementsAre("a", "", Bytes(300, 'b'), testing::SizeIs(large.size())));
  EXPECT_EQ(queue.take_frame(), Bytes("\0\0\0\1c", 5));
  EXPECT_TRUE(queue.empty());
}

TEST(Frames, AFloodOfOffersNeitherDelaysNorDisplacesOtherMessages) {
  const auto batch = std::make_shared<const Batch>(Batch{.payload = Bytes(limits::kMiB, 'x')});
  const SharedBytes offer = shared(encode(PeerMessage(Offer{batch})));
  const SharedBytes beat = shared(encode(PeerMessage(Heartbeat{})));
  PeerQueue queue;
  for (int count = 1; count <= 100; ++count)
    queue.push(0s, count % 50 == 0 || count == 1 ? beat : offer);
  const Bytes frame = queue.take_frame();
  EXPECT_THAT(must(split_frame(frame)),
              ElementsAre(*beat, *beat, *beat, testing::SizeIs(offer->size())));
}

TEST(Frames, ACutOrCrowdedFrameIsRefused) {
  for (const Bytes& frame :
       {Bytes(3, '\0'), Bytes("\0\0\0\2a", 5), Bytes(9, '\xFF'), Bytes(5000, '\0')}) {
    EXPECT_FALSE(split_frame(frame));
  }
}

TEST(Frames, AFullQueueDropsItsOldestMessages) {
  PeerQueue queue;
  for (char mark = 0; mark < 100; ++mark) queue.push(Time(mark), shared(Bytes(limits::kMiB, mark)));
  EXPECT_EQ(queue.take_frame().back(), 85);
  queue.drop_older_than(Time(99));
  EXPECT_EQ(queue.take_frame().back(), 99);
}

TEST(EventRing, AReaderIsToldOfAllThatItMissed) {
  EventRing ring;
  for (Round round = 0; round < EventRing::kCapacity + 10; ++round) ring.add({.round = round});
  const auto first = ring.read(0, 5);
  EXPECT_EQ(first.skipped, 10U);
  EXPECT_EQ(first.events.front()->round, 10U);
  EXPECT_EQ(first.next, 15U);

  ring.skip();
  const auto last = ring.read(ring.start_of_last(2), 5);
  EXPECT_EQ(last.events.size(), 2U);
  EXPECT_EQ(last.skipped, 1U);
  EXPECT_EQ(last.next, ring.end());
  EXPECT_EQ(ring.read(ring.end() + 99, 5).next, ring.end());
}

TEST(EventRing, ARareIncidentOutlastsVotesAndAFloodOfOthers) {
  EventRing ring;
  ring.add({.kind = EventKind::peer_dead});
  for (Round round = 0; round < EventRing::kCapacity; ++round) {
    ring.add({.kind = EventKind::vote_seen, .round = round, .phase = Phase::fail});
    ring.add({.kind = EventKind::round_failed, .round = round});
  }
  const auto earlier = ring.incidents_before(ring.start_of_last(1));
  ASSERT_EQ(earlier.size(), EventRing::kIncidentsPerKind);
  EXPECT_EQ(earlier.front()->kind, EventKind::peer_dead);
  EXPECT_EQ(earlier.back()->round, EventRing::kCapacity - 2);
}

/// Eight events for each of 4,000 blocks. Returns how many of each block's were kept.
std::map<Height, int> sample(EventSampler& sampler, Time& now, Duration per_block, bool lft) {
  sampler.set_block_per_round(lft);
  std::map<Height, int> kept;
  for (Height height = 1; height <= 4000; ++height) {
    for (int step = 0; step < 8; ++step) {
      now += per_block / 8;
      const Event vote{.kind = EventKind::vote_seen,
                       .round = lft ? height : 1,
                       .height = height,
                       .phase = Phase::prepare};
      if (sampler.keeps(now, vote)) ++kept[height];
    }
  }
  return kept;
}

TEST(EventSampler, KeepsEverythingAtAGentlePace) {
  EventSampler sampler;
  Time now{};
  EXPECT_EQ(sample(sampler, now, 20ms, true).size(), 4000U);
}

TEST(EventSampler, KeepsWholeRoundsOfAFastClusterAndTheSameAtEveryMember) {
  for (const bool lft : {true, false}) {
    EventSampler one;
    EventSampler other;
    Time now{};
    const auto kept = sample(one, now, 640us, lft);
    now += 77ms;
    const auto kept_elsewhere = sample(other, now, 640us, lft);
    EXPECT_LT(kept.size(), 500U);
    EXPECT_GT(kept.size(), 100U);
    for (const auto& [height, count] : kept) {
      EXPECT_EQ(count, 8) << height;
      EXPECT_TRUE(height < 1000 || kept_elsewhere.contains(height)) << height;
    }
  }
}

TEST(EventSampler, KeepsTroubleWhileFastAndEverythingAfterAPause) {
  EventSampler sampler;
  Time now{};
  (void)sample(sampler, now, 640us, true);
  const Event step{.kind = EventKind::block_received, .round = 4009};
  EXPECT_FALSE(sampler.keeps(now, step));
  EXPECT_TRUE(sampler.keeps(now, {.kind = EventKind::round_failed, .round = 4009}));
  EXPECT_TRUE(
      sampler.keeps(now, {.kind = EventKind::vote_seen, .round = 4009, .phase = Phase::fail}));
  EXPECT_TRUE(sampler.keeps(now + 1s, step));
}

TEST(Log, AnyTextIsOnePrintableLineAndAFloodIsCutShort) {
  const TempDir dir;
  auto log = must(Log::open({.folder = dir.path(), .log = LogTarget::file}, {.name = "n1"}));
  log->write(LogLevel::debug, "hidden");
  log->write(LogLevel::info, "a\nb\x1B[2J {} %v");
  for (int line = 0; line < 5000; ++line) log->write(LogLevel::warning, "flood");
  log->write(LogLevel::error, "still heard");
  log.reset();
  const auto lines = split(trimmed(must(read_file(dir / "node.log"))), '\n');
  EXPECT_THAT(lower_case(lines.front()), testing::EndsWith("n1 info: a\\x0ab\\x1b[2j {} %v"));
  EXPECT_THAT(lines.back(), testing::EndsWith("n1 error: still heard"));
  EXPECT_LT(lines.size(), 700U);
}

TEST(CreateCluster, MakesAFolderPerMemberAndAProfilePerUser) {
  const TempDir dir;
  const auto created = must(create_cluster(
      dir / "a/b/",
      {.members = 2, .base_port = 9000, .hosts = {"192.0.2.1", "db.example"}, .operators = 2}));
  EXPECT_EQ(to_string(must(read_node_config(dir / "a/b/n1")).listen), "192.0.2.1:9000");
  EXPECT_EQ(to_string(must(read_node_config(dir / "a/b/n2")).listen), "0.0.0.0:9001");
  const Profile profile = must(read_profile(dir / "a/b/admin2.toml"));
  EXPECT_EQ(profile.cluster, created.cluster);
  EXPECT_EQ(profile.members.at(1).address, "db.example:9001");
  EXPECT_EQ(profile.identity.certificate, created.epoch.users.at(1).certificate);
  std::set<std::string> files;
  for (const auto& entry : fs::directory_iterator(dir / "a/b/n1"))
    files.insert(entry.path().filename());
  EXPECT_THAT(files,
              ElementsAre("epochs.dat", "log.db", "node.crt", "node.key", "node.toml", "state.db"));
}

TEST(CreateCluster, LeavesAFolderThatIsNotEmptyAlone) {
  TempDir dir;
  const auto file = dir.write("admin.toml", "mine");
  const Error error = error_of(create_cluster(dir.path(), {}));
  EXPECT_EQ(error.code, ErrorCode::refused);
  EXPECT_THAT(error.message, HasSubstr("not empty"));
  EXPECT_THAT(error_of(create_cluster(file, {})).message, HasSubstr("not a folder"));
  EXPECT_EQ(must(read_file(file)), "mine");
  EXPECT_FALSE(fs::exists(dir / "n1"));
}

TEST(CreateCluster, RefusesABadPlanAndMakesNothing) {
  const TempDir dir;
  const std::vector<ClusterPlan> plans{{.members = 0},       {.members = 257},
                                       {.base_port = 65533}, {.hosts = {"a", "b"}},
                                       {.hosts = {"a b"}},   {.hosts = {"0.0.0.0"}},
                                       {.operators = 0},     {.settings = {.ordering = "paxos"}}};
  for (const ClusterPlan& plan : plans) {
    EXPECT_EQ(error_of(create_cluster(dir / "new", plan)).code, ErrorCode::invalid);
  }
  EXPECT_TRUE(fs::is_empty(dir.path()));
}

TEST(CreateCluster, UndoesItsWorkAfterAFailureHalfway) {
  const TempDir dir;
  // The system takes a path this long, and SQLite does not.
  const std::string part(200, 'd');
  EXPECT_EQ(error_of(create_cluster(dir / part / part / part, {})).code, ErrorCode::storage);
  EXPECT_TRUE(fs::is_empty(dir.path()));
}

}  // namespace
}  // namespace quorate::test
