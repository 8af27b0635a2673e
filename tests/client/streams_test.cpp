// The watch, the writer and the monitor.
#include <gmock/gmock.h>

#include <future>
#include <mutex>
#include <set>

#include "api/ledger.h"
#include "api/methods.h"
#include "api/transport.h"
#include "client/monitor.h"
#include "client/writer.h"
#include "fake_cluster.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

template <class Message>
Message parsed(const std::string& bytes) {
  Message message;
  EXPECT_TRUE(message.ParseFromString(bytes));
  return message;
}

/// Each block from `first` to `last` changes one key, named for its height.
std::string page_of(Height first, Height last, const std::string& mark = "") {
  ChangePage page{.next = last + 1};
  for (Height height = first; height <= last; ++height) {
    page.changes.push_back({.height = height, .key = std::to_string(height) + mark, .value = "v"});
  }
  v1::ChangePage message;
  api::to_proto(page, message);
  return message.SerializeAsString();
}

class WatchTest : public testing::Test {
 protected:
  void serve(std::function<void(std::size_t, Height, const FakeCallPtr&)> handler) {
    cluster.on(api::method::kWatch, [handler](std::size_t member, auto& message, auto& call) {
      handler(member, parsed<v1::WatchRequest>(message).first_height(), call);
    });
  }
  Result<std::vector<std::string>> keys(Height first, std::size_t count,
                                        const ClientOptions& options = {.timeout = kPatience}) {
    std::vector<std::string> seen;
    return must(Client::open(cluster.profile(), options))
        ->watch("", first,
                [&](const std::vector<Change>& changes) {
                  for (const Change& change : changes) seen.push_back(change.key);
                  return seen.size() < count;
                })
        .map([&] { return seen; });
  }

  FakeCluster cluster{4};
};

TEST_F(WatchTest, ResumesAtAnotherMemberWithoutGapsOrRepeats) {
  serve([](auto, Height first, auto& call) {
    call->send(page_of(first - 1, first + 1));
    call->fail(ErrorCode::unavailable, "it is stopping");
  });
  EXPECT_THAT(must(keys(3, 6)), ElementsAre("3", "4", "5", "6", "7", "8"));
  EXPECT_EQ(cluster.received(api::method::kWatch).at(2).member, 2);
}

TEST_F(WatchTest, StartsAfterWhatALinearizableReadSees) {
  cluster.on(api::method::kRead, [](auto, auto& message, auto& call) {
    EXPECT_FALSE(parsed<v1::ReadRequest>(message).stale());
    v1::ReadReply reply;
    reply.set_height(41);
    call->reply(reply.SerializeAsString());
  });
  serve([](auto, Height first, auto& call) { call->send(page_of(first, first)); });
  EXPECT_THAT(must(keys(0, 1)), ElementsAre("42"));
}

TEST_F(WatchTest, LeavesAMemberThatIsCutOffThoughItsStreamStaysOpen) {
  cluster.change_status(0, [](Status& status) { status.has_quorum = false; });
  serve([](std::size_t member, Height first, auto& call) {
    call->send(page_of(first, member == 0 ? 2 : 4));
  });
  EXPECT_THAT(must(keys(1, 4)), ElementsAre("1", "2", "3", "4"));
}

TEST_F(WatchTest, ConfirmedItPassesOnNothingThatOneMemberAloneSays) {
  serve(
      [calls = std::map<std::size_t, FakeCallPtr>()](std::size_t member, auto, auto& call) mutable {
        calls[member] = call;
        if (calls.size() < 4) return;
        calls[0]->send(page_of(1, 9, " forged"));
        calls[1]->send(page_of(1, 3));
        for (Height height = 1; height <= 3; ++height) calls[2]->send(page_of(height, height));
      });
  EXPECT_THAT(must(keys(1, 3, {.timeout = kPatience, .confirm = true})),
              ElementsAre("1", "2", "3"));
}

TEST_F(WatchTest, GivesUpWhenNobodyServesItAndSaysWhereToGoOn) {
  serve([](auto, Height first, auto& call) {
    if (first == 1) call->send(page_of(1, 2));
    call->fail(ErrorCode::unavailable, "it crashed");
  });
  EXPECT_THAT(error_of(keys(1, 9, {.timeout = 1500ms})).message, HasSubstr("from block 3"));
  serve([](auto, auto, auto& call) { call->fail(ErrorCode::denied, "a stranger"); });
  EXPECT_EQ(error_of(keys(1, 9)).code, ErrorCode::denied);
}

class WriterTest : public testing::Test {
 protected:
  /// A write's outcome tells which it was: keys that end in 7 are not found.
  static v1::WriteReply reply_to(const v1::WriteRequest& request) {
    v1::WriteReply reply;
    reply.set_height(11);
    for (const v1::Write& write : request.writes()) {
      reply.add_outcomes(write.key().ends_with('7') ? v1::WriteReply::NOT_FOUND
                                                    : v1::WriteReply::DONE);
    }
    return reply;
  }
  /// `refusal` decides on each request: nothing accepts it, and `storage` leaves it unanswered.
  void serve(std::function<std::optional<ErrorCode>(std::size_t)> refusal) {
    cluster.on(api::method::kWriteStream, [refusal](std::size_t member, auto& message, auto& call) {
      const auto request = parsed<v1::TaggedWriteRequest>(message);
      v1::TaggedWriteReply reply;
      reply.set_tag(request.tag());
      *reply.mutable_reply() = reply_to(request.request());
      const auto code = refusal(member);
      if (code == ErrorCode::storage) return;
      if (code) api::to_proto(Error{*code, "no"}, *reply.mutable_failure());
      call->send(reply.SerializeAsString());
    });
  }
  void submit(std::size_t count, Duration timeout = kPatience,
              Writer::Calls calls = Writer::Calls::stream) {
    writer = must(Writer::open(cluster.profile(), {.timeout = timeout}, calls));
    promises.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      // A second call of a callback throws.
      must(writer->submit({.key = std::to_string(i)},
                          [this, i](const auto& result) { promises[i].set_value(result); }));
    }
  }
  void expect_own_outcomes() {
    for (std::size_t i = 0; i < promises.size(); ++i) {
      EXPECT_EQ(must(promises[i].get_future().get()).outcome,
                i % 10 == 7 ? Outcome::not_found : Outcome::done);
    }
  }
  void expect_errors(ErrorCode code) {
    for (auto& promise : promises) EXPECT_EQ(error_of(promise.get_future().get()).code, code);
  }

  FakeCluster cluster{4};
  std::vector<std::promise<Result<Writer::Done>>> promises;
  std::unique_ptr<Writer> writer;
};

TEST_F(WriterTest, NoWriteIsEverPutInTwoRequests) {
  // The first member is silent, the second has crashed, and the third is busy at first.
  serve([busy = 3](std::size_t member) mutable -> std::optional<ErrorCode> {
    if (member == 0) return ErrorCode::storage;
    if (member == 1) return ErrorCode::outcome_unknown;
    return --busy >= 0 ? std::optional(ErrorCode::exhausted) : std::nullopt;
  });
  submit(1000);
  expect_own_outcomes();

  std::set<std::string> requests;
  const auto attempts = cluster.received(api::method::kWriteStream);
  for (const auto& attempt : attempts) requests.insert(attempt.message);
  int writes = 0;
  for (const auto& request : requests) {
    writes += parsed<v1::TaggedWriteRequest>(request).request().writes_size();
  }
  EXPECT_EQ(writes, 1000);
  EXPECT_GT(attempts.size(), requests.size());
}

TEST_F(WriterTest, LearnsToWaitForAClusterThatIsSlowEverywhere) {
  const auto replies = std::make_shared<std::vector<std::future<void>>>();
  cluster.on(api::method::kWrite, [replies](auto, auto& message, auto& call) {
    replies->push_back(std::async(std::launch::async, [message, call] {
      std::this_thread::sleep_for(1200ms);
      call->reply(reply_to(parsed<v1::WriteRequest>(message)).SerializeAsString());
    }));
  });
  submit(1, kPatience, Writer::Calls::unary);
  expect_own_outcomes();
  cluster.on(api::method::kWrite, {});
}

TEST_F(WriterTest, GoesOnWhenItsMemberStops) {
  submit(10);
  ASSERT_TRUE(wait_until([&] { return !cluster.received(api::method::kWriteStream).empty(); }));
  cluster.stop(cluster.received(api::method::kWriteStream).front().member);
  serve([](auto) { return std::nullopt; });
  expect_own_outcomes();
}

TEST_F(WriterTest, UnaryCallsCarryOneWriteEachAndFailOverToo) {
  cluster.on(api::method::kWrite, [](std::size_t member, auto& message, auto& call) {
    const auto request = parsed<v1::WriteRequest>(message);
    EXPECT_EQ(request.writes_size(), 1);
    member == 0 ? call->fail(ErrorCode::unavailable, "no")
                : call->reply(reply_to(request).SerializeAsString());
  });
  submit(50, kPatience, Writer::Calls::unary);
  expect_own_outcomes();
}

TEST_F(WriterTest, AUserWhoMayNotWriteIsToldSo) {
  cluster.on(api::method::kWriteStream,
             [](auto, auto&, auto& call) { call->fail(ErrorCode::denied, "a viewer"); });
  submit(3);
  expect_errors(ErrorCode::denied);
}

TEST_F(WriterTest, WritesThatNeverLeftHaveNoEffect) {
  for (std::size_t member = 0; member < 4; ++member) cluster.stop(member);
  submit(3, 200ms);
  expect_errors(ErrorCode::unavailable);
}

TEST_F(WriterTest, ClosingLeavesWhatWasSentUnknown) {
  submit(1);
  ASSERT_TRUE(wait_until([&] { return !cluster.received(api::method::kWriteStream).empty(); }));
  writer.reset();
  expect_errors(ErrorCode::outcome_unknown);
}

TEST_F(WriterTest, BoundsWhatWaits) {
  submit(0);
  const Write large{.key = "k", .value = Bytes(1 << 20, 'v')};
  int accepted = 0;
  while (accepted < 100 && writer->submit(large, [](const auto&) {})) ++accepted;
  EXPECT_EQ(accepted, 63);
  EXPECT_EQ(error_of(writer->submit(large, {})).code, ErrorCode::exhausted);
  EXPECT_EQ(error_of(writer->submit({}, {})).code, ErrorCode::invalid);
}

TEST(Monitor, KeepsTheLastViewOfAMemberThatGoesAndSeesItReturn) {
  FakeCluster cluster(2);
  const auto monitor = must(Monitor::start(cluster.profile(), {.interval = 10ms}));
  const auto reaches = [&](Reach reach) {
    return wait_until([&] { return monitor->views()[1].reach == reach; });
  };
  ASSERT_TRUE(reaches(Reach::answers));
  cluster.stop(1);
  ASSERT_TRUE(reaches(Reach::unreachable));
  EXPECT_EQ(monitor->views()[1].status->height, 10);
  EXPECT_TRUE(wait_until([&] { return monitor->views()[1].age > 50ms; }));

  cluster.change_status(1, [](Status& status) { status.height = 12; });
  cluster.start(1);
  ASSERT_TRUE(reaches(Reach::answers));
  EXPECT_EQ(monitor->views()[1].status->height, 12);
}

TEST(Monitor, ASilentMemberIsUnreachable) {
  FakeCluster cluster(1);
  cluster.on(api::method::kGetStatus, {});
  const auto monitor = must(Monitor::start(cluster.profile(), {.patience = 50ms}));
  ASSERT_TRUE(wait_until([&] { return monitor->views()[0].reach == Reach::unreachable; }));
  EXPECT_EQ(monitor->views()[0].problem.message, "no answer in time");
}

TEST(Monitor, ResumesEventsAndCountsThoseLeftOut) {
  FakeCluster cluster(1);
  cluster.on(api::method::kWatchEvents, [](auto, auto& message, auto& call) {
    const auto request = parsed<v1::EventsRequest>(message);
    if (request.run() == 77 && request.next() == 9) return;
    v1::EventPage page;
    page.set_run(77);
    page.set_skipped(1);
    page.set_next(request.next() + 3);
    for (std::uint64_t number = request.next(); number < page.next(); ++number) {
      v1::Event& event = *page.add_events();
      event.set_kind("started");
      event.set_observer("somebody else");
      event.set_height(number);
    }
    call->reply(page.SerializeAsString());
  });
  const auto monitor =
      must(Monitor::start(cluster.profile(), {.interval = 10ms, .most_events = 4}));
  ASSERT_TRUE(wait_until([&] { return cluster.received(api::method::kWatchEvents).size() == 4; }));

  const EventBatch batch = monitor->take_events();
  std::vector<Height> heights;
  for (const Event& event : batch.events) heights.push_back(event.height);
  EXPECT_THAT(heights, ElementsAre(5, 6, 7, 8));
  EXPECT_THAT(batch.events, Each(testing::Field(&Event::observer, "n1")));
  EXPECT_EQ(batch.skipped, 3 + 5);
  EXPECT_TRUE(monitor->take_events().events.empty());
}

}  // namespace
}  // namespace quorate::test
