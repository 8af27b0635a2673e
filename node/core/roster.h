// One member's view of who belongs, what is proposed, and how the cluster came to be as it is.
#pragma once

#include <string>
#include <vector>

#include "core/act.h"
#include "core/epoch.h"

namespace quorate {

struct Seats {
  std::vector<std::string> voters;
  /// Those of them that the answering member finds dead or recovering.
  std::vector<std::string> down;
  Quorum quorum;
};

/// What an amendment would do, by live health. A newcomer is taken to have caught up.
struct Preview {
  Seats before;
  /// The same as `before` if it cannot be applied at all.
  Seats after;
  /// Why it would be refused now; empty if it would not.
  std::string refusal;
};

struct OpenProposal {
  Proposal proposal;
  Preview preview;
};

struct EpochSummary {
  EpochNumber number = 0;
  /// The last block of the epoch before.
  Height after_height = 0;
  EpochCause cause = EpochCause::genesis;
  std::vector<std::string> voters;
  /// See `differences`.
  std::vector<std::string> changes;
};

struct Roster {
  Epoch epoch;
  /// Oldest first.
  std::vector<OpenProposal> open;
  /// The last 64 at most, oldest first.
  std::vector<Proposal> closed;
  std::uint32_t open_invitations = 0;
  /// The last 64 at most, oldest first.
  std::vector<EpochSummary> history;
};

}  // namespace quorate
