// Counts the prepares, or the commits, that a pbft voter has seen near its tip.
#pragma once

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "ordering/pbft/context.h"

namespace quorate::pbft {

/// Holds one vote for each voter and height: the first from the voter's latest view. Votes for
/// endless views therefore displace only their own signer's.
class Tally {
 public:
  struct Ballot {
    Round view = 0;
    Hash block;
    Signature signature;
  };

  Tally(const Context& context, Purpose purpose) : context_(context), purpose_(purpose) {}

  /// Whether votes for `height` are near enough to the tip to be held.
  [[nodiscard]] bool covers(Height height) const;
  /// Takes a verified vote. False if it adds nothing.
  bool add(MemberId voter, Round view, const Link& link, const Signature& signature);
  /// Null unless the vote held for `voter` is from `view`. Valid until the next `add`.
  [[nodiscard]] const Ballot* find(MemberId voter, Round view, Height height) const;
  [[nodiscard]] std::vector<MemberId> voters(Round view, const Link& link) const;
  /// Nothing until a quorum has voted alike.
  [[nodiscard]] std::optional<Certificate> certificate(Round view, const Link& link) const;
  /// Lets go of the heights that the tip has left behind.
  void prune();
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Box {
    /// In order of arrival. Searching so short a list is faster than walking a tree.
    std::vector<MemberId> voters;
    /// One for each of `voters`.
    std::vector<Ballot> ballots;
    std::map<std::pair<Round, Hash>, std::size_t> counts;

    /// The number of ballots, if `voter` has none.
    [[nodiscard]] std::size_t place_of(MemberId voter) const;
  };

  const Context& context_;
  Purpose purpose_;
  std::map<Height, Box> boxes_;
};

}  // namespace quorate::pbft
