#include "membership/witness.h"

#include <algorithm>

#include "membership/seating.h"

namespace quorate {
namespace {

// In heartbeats: between two reports; if only the scores differ; between one member's new epochs.
constexpr int kReportBeats = 2;
constexpr int kScoreBeats = 20;
constexpr int kGrantBeats = 50;

void judge_expiries(Opinion& opinion, const GovernanceState& state, std::uint64_t now_ms) {
  for (const Proposal& proposal : state.open) {
    if (has_passed(proposal.expires_ms, now_ms)) opinion.lapsed_proposals.push_back(proposal.id);
  }
  for (const Invitation& invitation : state.invitations) {
    if (invitation.is_open() && has_passed(invitation.terms.expires_ms, now_ms)) {
      opinion.lapsed_invitations.push_back(invitation.id);
    }
  }
}

}  // namespace

Witness::Witness(MemberId self, const HeartbeatTable& heartbeats, const ScoreWindow& window,
                 OpinionEditor editor)
    : self_(self), heartbeats_(heartbeats), window_(window), editor_(std::move(editor)) {}

std::optional<Report> Witness::on_beat(const Governance& governance, Now now) {
  const Epoch& epoch = governance.epoch();
  const auto has_waited = [&](int beats) {
    return !reported_at_ || now.steady - *reported_at_ >= epoch.settings.heartbeat * beats;
  };
  // Just after a start or a partition, silence says more about this voter than about the others.
  if (heartbeats_.beats_in_major_group() <= epoch.settings.dead_after ||
      !has_waited(kReportBeats)) {
    return std::nullopt;
  }
  Opinion opinion;
  judge_members(opinion, governance);
  judge_scores(opinion, governance);
  judge_wishes(opinion, governance, now.steady);
  judge_expiries(opinion, governance.state(), now.wall_ms());
  if (editor_) editor_(opinion, epoch);

  const Report* filed = governance.report_of(self_);
  Opinion known = filed != nullptr ? filed->opinion : Opinion();
  if (!known.scores.empty() && !opinion.scores.empty() && !has_waited(kScoreBeats)) {
    known.scores = opinion.scores;
  }
  if (opinion == known) return std::nullopt;
  reported_at_ = now.steady;
  return Report{.epoch = epoch.number,
                .serial = filed != nullptr ? filed->serial + 1 : 1,
                .opinion = std::move(opinion)};
}

void Witness::judge_members(Opinion& opinion, const Governance& governance) const {
  const Epoch& epoch = governance.epoch();
  for (const Member& member : epoch.members) {
    if (member.id == self_) continue;
    if (heartbeats_.is_down(member.id)) opinion.dead.push_back(member.id);
    const std::optional<Duration> dead_for = heartbeats_.dead_for(member.id);
    if (dead_for && *dead_for >= epoch.settings.remove_after) opinion.overdue.push_back(member.id);
    if (heartbeats_.is_ready(member.id) &&
        (member.role != MemberRole::voter || governance.is_in_question(member))) {
      opinion.ready.push_back(member.id);
    }
  }
}

void Witness::judge_scores(Opinion& opinion, const Governance& governance) const {
  const Epoch& epoch = governance.epoch();
  if (epoch.settings.committee == 0 || opinion.ready.empty()) return;
  std::uint32_t worst_voter = kScoreWindow;
  std::uint32_t best_standby = 0;
  std::vector<Score> scores = window_.scores(epoch);
  for (auto& [member, score] : scores) {
    // Rounds that it has not seen count for everyone. Otherwise a voter that has just started would
    // score all members low, and a liar could pick whose median is that voter's.
    score += kScoreWindow - window_.rounds();
    if (epoch.is_voter(member)) {
      worst_voter = std::min(worst_voter, score);
    } else if (heartbeats_.is_ready(member)) {
      best_standby = std::max(best_standby, score);
    }
  }
  opinion.wants_swap = best_standby >= worst_voter + kSwapMargin;
  // With a dead voter to replace, the scores say which standby is best.
  const bool replacing =
      std::ranges::any_of(opinion.dead, [&](MemberId member) { return epoch.is_voter(member); });
  if (opinion.wants_swap || replacing || governance.findings().swap_wanted) {
    opinion.scores = std::move(scores);
  }
}

void Witness::judge_wishes(Opinion& opinion, const Governance& governance, Time now) {
  const Epoch& epoch = governance.epoch();
  std::erase_if(grants_, [&](const auto& entry) {
    const Grant& grant = entry.second;
    return grant.epoch != epoch.number && now - grant.at >= epoch.settings.heartbeat * kGrantBeats;
  });
  for (const MemberId member : governance.state().wishes) {
    const Grant& grant = grants_.try_emplace(member, Grant{epoch.number, now}).first->second;
    if (grant.epoch == epoch.number) opinion.granted.push_back(member);
  }
}

}  // namespace quorate
