// A few voters on a scripted network. There is no replica and no catch-up: only the engines.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "core/codec.h"
#include "script_host.h"

namespace quorate::test {

/// It throws, which fails the test, on a fork, on a proof or message of one voter's that another
/// refuses, on conflicting signatures, and on a deadline that is not in the future.
class Script {
 public:
  /// The epoch is the second and starts above height 10. n1 leads first.
  Script(const std::string& ordering, int voters);

  static constexpr EpochNumber kEpoch = 2;
  static constexpr Height kStart = 10;

  [[nodiscard]] ScriptHost& operator[](int number) { return *hosts_.at(number); }
  [[nodiscard]] Time now() const { return clock_; }
  [[nodiscard]] OrderingStatus status(int number) { return (*this)[number].engine().status(); }
  /// The committed payloads: "a b+c -" is three blocks, the last of them empty.
  [[nodiscard]] std::string ledger(int number);
  /// The same for the blocks that it keeps uncommitted.
  [[nodiscard]] std::string kept(int number);

  [[nodiscard]] BatchPtr batch(const std::string& payload);
  /// A block with one batch for each payload, on `parent` or else where the epoch starts.
  [[nodiscard]] BlockPtr block(const BlockPtr& parent, Round round, int proposer,
                               const std::vector<std::string>& payloads);
  /// Offers a batch to those voters, or else to all, and lets what follows at once happen.
  void write(const std::string& payload, const std::set<int>& to = {});
  /// Gives a voter any bytes, and steps it. Empty, or why it refused them.
  std::string forge(int from, int to, const Bytes& message);

  /// Steps, syncs and delivers until nothing more happens without time passing.
  void settle();
  void run_for(Duration duration);
  [[nodiscard]] bool run_until(const std::function<bool()>& done, Duration limit);

  void crash(int number) { (*this)[number].crash(); }
  void restart(int number);
  /// Nothing passes between `group` and the others, heartbeats included.
  void partition(std::set<int> group) { apart_ = std::move(group); }
  /// Drops the engine's messages that `rule` picks. Rules add up.
  void lose(std::function<bool(const Sent&)> rule) { rules_.push_back(std::move(rule)); }
  /// Ends the partition and all rules.
  void heal();
  /// Commits at `number` what `source` has and it lacks.
  void catch_up(int number, int source);
  /// Wipes a voter, catches it up, and has it adopt the others' testimony.
  [[nodiscard]] bool recover_wiped(int number);

  Duration delay{};
  /// Every message that has left a voter, lost or not.
  std::vector<Sent> wire;

 private:
  [[nodiscard]] bool reaches(int from, int to);
  bool step(int number);
  bool deliver();
  void beat();
  void check_ledgers();

  Epoch epoch_;
  Tip start_{.height = kStart, .hash = sha256("the closing block")};
  Time clock_{};
  Time beat_at_{};
  std::map<int, std::unique_ptr<ScriptHost>> hosts_;
  std::set<int> apart_;
  std::vector<std::function<bool(const Sent&)>> rules_;
  std::deque<std::pair<Time, Sent>> in_flight_;
  std::map<std::pair<int, int>, std::uint32_t> missed_;
  std::map<Height, Hash> agreed_;
  std::map<int, std::size_t> checked_;
  std::uint64_t batches_ = 0;
};

/// The message as a `Kind`, which is an alternative of `Message`, if it is one.
template <class Message, class Kind>
[[nodiscard]] std::optional<Kind> message_as(const Sent& sent) {
  const std::optional<Message> message = decode<Message>(sent.bytes);
  if (!message || !std::holds_alternative<Kind>(*message)) return std::nullopt;
  return std::get<Kind>(*message);
}

}  // namespace quorate::test
