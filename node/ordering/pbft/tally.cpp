#include "ordering/pbft/tally.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate::pbft {

std::size_t Tally::Box::place_of(MemberId voter) const {
  return static_cast<std::size_t>(std::ranges::find(voters, voter) - voters.begin());
}

bool Tally::covers(Height height) const {
  // Votes that come just after their block has committed are still reported.
  const Height tip = context_.tip().height;
  return height > 0 && height + kWindow > tip && height <= tip + kReach;
}

bool Tally::add(MemberId voter, Round view, const Link& link, const Signature& signature) {
  if (!covers(link.height)) return false;
  Box& box = boxes_[link.height];
  const std::size_t place = box.place_of(voter);
  if (place == box.ballots.size()) {
    box.voters.push_back(voter);
    box.ballots.emplace_back();
  }
  Ballot& ballot = box.ballots[place];
  if (ballot.view >= view) return false;
  if (const auto old = box.counts.find({ballot.view, ballot.block});
      old != box.counts.end() && --old->second == 0) {
    box.counts.erase(old);
  }
  ballot = {.view = view, .block = link.block, .signature = signature};
  ++box.counts[{view, link.block}];
  return true;
}

const Tally::Ballot* Tally::find(MemberId voter, Round view, Height height) const {
  const auto box = boxes_.find(height);
  if (box == boxes_.end()) return nullptr;
  const std::vector<Ballot>& ballots = box->second.ballots;
  const std::size_t place = box->second.place_of(voter);
  return place < ballots.size() && ballots[place].view == view ? &ballots[place] : nullptr;
}

std::vector<MemberId> Tally::voters(Round view, const Link& link) const {
  std::vector<MemberId> voters;
  const auto box = boxes_.find(link.height);
  if (box == boxes_.end()) return voters;
  for (std::size_t place = 0; place < box->second.ballots.size(); ++place) {
    const Ballot& ballot = box->second.ballots[place];
    if (ballot.view == view && ballot.block == link.block)
      voters.push_back(box->second.voters[place]);
  }
  std::ranges::sort(voters);
  return voters;
}

std::optional<Certificate> Tally::certificate(Round view, const Link& link) const {
  const auto box = boxes_.find(link.height);
  if (box == boxes_.end()) return std::nullopt;
  const auto count = box->second.counts.find({view, link.block});
  if (count == box->second.counts.end() || count->second < context_.quorum.size()) {
    return std::nullopt;
  }
  Certificate certificate{.statement = {.slot = context_.scope.slot(purpose_, view, link.height),
                                        .subject = link.block}};
  for (const MemberId voter : voters(view, link)) {
    certificate.endorsements.push_back(
        {voter, box->second.ballots[box->second.place_of(voter)].signature});
  }
  return certificate;
}

void Tally::prune() {
  while (!boxes_.empty() && !covers(boxes_.begin()->first)) boxes_.erase(boxes_.begin());
}

std::size_t Tally::size_bytes() const {
  std::size_t ballots = 0;
  for (const auto& [height, box] : boxes_) ballots += box.ballots.size();
  return ballots * (sizeof(Ballot) + limits::kSignatureBytes);
}

}  // namespace quorate::pbft
