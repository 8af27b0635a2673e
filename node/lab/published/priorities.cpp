#include "lab/published/priorities.h"

#include <algorithm>
#include <utility>

namespace quorate::lab::published {

Priorities::Priorities(std::vector<MemberId> nodes, MemberId self) : nodes_(std::move(nodes)) {
  const auto place = static_cast<std::size_t>(std::ranges::find(nodes_, self) - nodes_.begin());
  for (std::size_t away = 1; away <= kNeighbours / 2; ++away) {
    for (const std::size_t index : {place + away, place + nodes_.size() - away}) {
      const MemberId node = nodes_[index % nodes_.size()];
      if (node != self && std::ranges::count(neighbours_, node) == 0) neighbours_.push_back(node);
    }
  }
}

Priorities::Row& Priorities::row(const Attempt& attempt) {
  while (rows_.size() > 3 * kWindow && rows_.begin()->first != attempt) rows_.erase(rows_.begin());
  return rows_[attempt];
}

bool Priorities::has_history(const Attempt& next) const {
  return !rows_.empty() && rows_.begin()->first.height < next.height;
}

std::vector<Score> Priorities::own_scores(const Attempt& next) const {
  std::vector<Score> scores;
  scores.reserve(nodes_.size());
  for (const MemberId node : nodes_) scores.push_back({.member = node});
  auto earlier = rows_.lower_bound(next);
  for (std::size_t taken = 0; taken < kWindow && earlier != rows_.begin(); ++taken) {
    const Row& bits = (--earlier)->second;
    for (Score& each : scores) {
      if (bits.prepares.contains(each.member) && bits.commits.contains(each.member)) ++each.score;
    }
  }
  return scores;
}

void Priorities::on_shared(MemberId neighbour, std::vector<Score> scores) {
  if (std::ranges::count(neighbours_, neighbour) > 0 && scores.size() == nodes_.size()) {
    shared_[neighbour] = std::move(scores);
  }
}

std::vector<MemberId> Priorities::top(const Attempt& next, std::size_t count) const {
  std::vector<Score> sums = own_scores(next);
  for (const auto& [neighbour, scores] : shared_) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i].score += scores[i].score;
  }
  std::ranges::stable_sort(sums, std::greater(), &Score::score);
  std::vector<MemberId> best(std::min(count, sums.size()));
  for (std::size_t i = 0; i < best.size(); ++i) best[i] = sums[i].member;
  return best;
}

std::size_t Priorities::size_bytes() const {
  std::size_t ballots = 0;
  for (const auto& [attempt, bits] : rows_) ballots += bits.prepares.size() + bits.commits.size();
  return ballots * sizeof(Ballot);
}

}  // namespace quorate::lab::published
