// The port between a voter and a log that somebody else keeps, such as etcd or a Fabric channel.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/audit_status.h"

namespace quorate::audit {

/// A revision of etcd, or the number of a Fabric block. No record lies at 0.
using LogIndex = std::uint64_t;

/// The records of one cluster, epoch and service number. A line sees no others, so clusters may
/// share a log, and a candidate whose turn comes again starts afresh.
struct Track {
  std::string candidate;
  EpochNumber epoch = 0;
  std::uint64_t number = 0;
  /// How long the voters wait for a service. A line takes its own timeouts from it.
  Duration patience{};
};

/// The track's records at one index, in the log's order.
struct LogPage {
  LogIndex index = 0;
  std::vector<Bytes> records;
};

/// A connection that mends itself. No call blocks, and the host steps the member whenever the line
/// has news. Until the first `seek` it only probes the service.
class Line {
 public:
  virtual ~Line() = default;

  /// The size of the largest record that `put` takes now; 0 while it takes none. If it falls
  /// below the size of the last record, that one may have been refused.
  [[nodiscard]] virtual std::size_t room() const = 0;
  /// Records reach the log in the order in which they were put. Any may be lost or repeated.
  virtual void put(Bytes record) = 0;

  /// Nothing that this line puts lies before this. It is unknown until the service has answered,
  /// and 1 if the service can find a track's first record by itself.
  [[nodiscard]] virtual std::optional<LogIndex> start() const = 0;
  /// The next page is the first at or after `first`. The log is known to have reached the index
  /// before, and if `held`, to have had a record of this track at `first`. If it has lost either,
  /// or no longer has all that follows, the line reads nothing and says why.
  virtual void seek(LogIndex first, bool held) = 0;
  [[nodiscard]] virtual std::optional<LogPage> take() = 0;
  /// The service may forget all earlier tracks of this cluster, and this one up to `last`.
  virtual void release(LogIndex last) = 0;

  virtual void step() {}
  /// When `step` next has something to do by itself, on the member's clock.
  [[nodiscard]] virtual Time deadline() const { return kNever; }
  /// Fills in the state, the endpoint, the problem, the round trip and what the service says.
  [[nodiscard]] virtual OutsideReport report() const = 0;
  [[nodiscard]] virtual std::size_t held_bytes() const = 0;
};

}  // namespace quorate::audit
