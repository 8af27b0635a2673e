#include "membership/governance.h"

#include <algorithm>

#include "core/limits.h"
#include "core/outside_address.h"
#include "membership/amend.h"
#include "membership/seating.h"

namespace quorate {
namespace {

constexpr std::size_t kClosedKept = 64;

std::vector<std::uint64_t> ids_of(const std::vector<Proposal>& proposals) {
  std::vector<std::uint64_t> ids;
  ids.reserve(proposals.size());
  for (const Proposal& proposal : proposals) ids.push_back(proposal.id);
  return ids;
}

/// The closing block's proposer has just been seen to work. Under lft the turn passes on from it.
MemberId pick_leader(Epoch next, MemberId proposer, const std::set<MemberId>& down) {
  next.first_leader = proposer;
  std::vector<MemberId> voters = next.voters();
  if (next.settings.candidate(next.first_service) == "lft" && voters.front() == proposer) {
    std::ranges::rotate(voters, voters.begin() + 1);
  }
  const auto live = std::ranges::find_if(voters, [&](MemberId id) { return !down.contains(id); });
  return live == voters.end() ? voters.front() : *live;
}

}  // namespace

Governance::Governance(Epoch epoch, GovernanceState state)
    : epoch_(std::move(epoch)), state_(std::move(state)) {}

const Findings& Governance::findings() const {
  return findings_ ? *findings_ : findings_.emplace(weigh(epoch_, state_.reports));
}

const Report* Governance::report_of(MemberId voter) const {
  const auto filed = std::ranges::find(state_.reports, voter, &FiledReport::voter);
  return filed == state_.reports.end() ? nullptr : &filed->report;
}

bool Governance::is_in_question(const Member& member) const {
  if (std::ranges::count(state_.spared, member.id) > 0) return true;
  return std::ranges::any_of(state_.open, [&](const Proposal& proposal) {
    return proposal.origin == ProposalOrigin::death &&
           subject_of(proposal.amendment) == member.name;
  });
}

void Governance::execute(MemberId origin, Report report) {
  const Report* last = report_of(origin);
  if (report.epoch != epoch_.number || !epoch_.is_voter(origin) || !is_bounded(report.opinion) ||
      (last != nullptr && report.serial <= last->serial)) {
    return;
  }
  std::erase_if(state_.reports, [&](const FiledReport& filed) { return filed.voter == origin; });
  state_.reports.push_back({origin, std::move(report)});
  findings_.reset();
  touched_ = true;
}

void Governance::execute(MemberId origin, const Wish& /*wish*/) {
  if (std::ranges::count(state_.wishes, origin) == 0) state_.wishes.push_back(origin);
  touched_ = true;
}

bool Governance::finish_block(const Header& header) {
  if (!std::exchange(touched_, false)) return false;
  height_ = header.height;
  follow_clocks();
  follow_deaths();
  // One proposal's passing can let an earlier one pass, or make it impossible.
  for (std::size_t before = 0; before != state_.open.size();) {
    before = state_.open.size();
    for (const std::uint64_t id : ids_of(state_.open)) decide(id);
  }

  if (!draft_) {
    Epoch next = epoch_;
    std::optional<EpochCause> cause = reseat(next, findings());
    const bool granted = std::ranges::any_of(
        state_.wishes, [this](MemberId member) { return findings().granted.contains(member); });
    if (!cause && !granted) return false;
    next.cause = cause.value_or(EpochCause::requested);
    draft_ = std::move(next);
  }
  open_epoch(header);
  return true;
}

Result<std::uint64_t> Governance::open(Proposal proposal) {
  if (state_.open.size() >= limits::kOpenProposals) {
    return failure(ErrorCode::refused, "64 proposals are open, which is the limit");
  }
  proposal.id = ++state_.last_proposal;
  proposal.opened_at = height_;
  events_.push_back({.kind = EventKind::proposal_opened,
                     .member = subject_of(proposal.amendment),
                     .round = proposal.id,
                     .height = height_,
                     .detail = describe(proposal.amendment)});
  state_.open.push_back(std::move(proposal));
  return state_.last_proposal;
}

ProposalState Governance::decide(std::uint64_t id) {
  const Proposal& proposal = *std::ranges::find(state_.open, id, &Proposal::id);
  const std::size_t needed = draft().settings.approvals;
  ProposalState state = ProposalState::open;
  if (proposal.rejected_by.size() >= needed) {
    state = ProposalState::rejected;
  } else if (!amend(draft(), proposal.amendment)) {
    state = ProposalState::withdrawn;
  } else if (auto next = amend_and_seat(draft(), proposal.amendment, findings());
             next && (proposal.approved_by.size() >= needed || passes_unsigned(proposal, *next))) {
    state = ProposalState::passed;
    next->cause = EpochCause::proposal;
    draft_ = std::move(*next);
  }
  if (state != ProposalState::open) close(id, state);
  if (state == ProposalState::passed) drop_former_operators();
  return state;
}

bool Governance::passes_unsigned(const Proposal& proposal, const Epoch& next) const {
  const Settings& settings = draft().settings;
  if (settings.approval != Approval::automatic) return false;
  if (proposal.origin != ProposalOrigin::death)
    return proposal.origin == ProposalOrigin::invitation;
  const Member& member = *draft().find(subject_of(proposal.amendment));
  return findings().overdue.contains(member.id) &&
         (member.role != MemberRole::voter || next.quorum().voters >= settings.voter_floor());
}

void Governance::close(std::uint64_t id, ProposalState state) {
  const auto found = std::ranges::find(state_.open, id, &Proposal::id);
  Proposal proposal = std::move(*found);
  state_.open.erase(found);
  proposal.state = state;
  proposal.closed_at = height_;
  const std::string subject = subject_of(proposal.amendment);
  events_.push_back({.kind = EventKind::proposal_closed,
                     .member = subject,
                     .round = id,
                     .height = height_,
                     .detail = std::string(to_string(state))});
  for (Invitation& invitation : state_.invitations) {
    if (invitation.proposal == id) invitation.state = state;
  }
  if (const Member* member = draft().find(subject); member != nullptr &&
                                                    proposal.origin == ProposalOrigin::death &&
                                                    state == ProposalState::rejected) {
    state_.spared.push_back(member->id);
  }
  if (state_.closed.size() == kClosedKept) state_.closed.erase(state_.closed.begin());
  state_.closed.push_back(std::move(proposal));
}

void Governance::drop_former_operators() {
  const auto is_gone = [this](const std::string& name) {
    return draft().find_user(name) == nullptr;
  };
  for (Proposal& proposal : state_.open) {
    std::erase_if(proposal.approved_by, is_gone);
    std::erase_if(proposal.rejected_by, is_gone);
  }
  for (Invitation& invitation : state_.invitations) {
    if (invitation.is_open() && is_gone(invitation.inviter)) invitation.lapsed = true;
  }
}

void Governance::follow_deaths() {
  const Findings& found = findings();
  std::erase_if(state_.spared, [&](MemberId id) {
    return draft().find(id) == nullptr ||
           (found.returned.contains(id) && !found.overdue.contains(id));
  });
  for (const Member& member : draft().members) {
    const Proposal* proposal = find_open(RemoveMember{member.name});
    if (found.overdue.contains(member.id)) {
      if (proposal != nullptr || is_in_question(member)) continue;
      // With 64 open, it waits for a later block.
      std::ignore = open({.amendment = RemoveMember{member.name}, .origin = ProposalOrigin::death});
    } else if (proposal != nullptr && proposal->origin == ProposalOrigin::death &&
               found.returned.contains(member.id)) {
      close(proposal->id, ProposalState::withdrawn);
    }
  }
}

void Governance::follow_clocks() {
  for (const std::uint64_t id : ids_of(state_.open)) {
    if (findings().lapsed_proposals.contains(id)) close(id, ProposalState::expired);
  }
  for (Invitation& invitation : state_.invitations) {
    if (invitation.is_open() && findings().lapsed_invitations.contains(invitation.id)) {
      invitation.lapsed = true;
    }
  }
}

void Governance::open_epoch(const Header& closing) {
  Epoch next = draft();
  draft_.reset();
  next.number = epoch_.number + 1;
  next.last_id = std::max(next.last_id, epoch_.members.back().id);
  if (closing.audit) {
    next.first_service = closing.audit->service;
    next.service_position = closing.audit->position;
  }
  // A place in one outside log means nothing in another, nor does an engine's height.
  const std::string before = epoch_.settings.candidate(next.first_service);
  const std::string after = next.settings.candidate(next.first_service);
  if (before != after && (is_outside(before) || is_outside(after))) next.service_position = 0;
  next.first_leader = pick_leader(next, closing.proposer, findings().down);
  std::erase_if(next.scores, [&](const Score& each) { return next.find(each.member) == nullptr; });
  epoch_ = std::move(next);
  state_.reports.clear();
  state_.wishes.clear();
  findings_.reset();
}

}  // namespace quorate
