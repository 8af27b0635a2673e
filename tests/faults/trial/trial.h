// A test fixture that runs a cluster in the lab, under each engine, and records all that happens.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/codec.h"
#include "faults/classify.h"
#include "lab/simulation.h"
#include "replica/messages.h"
#include "support/results.h"

namespace quorate::test {

using namespace std::chrono_literals;

/// A message as it left its sender.
struct Sent : MessageInfo {
  Time at{};
  std::string from;
  std::string to;
  SharedBytes bytes;

  /// Throws unless it is that message of that engine.
  template <class Message, class T>
  [[nodiscard]] T as() const {
    const auto outer = std::get<EngineMessage>(decode<PeerMessage>(*bytes).value());
    return std::get<T>(decode<Message>(outer.body).value());
  }
};

/// The parameter names the engine. A run must be safe at its end, unless `expect_a_fork` is called.
class Trial : public testing::TestWithParam<std::string> {
 protected:
  [[nodiscard]] static bool under(std::string_view engine) { return GetParam() == engine; }
  /// Four members with no workload, so the test makes every call.
  [[nodiscard]] static lab::Scenario quiet();

  /// Starts afresh, commits one write and waits until the cluster is idle. Then `leader_` leads,
  /// and `second_`, `third_` and `fourth_` follow it in order of name.
  void start(const lab::Scenario& scenario = quiet());
  /// Only starts it.
  void launch(const lab::Scenario& scenario);
  void TearDown() override;
  void expect_a_fork() { must_be_safe_ = false; }

  void act(const std::string& words) { must(sim_->inject(words)); }
  void act_on_all(const std::string& verb, const std::string& rest = "");
  /// Throws if `what` does not come about in time.
  void wait_for(const std::string& what, const std::function<bool()>& done, Duration limit = 30s);
  /// Waits until the running members are idle, at one height and with one state.
  void converge();

  lab::CallId put(const std::string& member, const std::string& key, const std::string& value);
  WriteReply written(lab::CallId call, Duration limit = 30s);
  WriteReply commit(const std::string& member, const std::string& key = "key",
                    const std::string& value = "value");
  /// The value that a read returns, or "" if there is none.
  std::string value_read(lab::CallId call);
  std::string get(const std::string& member, const std::string& key);

  [[nodiscard]] Status status(const std::string& member) const { return sim_->status(member); }
  [[nodiscard]] MemberStatus row(const std::string& observer, const std::string& member) const;
  [[nodiscard]] MemberId id(const std::string& member) const;
  [[nodiscard]] Sent describe(const lab::Packet& packet) const;
  /// An empty name matches everyone.
  [[nodiscard]] std::vector<Sent> sent(MessageKind kind, const std::string& from = "",
                                       const std::string& to = "") const;
  [[nodiscard]] std::vector<Event> events(EventKind kind, const std::string& observer = "",
                                          const std::string& member = "") const;
  void forget_history();

  std::unique_ptr<lab::Simulation> sim_;
  /// Decides the fate of each message; all pass while it is empty.
  std::function<lab::Fate(const Sent&)> rule_;
  std::string leader_;
  std::string second_;
  std::string third_;
  std::string fourth_;

 private:
  void expect_safe() const;

  /// Of every member and epoch so far, since messages outlast both.
  mutable std::map<MemberId, std::string> names_;
  mutable std::map<EpochNumber, std::string> orderings_;
  bool must_be_safe_ = true;
  /// Without the heartbeats.
  std::vector<Sent> sent_;
  std::vector<Event> events_;
};

[[nodiscard]] inline lab::Fate drop_if(bool lost) {
  return lost ? lab::Fate::drop : lab::Fate::pass;
}

#define UNDER_EVERY_ENGINE(suite)                                               \
  INSTANTIATE_TEST_SUITE_P(, suite, testing::ValuesIn(quorate::engine_names()), \
                           [](const auto& engine) { return engine.param; })

}  // namespace quorate::test
