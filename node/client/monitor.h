// Follows every member of a cluster in the background.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "client/picture.h"
#include "config/profile.h"
#include "core/event.h"

namespace quorate {

struct MonitorOptions {
  /// Follow this member alone. Empty for all.
  std::string node;
  /// How often each member is asked for its status.
  Duration interval = std::chrono::milliseconds(200);
  /// A member that takes longer than this to answer is unreachable from here.
  Duration patience = std::chrono::seconds(2);
  bool events = true;
  /// Also keep one member's roster, which is asked for at every other interval.
  bool roster = true;
  /// How many past events to ask of each member at first.
  std::uint32_t recent_events = 200;
  /// Before those, also the older incidents that it still holds.
  bool earlier_incidents = false;
  /// Beyond this many events that nobody has taken, the oldest are skipped.
  std::size_t most_events = 20'000;
};

struct EventBatch {
  /// Each member's in its own order; those of different members as they arrived.
  std::vector<Event> events;
  /// How many were left out since the last batch, by a member or here.
  std::uint64_t skipped = 0;
};

/// No call waits for the network, and any thread may make them.
class Monitor {
 public:
  /// It follows members as they are added and removed. As for `Client::open`, only a `node` that
  /// the profile does not list makes it wait.
  [[nodiscard]] static Result<std::unique_ptr<Monitor>> start(const Profile& profile,
                                                              const MonitorOptions& options = {});
  ~Monitor();

  /// The latest from each current member, for `make_picture`.
  [[nodiscard]] std::vector<MemberView> views() const;
  /// From a member that is up to date, if there is one. Null until the first has come. The pointer
  /// changes only when the contents do.
  [[nodiscard]] std::shared_ptr<const Roster> roster() const;
  /// The profile with the current members, as closing proofs vouch for them.
  [[nodiscard]] Profile profile() const;
  /// What has arrived since the last call.
  [[nodiscard]] EventBatch take_events();

 private:
  class Loop;
  explicit Monitor(std::unique_ptr<Loop> loop);

  std::unique_ptr<Loop> loop_;
};

}  // namespace quorate
