// Asks members for closing proofs, beside the other calls of an exchange, and keeps the directory
// up to date with those that hold.
#pragma once

#include <map>
#include <set>

#include "client/exchange.h"

namespace quorate {

class Scout {
 public:
  Scout(Channels& channels, Exchange& exchange) : channels_(channels), exchange_(exchange) {}

  /// Does nothing while that member is being asked.
  void ask(std::size_t member);
  /// The next few of the current members, in rotation.
  void ask_some();
  /// False if it belongs to another call.
  bool take(const Arrival& arrival);

  [[nodiscard]] bool busy() const { return !calls_.empty(); }
  /// How many members have said that they know of no later epoch.
  [[nodiscard]] std::size_t content() const { return content_.size(); }

 private:
  struct Asked {
    CallId call = 0;
    Deadline at;
  };

  /// Whether it led to a later epoch.
  bool learn(const std::string& reply);

  Channels& channels_;
  Exchange& exchange_;
  std::map<std::size_t, Asked> calls_;
  std::set<std::size_t> content_;
  std::size_t turn_ = 0;
};

}  // namespace quorate
