// Turns what an engine does into the events that all engines share.
#pragma once

#include <string>
#include <vector>

#include "ordering/engine.h"

namespace quorate {

class Reporter {
 public:
  explicit Reporter(EngineHost& host) : host_(host) {}

  /// `leader` is `kNobody` during an election; report the round again once it has one.
  void round_started(Round round, MemberId leader, std::string why);
  void round_failed(Round round, MemberId leader, const std::vector<MemberId>& voters,
                    std::string why);
  void block_proposed(const Block& block);
  void block_received(const Block& block);
  void block_prepared(const Block& block, const std::vector<MemberId>& voters);
  void block_dropped(const Block& block);
  /// A vote for a block, by this member or another. `height` is 0 if it is not known.
  void vote(MemberId voter, Phase phase, Round round, Height height, const Hash& block);
  /// A vote about the leader: `Phase::fail` or `Phase::elect`.
  void leader_vote(MemberId voter, Phase phase, Round round, std::string detail);

 private:
  [[nodiscard]] Event vote_event(MemberId voter, Phase phase, Round round);

  EngineHost& host_;
};

/// An event with the fields that describe `block`.
[[nodiscard]] Event block_event(EventKind kind, const Epoch& epoch, const Block& block);
/// A report without proof or contents.
[[nodiscard]] BlockReport report_block(const Epoch& epoch, const Block& block, Level level,
                                       const std::vector<MemberId>& voters);

}  // namespace quorate
