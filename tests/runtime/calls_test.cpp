// What the public calls do, for callers who behave and for those who do not.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <deque>
#include <set>

#include "api/methods.h"
#include "api/transport.h"
#include "core/limits.h"
#include "harness.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "runtime/event_ring.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

Bytes tagged_put(std::uint64_t tag, const Bytes& key) {
  v1::TaggedWriteRequest message;
  message.set_tag(tag);
  message.mutable_request()->ParseFromString(put_request(key, "v"));
  return message.SerializeAsString();
}

Bytes watch_request(const Bytes& prefix, Height first) {
  v1::WatchRequest message;
  message.set_prefix(prefix);
  message.set_first_height(first);
  return message.SerializeAsString();
}

Bytes events_request(std::uint32_t recent, std::uint64_t run = 0, std::uint64_t next = 0) {
  v1::EventsRequest message;
  message.set_recent(recent);
  message.set_run(run);
  message.set_next(next);
  return message.SerializeAsString();
}

std::vector<Bytes> watched_keys(RawCall& watch, std::size_t count) {
  std::vector<Bytes> keys;
  while (keys.size() < count) {
    const auto page = watch.next<v1::ChangePage>();
    for (const v1::Change& change : page.changes()) keys.push_back(change.key());
  }
  return keys;
}

class Calls : public testing::Test {
 protected:
  Calls() { cluster.start(0); }

  v1::EventPage first_event_page(const Bytes& request) {
    RawCall events(cluster.connect(0), api::method::kWatchEvents);
    events.send(request);
    return events.next<v1::EventPage>();
  }

  LocalCluster cluster{{.members = 1, .allow_faults = true}};
  Connection admin = cluster.connect(0);
};

TEST_F(Calls, AWriteIsRecordedUnderTheNameOfItsCertificate) {
  v1::BlockRequest request;
  request.set_height(must(put(cluster.connect(0, "client"), "a", "1")).height);
  v1::Block block;
  block.ParseFromString(must(ask(admin, api::method::kGetBlock, request.SerializeAsString())));
  ASSERT_EQ(block.contents_size(), 1);
  EXPECT_EQ(block.contents(0).user(), "client");
  request.set_height(999);
  EXPECT_EQ(error_of(ask(admin, api::method::kGetBlock, request.SerializeAsString())).code,
            ErrorCode::not_found);
}

TEST_F(Calls, AMalformedMissingOrOversizedRequestIsRefusedWithItsCause) {
  for (const char* method : {api::method::kWrite, api::method::kWriteStream, api::method::kRead,
                             api::method::kWatch, api::method::kGetBlock, api::method::kInject}) {
    EXPECT_THAT(error_of(ask(admin, method, "\xFF\xFF\xFF")).message, HasSubstr("not a valid"));
  }
  RawCall empty(admin, api::method::kWrite);
  empty.close_input();
  EXPECT_EQ(error_of(empty.finish()).message, "the call has no request");
  EXPECT_THAT(error_of(put(admin, Bytes(limits::kKeyBytes + 1, 'k'), "")).message,
              HasSubstr("4 KiB"));
  EXPECT_THAT(error_of(put(admin, "k", Bytes(limits::kValueBytes + 1, 'v'))).message,
              HasSubstr("1 MiB"));
  EXPECT_EQ(error_of(put(admin, "k", Bytes(9 * limits::kMiB, 'v'))).code, ErrorCode::exhausted);
  EXPECT_EQ(status_of(admin).writes, 0U);
}

TEST_F(Calls, AWriteStreamAnswersEachRequestOnceAndEndsAfterItsInput) {
  constexpr std::uint64_t kCount = 3000;
  RawCall stream(admin, api::method::kWriteStream);
  stream.send(tagged_put(0, ""));
  for (std::uint64_t tag = 1; tag <= kCount; ++tag) stream.send(tagged_put(tag, "k"));
  stream.close_input();
  std::set<std::uint64_t> tags;
  for (std::uint64_t count = 0; count <= kCount; ++count) {
    const auto reply = stream.next<v1::TaggedWriteReply>();
    ASSERT_EQ(reply.has_failure(), reply.tag() == 0) << reply.failure().message();
    ASSERT_TRUE(tags.insert(reply.tag()).second);
  }
  EXPECT_FALSE(stream.receive());
  EXPECT_TRUE(stream.finish());
  EXPECT_EQ(status_of(admin).writes, kCount);
}

TEST_F(Calls, AReadStreamAnswersEachReadUnderItsTag) {
  const std::vector<std::string> keys{"", "a", "absent", "b"};
  for (const char* key : {"a", "b"}) must(put(admin, key, std::string("of ") + key));
  RawCall stream(admin, api::method::kReadStream);
  for (std::size_t tag = 0; tag < keys.size(); ++tag) {
    v1::TaggedReadRequest request;
    request.set_tag(tag);
    request.mutable_request()->set_key(keys[tag]);
    stream.send(request.SerializeAsString());
  }
  stream.close_input();
  std::vector<std::string> found(keys.size(), "no reply");
  for (std::size_t count = 0; count < keys.size(); ++count) {
    const auto reply = stream.next<v1::TaggedReadReply>();
    found.at(reply.tag()) = reply.failure().message();
    for (const v1::Entry& entry : reply.reply().entries()) found.at(reply.tag()) += entry.value();
  }
  EXPECT_THAT(found, testing::ElementsAre("the key is empty", "of a", "", "of b"));
  EXPECT_TRUE(stream.finish());
}

TEST_F(Calls, AWatchStartsNowOrAtAHeightAndKeepsToItsPrefix) {
  const Height first = must(put(admin, "a/0", "v")).height;
  RawCall live(admin, api::method::kWatch);
  live.send(watch_request("a/", 0));
  EXPECT_EQ(live.next<v1::ChangePage>().changes_size(), 0);
  for (const char* key : {"a/1", "b/1", "a/2"}) must(put(admin, key, "v"));
  EXPECT_THAT(watched_keys(live, 2), testing::ElementsAre("a/1", "a/2"));
  RawCall past(admin, api::method::kWatch);
  past.send(watch_request("", first));
  EXPECT_THAT(watched_keys(past, 4), testing::ElementsAre("a/0", "a/1", "b/1", "a/2"));
}

TEST_F(Calls, AWatcherThatStopsReadingHoldsUpNothingAndMissesNothing) {
  RawCall late(cluster.connect_narrowly("viewer"), api::method::kWatch);
  RawCall never(cluster.connect_narrowly("viewer"), api::method::kWatch);
  for (RawCall* watch : {&late, &never}) watch->send(watch_request("", 1));
  std::vector<Bytes> keys;
  for (int count = 0; count < 8; ++count) {
    must(put(admin, keys.emplace_back(std::to_string(count)), Bytes(limits::kValueBytes, 'v')));
  }
  EXPECT_EQ(watched_keys(late, keys.size()), keys);
  cluster.stop(0);
  EXPECT_FALSE(never.finish());
}

TEST_F(Calls, ACallerWhoLeavesRepliesUnreadIsLimitedAndOthersAreNot) {
  must(put(admin, "large", Bytes(limits::kValueBytes, 'v')));
  const Connection viewer = cluster.connect_narrowly("viewer");
  v1::ReadRequest read;
  read.set_key("large");
  std::deque<RawCall> unread;
  for (int count = 0; count < 40; ++count) {
    unread.emplace_back(viewer, api::method::kRead).send(read.SerializeAsString());
  }
  EXPECT_TRUE(wait_until([&] {
    const auto reply = ask(viewer, api::method::kRead, read.SerializeAsString());
    return !reply && reply.error().code == ErrorCode::exhausted;
  }));
  EXPECT_EQ(get(admin, "large").size(), limits::kValueBytes);
  unread.clear();
  EXPECT_TRUE(wait_until(
      [&] { return ask(viewer, api::method::kRead, read.SerializeAsString()).has_value(); }));
}

TEST_F(Calls, AWriteStreamIsNotReadWhileItsRepliesPileUp) {
  constexpr std::uint64_t kCount = 12'000;
  RawCall stream(cluster.connect_narrowly("admin"), api::method::kWriteStream);
  // Each is refused at once, in a reply longer than itself.
  for (std::uint64_t tag = 0; tag < kCount; ++tag) stream.send(tagged_put(tag, ""));
  stream.send(tagged_put(kCount, "last"));
  EXPECT_EQ(get(admin, "last"), "");
  for (std::uint64_t count = 0; count <= kCount; ++count) ASSERT_TRUE(stream.receive());
  EXPECT_EQ(get(admin, "last"), "v");
}

TEST_F(Calls, AnObserverThatStopsReadingIsToldHowManyEventsItMissed) {
  RawCall events(cluster.connect_narrowly("viewer"), api::method::kWatchEvents);
  events.send(events_request(0));
  std::uint64_t next = events.next<v1::EventPage>().next();
  // A fault's events are never sampled out, so these overrun the ring.
  const std::uint64_t target = next + (3 * EventRing::kCapacity / 2);
  std::uint64_t end = 0;
  while (end < target) {
    for (int count = 0; count < 500; ++count) {
      must(inject(admin, "mute n1"));
      must(inject(admin, "heal"));
    }
    end = first_event_page(events_request(0)).next();
  }
  std::uint64_t skipped = 0;
  while (next < end) {
    const auto page = events.next<v1::EventPage>();
    ASSERT_EQ(page.next(), next + page.skipped() + page.events_size());
    skipped += page.skipped();
    next = page.next();
  }
  EXPECT_GT(skipped, 0U);
}

TEST_F(Calls, OneCallerHoldsALimitedNumberOfStreams) {
  std::deque<RawCall> streams;
  for (int count = 0; count < 256; ++count) {
    streams.emplace_back(admin, api::method::kWatch).send("");
    ASSERT_TRUE(streams.back().receive());
  }
  EXPECT_THAT(error_of(ask(admin, api::method::kWatch, "")).message,
              HasSubstr("limit of 256 open streams"));
  EXPECT_TRUE(ask(cluster.connect(0, "viewer"), api::method::kWatch, ""));
  streams.pop_back();
  EXPECT_TRUE(wait_until([&] { return ask(admin, api::method::kWatch, "").has_value(); }));
}

TEST_F(Calls, EventsComeLiveFromThePastOrFromWhereTheCallerLeftOff) {
  RawCall live(admin, api::method::kWatchEvents);
  live.send(events_request(0));
  const auto start = live.next<v1::EventPage>();
  EXPECT_EQ(start.events_size(), 0);
  const Height height = must(put(admin, "a", "1")).height;
  std::vector<v1::Event> seen;
  const auto is_commit = [height](const v1::Event& event) {
    return event.level() == "committed" && event.height() == height;
  };
  while (std::ranges::none_of(seen, is_commit)) {
    const auto page = live.next<v1::EventPage>();
    seen.insert(seen.end(), page.events().begin(), page.events().end());
  }
  EXPECT_EQ(first_event_page(events_request(2)).events_size(), 2);
  EXPECT_EQ(first_event_page(events_request(0, start.run(), start.next())).events(0).DebugString(),
            seen.front().DebugString());

  cluster.stop(0);
  cluster.start(0);
  const auto restarted = first_event_page(events_request(0, start.run(), 999'999));
  EXPECT_NE(restarted.run(), start.run());
  EXPECT_EQ(restarted.next(), restarted.events_size());
  EXPECT_GT(restarted.events_size(), 0);
}

TEST_F(Calls, ACrashedMemberStillAnswersStatusAndCanBeRestarted) {
  must(put(admin, "a", "1"));
  RawCall watch(admin, api::method::kWatch);
  watch.send("");
  ASSERT_TRUE(watch.receive());
  must(inject(admin, "crash n1"));
  EXPECT_EQ(error_of(watch.finish()).code, ErrorCode::unavailable);
  const Status status = status_of(admin);
  EXPECT_EQ(status.state, RunState::crashed);
  EXPECT_TRUE(status.allows_faults);
  EXPECT_LE(status.faults.at(0).remaining, 5min);
  EXPECT_EQ(error_of(put(admin, "a", "2")).code, ErrorCode::unavailable);
  must(inject(admin, "restart n1"));
  ASSERT_TRUE(wait_until([&] { return status_of(admin).state == RunState::running; }));
  EXPECT_EQ(get(admin, "a"), "1");
}

TEST_F(Calls, AFaultExpiresAndIsLoggedWithItsOperator) {
  must(inject(admin, "crash n1", 200ms));
  EXPECT_TRUE(wait_until([&] { return status_of(admin).state == RunState::running; }));
  EXPECT_FALSE(inject(admin, "crash n1", 25h));
  EXPECT_THAT(error_of(inject(admin, "crsh n1")).message, HasSubstr("nearest is 'crash'"));
  must(inject(admin, "pause n1"));
  cluster.stop(0);
  EXPECT_THAT(cluster.log(0), HasSubstr("admin asks for the fault 'crash n1', for 200ms"));
}

TEST(Faults, NeedTheMembersOwnConsent) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  const Error error = error_of(inject(cluster.connect(0), "crash n1"));
  EXPECT_EQ(error.code, ErrorCode::refused);
  EXPECT_THAT(error.message, HasSubstr("allow_faults"));
  EXPECT_EQ(status_of(cluster.connect(0)).state, RunState::running);
}

TEST(Cancelling, ACallThatIsGivenUpNoLongerWaits) {
  LocalCluster cluster({});
  cluster.start(0);
  const Connection admin = cluster.connect(0);
  {
    RawCall write(admin, api::method::kWrite);
    write.send(put_request("a", "1"));
    RawCall stream(admin, api::method::kWriteStream);
    stream.send(tagged_put(1, "b"));
    ASSERT_TRUE(wait_until([&] { return status_of(admin).waiting_calls == 2; }));
  }
  EXPECT_TRUE(wait_until([&] { return status_of(admin).waiting_calls == 0; }));
}

}  // namespace
}  // namespace quorate::test
