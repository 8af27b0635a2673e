// One thing that is wrong with a cluster, or under way in it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace quorate {

/// Among findings of one severity, those that explain the most come first.
enum class Cause : std::uint8_t {
  diverged,
  equivocator,
  dead,
  partition,
  disk_full,
  disk_stalled,
  damaged,
  lossy_link,
  one_way_link,
  broken_link,
  slow_link,
  lagging,
  silent,
  bad_ordering_service,
  slow_leader,
  lone_request,
  starved,
  dispute,
  recovering,
  unreachable,
  no_progress,
  application_differs,
  application_down,
  backup_failed,
  expiring_certificate,
  stopped,
  starting,
  pending_change,
};

enum class Severity : std::uint8_t {
  notice,    ///< Planned, or over: there is nothing to mend.
  warning,   ///< An alarm: the cluster serves, with less to spare.
  critical,  ///< An alarm: commits have stopped, or their safety is in doubt.
};

struct Finding {
  Cause cause = Cause::dead;
  Severity severity = Severity::warning;
  /// Whom it is about; for a link, the sending end first. Empty if it is about the whole cluster.
  std::vector<std::string> members;
  /// One sentence.
  std::string summary;
  /// What was seen and by whom, a sentence each.
  std::vector<std::string> evidence;
  std::string remedy;
  /// It is only a notice, but the cluster is short of a member until it ends.
  bool impairs = false;
  /// For `application_differs`, the block after which the copies part. Otherwise 0.
  std::uint64_t height = 0;

  [[nodiscard]] bool is_alarm() const { return severity != Severity::notice; }
  friend bool operator==(const Finding&, const Finding&) = default;
};

/// The enumerator's own name, as JSON has it.
[[nodiscard]] std::string_view to_string(Cause cause);
[[nodiscard]] std::string_view to_string(Severity severity);

}  // namespace quorate
