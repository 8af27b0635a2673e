// What all parts of one replica share: who it is, the time, its volumes and its way out.
#pragma once

#include <span>
#include <string>

#include "core/journal.h"
#include "core/random.h"
#include "replica/messages.h"
#include "replica/outbox.h"

namespace quorate {

struct Context {
  Context(MemberSetup member, const Hash& cluster_id, Now start);

  void send(MemberId to, const PeerMessage& message, Release release);
  /// To each of `members` but this one.
  void send(std::span<const MemberId> members, const PeerMessage& message, Release release);
  /// Fills in the time, the observer and, if it is 0, the epoch.
  void emit(Event event, Release release = Release::after_sync);
  [[nodiscard]] bool disk_stalled() const { return !disk_problem.empty(); }

  MemberSetup setup;
  Hash cluster;
  /// This member's name, and the epoch that it has executed up to.
  std::string name;
  EpochNumber epoch = 0;
  Now now;
  Random random;
  Journal log;
  Journal state;
  Outbox outbox;
  /// Empty while the disk keeps up.
  std::string disk_problem;
};

}  // namespace quorate
