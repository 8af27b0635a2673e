// A stream of writes to a cluster, and the check that none of them was lost.
#pragma once

#include <gmock/gmock.h>

#include <atomic>
#include <mutex>
#include <set>

#include "client/writer.h"
#include "cluster/cluster.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {

/// Keeps writes waiting, each of which creates a key of its own and so can succeed only once.
class Load {
 public:
  /// With a `pause` it has one write waiting at a time, which leaves the processor to the members.
  explicit Load(const Profile& profile, std::chrono::milliseconds pause = {})
      : pause_(pause), writer_(must(Writer::open(profile, {.timeout = kPatience}))) {
    for (int i = 0; i < (pause.count() == 0 ? 32 : 1); ++i) submit();
  }
  ~Load() { close(); }

  void await_more(std::size_t count) {
    const std::size_t goal = acknowledged().size() + count;
    ASSERT_TRUE(wait_until([&] { return acknowledged().size() >= goal; }));
  }
  /// Waits for every write to be answered.
  void finish() {
    stopping_ = true;
    ASSERT_TRUE(wait_until([&] { return waiting_ == 0; }));
  }
  /// Retries nothing more.
  void close() {
    {
      const std::scoped_lock lock(mutex_);
      stopping_ = true;
    }
    writer_.reset();
  }
  std::set<std::string> acknowledged() {
    const std::scoped_lock lock(mutex_);
    return acknowledged_;
  }
  Words problems() {
    const std::scoped_lock lock(mutex_);
    return problems_;
  }
  /// With a pause: the longest that a write has taken since the last call.
  std::chrono::milliseconds take_longest_wait() {
    const std::scoped_lock lock(mutex_);
    return std::chrono::ceil<std::chrono::milliseconds>(std::exchange(longest_wait_, {}));
  }

 private:
  void submit() {
    const std::string key = "load/" + std::to_string(++count_);
    ++waiting_;
    if (pause_.count() > 0) submitted_ = std::chrono::steady_clock::now();
    must(writer_->submit({.kind = WriteKind::cas, .key = key, .value = key},
                         [this, key](const auto& result) { on_done(key, result); }));
  }

  void on_done(const std::string& key, const Result<Writer::Done>& result) {
    const auto answered = std::chrono::steady_clock::now();
    std::this_thread::sleep_for(pause_);
    {
      const std::scoped_lock lock(mutex_);
      longest_wait_ = std::max(longest_wait_, answered - submitted_);
      if (result && result->outcome == Outcome::done) {
        acknowledged_.insert(key);
      } else {
        problems_.push_back(key + ": " + (result ? "executed twice" : result.error().message));
      }
      if (!stopping_) submit();
    }
    --waiting_;
  }

  std::chrono::milliseconds pause_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point submitted_;
  std::chrono::steady_clock::duration longest_wait_{};
  std::set<std::string> acknowledged_;
  Words problems_;
  std::atomic<int> count_ = 0;
  std::atomic<int> waiting_ = 0;
  std::atomic<bool> stopping_ = false;
  std::unique_ptr<Writer> writer_;
};

/// Looks in the member's own state.
inline void expect_stored(Cluster& cluster, const std::string& node, std::set<std::string> keys) {
  ASSERT_FALSE(keys.empty());
  const auto client = must(
      Client::open(must(cluster.client().current_profile()), {.node = node, .timeout = kPatience}));
  Query query{.key = "load/", .list = true, .stale = true};
  for (bool more = true; more;) {
    const ReadReply page = must(client->read(query));
    for (const Entry& entry : page.entries) {
      if (entry.value == entry.key) keys.erase(entry.key);
      query.after = entry.key;
    }
    more = page.more;
  }
  EXPECT_THAT(keys, testing::IsEmpty()) << node << " has lost these";
}

/// Ends the load. Every write was acknowledged, executed once, and is in the state of `node`.
inline void expect_nothing_lost(Cluster& cluster, Load& load, const std::string& node) {
  load.await_more(3);
  load.finish();
  EXPECT_THAT(load.problems(), testing::IsEmpty());
  EXPECT_EQ(cluster.await_agreement().reference->writes, load.acknowledged().size());
  expect_stored(cluster, node, load.acknowledged());
}

}  // namespace quorate::test
