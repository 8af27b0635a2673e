#include "membership/reliability.h"

#include <algorithm>

#include "membership/seating.h"

namespace quorate {
namespace {

constexpr std::size_t kRecentBlocks = 128;

}  // namespace

void ScoreWindow::add(Height height, const std::set<MemberId>& dutiful) {
  if (columns_.size() == kScoreWindow) columns_.pop_front();
  columns_.push_back({height, {dutiful.begin(), dutiful.end()}});
}

std::uint32_t ScoreWindow::score(MemberId member) const {
  return static_cast<std::uint32_t>(std::ranges::count_if(columns_, [member](const Column& column) {
    return std::ranges::binary_search(column.dutiful, member);
  }));
}

std::vector<Score> ScoreWindow::scores(const Epoch& epoch) const {
  std::vector<Score> scores;
  scores.reserve(epoch.members.size());
  for (const Member& member : epoch.members) scores.push_back({member.id, score(member.id)});
  return scores;
}

void ScoreWindow::describe(Status& status, const Epoch& epoch) const {
  for (MemberStatus& row : status.members) row.bits.reserve(columns_.size());
  for (const Column& column : columns_) {
    status.bit_heights.push_back(column.height);
    // The epoch's members are in order of id too.
    auto next = column.dutiful.begin();
    for (std::size_t i = 0; i < epoch.members.size(); ++i) {
      const MemberId member = epoch.members[i].id;
      while (next != column.dutiful.end() && *next < member) ++next;
      const bool dutiful = next != column.dutiful.end() && *next == member;
      status.members[i].bits.push_back(dutiful ? '1' : '0');
      if (dutiful) ++status.members[i].score;
    }
  }
}

void Reliability::observe(const Event& event, const Epoch& epoch) {
  const bool votes = event.kind == EventKind::vote_cast || event.kind == EventKind::vote_seen;
  const bool commits = event.kind == EventKind::level_raised && event.level == Level::committed;
  const bool fails = event.kind == EventKind::round_failed;
  const Member* member = votes || commits || fails ? epoch.find(event.member) : nullptr;
  if (member == nullptr) return;
  forget_other_epochs(epoch);
  if (votes) {
    count_vote(event, member->id);
    return;
  }
  if (commits) height_ = event.height;
  if (std::ranges::count(picked_, fails, &Trial::failed) == 0) {
    picked_.push_back({commits ? height_ : height_ + 1, event.block, member->id, fails});
  }
}

void Reliability::on_beat(const Epoch& epoch, const KeepsUp& keeps_up) {
  forget_other_epochs(epoch);
  for (const Trial& trial : due_) {
    std::set<MemberId> dutiful;
    for (const Member& member : epoch.members) {
      if (did_part(trial, epoch, member.id, keeps_up)) dutiful.insert(member.id);
    }
    window_.add(trial.height, dutiful);
    if (std::ranges::count(recent_, trial.block) == 0) votes_.erase(trial.block);
  }
  due_ = std::exchange(picked_, {});
}

/// The late votes of an epoch that has ended are never seen, so its last rounds are not judged.
void Reliability::forget_other_epochs(const Epoch& epoch) {
  if (std::exchange(epoch_, epoch.number) == epoch.number) return;
  votes_.clear();
  recent_.clear();
  stored_.clear();
  picked_.clear();
  due_.clear();
}

void Reliability::count_vote(const Event& event, MemberId voter) {
  if (event.phase != Phase::prepare && event.phase != Phase::commit) return;
  stored_[voter] = std::max(stored_[voter], event.height);
  const auto [votes, added] = votes_.try_emplace(event.block);
  auto& voters = event.phase == Phase::prepare ? votes->second.prepared : votes->second.committed;
  if (std::ranges::count(voters, voter) == 0) voters.push_back(voter);
  if (!added) return;
  recent_.push_back(event.block);
  if (recent_.size() <= kRecentBlocks) return;
  const Hash old = recent_.front();
  recent_.pop_front();
  if (std::ranges::count(picked_, old, &Trial::block) +
          std::ranges::count(due_, old, &Trial::block) ==
      0) {
    votes_.erase(old);
  }
}

bool Reliability::did_part(const Trial& trial, const Epoch& epoch, MemberId member,
                           const KeepsUp& keeps_up) {
  if (member == trial.leader) return !trial.failed;
  if (trial.failed || !epoch.is_voter(member)) return keeps_up(member);
  const std::string& engine = epoch.settings.ordering;
  // An audit covers all earlier blocks. If this voter has made none, it fetched the block.
  if (epoch.settings.audit) {
    return stored_[self_] >= trial.height ? stored_[member] >= trial.height : keeps_up(member);
  }
  if (engine == "raft" && trial.leader == self_) return stored_[member] >= trial.height;
  const auto votes = votes_.find(trial.block);
  // With no vote seen at all, the block was fetched: that says nothing about the others.
  if ((engine != "lft" && engine != "pbft") || votes == votes_.end()) return keeps_up(member);
  return std::ranges::count(votes->second.prepared, member) > 0 &&
         (engine == "lft" || std::ranges::count(votes->second.committed, member) > 0);
}

}  // namespace quorate
