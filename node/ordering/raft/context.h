// What all parts of one raft voter share: the host, the voters and the timers.
#pragma once

#include <string>
#include <vector>

#include "ordering/engine.h"
#include "ordering/raft/messages.h"
#include "ordering/reporter.h"
#include "ordering/timers.h"

namespace quorate::raft {

/// No correct voter counts this far, and arithmetic below it cannot overflow.
inline constexpr std::uint64_t kLargestNumber = std::uint64_t{1} << 62U;

struct Context {
  explicit Context(EngineHost& its_host);

  [[nodiscard]] Time now() const { return host.now().steady; }
  [[nodiscard]] std::string name_of(MemberId member) const { return epoch.name_of(member); }
  void send(MemberId to, const Message& message, Release release = Release::after_sync);
  /// Accepts a majority of the voters, in rising order.
  [[nodiscard]] Result<> check_majority(const std::vector<MemberId>& members) const;
  /// The voters who are not known to be dead, in rotation after `member`.
  [[nodiscard]] std::vector<MemberId> successors_of(MemberId member) const;

  EngineHost& host;
  const Epoch& epoch;
  const MemberId self;
  const std::vector<MemberId> voters;
  const MemberId first_leader;
  /// Also when the epoch's own quorum is larger, as it is beneath a layer that distrusts raft.
  const std::size_t majority;
  const Duration heartbeat;
  const Duration base_timeout;
  Reporter reporter;
  Alarm alarm;
  Backoff backoff;
};

}  // namespace quorate::raft
