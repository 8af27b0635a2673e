// What operators' and newcomers' acts do.

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"
#include "core/overloaded.h"
#include "membership/amend.h"
#include "membership/governance.h"

namespace quorate {
namespace {

/// Used and lapsed ones are remembered too, so that a newcomer is told which it was.
constexpr std::size_t kInvitationsKept = 256;

tl::unexpected<Error> expired_invitation() {
  return failure(ErrorCode::refused, "the invitation has expired; ask an operator for a new one");
}

}  // namespace

Result<> Governance::authenticate(const Act& act, Keys& keys, const Hash& cluster) const {
  if (std::holds_alternative<Join>(act.deed)) {
    if (find_invitation(act.signer) == nullptr) {
      return failure(ErrorCode::not_found,
                     "this cluster knows no such invitation; it is another cluster's, or very old");
    }
  } else if (find_user(act.signer) == nullptr) {
    return failure(ErrorCode::denied, "the act is signed with the key of no user");
  }
  if (!keys.verify(act.signer, cluster, act.statement(), act.signature)) {
    return failure(ErrorCode::denied, "the act's signature is bad, or is for another cluster");
  }
  return {};
}

std::optional<ActReply> Governance::repeated_join(const Act& act) const {
  const Invitation* invitation = find_invitation(act.signer);
  if (invitation == nullptr || invitation->used_by != act.digest()) return std::nullopt;
  return ActReply{.height = invitation->used_at,
                  .proposal = invitation->proposal,
                  .state = invitation->state,
                  .repeated = true};
}

Result<> Governance::screen(const Act& act, std::uint64_t now_ms,
                            const std::set<MemberId>& down) const {
  Findings live = findings();
  live.down.insert(down.begin(), down.end());
  // This member may be behind, so all other objections to an operator's act are left to the ledger.
  const auto check_quorum = [&](const Amendment& amendment) -> Result<> {
    if (!amend_and_seat(epoch_, amendment, findings())) return {};
    return amend_and_seat(epoch_, amendment, live).map([](const Epoch& /*next*/) {});
  };
  return match(
      act.deed, [&](const Propose& propose) { return check_quorum(propose.amendment); },
      [&](const Sign& sign) -> Result<> {
        const Result<const Proposal*> proposal = find_open(sign.proposal);
        if (!proposal || !sign.approves) return {};
        if (has_passed((*proposal)->expires_ms, now_ms)) {
          return failure(ErrorCode::refused,
                         "proposal " + std::to_string(sign.proposal) + " has expired");
        }
        return check_quorum((*proposal)->amendment);
      },
      [](const Invite&) { return Result<>(); }, [](const AskVersion&) { return Result<>(); },
      [&](const Join& join) -> Result<> {
        const Result<AddMember> add = read_join(act, join);
        if (!add) return failure(add.error());
        if (has_passed(find_invitation(act.signer)->terms.expires_ms, now_ms)) {
          return expired_invitation();
        }
        return {};
      });
}

Result<ActReply> Governance::execute(const Act& act, Height height) {
  height_ = height;
  touched_ = true;
  if (const auto* joins = std::get_if<Join>(&act.deed)) return join(act, *joins);
  const User user = *find_user(act.signer);
  if (user.role != UserRole::operator_role) {
    return failure(ErrorCode::denied, user.name + " is a " + std::string(to_string(user.role)) +
                                          ", and only operators steer the cluster");
  }
  if (std::holds_alternative<AskVersion>(act.deed)) return ActReply{.height = height};
  if (const auto* proposes = std::get_if<Propose>(&act.deed)) return propose(user.name, *proposes);
  if (const auto* signs = std::get_if<Sign>(&act.deed)) return sign(user.name, *signs);
  return invite(user.name, std::get<Invite>(act.deed));
}

Result<ActReply> Governance::propose(const std::string& signer, const Propose& propose) {
  const Proposal* same = find_open(propose.amendment);
  if (same == nullptr) {
    const auto opened =
        amend_and_seat(draft(), propose.amendment, findings()).and_then([&](const Epoch& /*next*/) {
          return open({.amendment = propose.amendment,
                       .expires_ms = propose.expires_ms,
                       .opened_by = signer});
        });
    if (!opened) return failure(opened.error());
    same = &state_.open.back();
  }
  return sign(signer, {.proposal = same->id, .contents = same->contents()});
}

Result<ActReply> Governance::sign(const std::string& signer, const Sign& sign) {
  const Result<const Proposal*> found = find_open(sign.proposal);
  if (!found) return failure(found.error());
  Proposal& proposal = *std::ranges::find(state_.open, sign.proposal, &Proposal::id);
  const std::string name = "proposal " + std::to_string(proposal.id);
  if (proposal.contents() != sign.contents) {
    return failure(ErrorCode::refused, "the signature is for other contents than " + name + " has");
  }
  const bool approved = std::ranges::count(proposal.approved_by, signer) > 0;
  if (approved || std::ranges::count(proposal.rejected_by, signer) > 0) {
    return failure(ErrorCode::refused,
                   signer + " has already " + (approved ? "approved " : "rejected ") + name);
  }
  if (sign.approves) {
    if (auto next = amend_and_seat(draft(), proposal.amendment, findings()); !next) {
      return failure(next.error());
    }
  }
  (sign.approves ? proposal.approved_by : proposal.rejected_by).push_back(signer);
  events_.push_back({.kind = EventKind::proposal_signed,
                     .member = signer,
                     .round = proposal.id,
                     .height = height_,
                     .detail = sign.approves ? "approved" : "rejected"});
  return ActReply{.height = height_, .proposal = sign.proposal, .state = decide(sign.proposal)};
}

Result<ActReply> Governance::invite(const std::string& signer, const Invite& invite) {
  std::vector<Invitation>& invitations = state_.invitations;
  if (find_invitation(invite.certificate) != nullptr) {
    return failure(ErrorCode::refused, "the invitation's key has been used for another");
  }
  if (!invite.replaces.empty() && draft().find(invite.replaces) == nullptr) {
    return failure(ErrorCode::not_found, "there is no member " + invite.replaces + " to replace");
  }
  if (std::cmp_greater_equal(std::ranges::count_if(invitations, &Invitation::is_open),
                             limits::kOpenInvitations)) {
    return failure(ErrorCode::refused, "64 invitations are unused, which is the limit");
  }
  if (invitations.size() >= kInvitationsKept) {
    invitations.erase(std::ranges::find_if(invitations, [](const Invitation& old) {
      return old.lapsed || old.state != ProposalState::open;
    }));
  }
  invitations.push_back({.id = ++state_.last_invitation, .terms = invite, .inviter = signer});
  return ActReply{.height = height_};
}

Result<ActReply> Governance::join(const Act& act, const Join& join) {
  if (auto repeated = repeated_join(act)) return *repeated;
  const Result<AddMember> add = read_join(act, join);
  if (!add) return failure(add.error());
  Invitation& invitation =
      *std::ranges::find(state_.invitations, act.signer,
                         [](const Invitation& each) { return each.terms.certificate; });
  const Result<std::uint64_t> id = open({.amendment = *add,
                                         .expires_ms = invitation.terms.expires_ms,
                                         .origin = ProposalOrigin::invitation,
                                         .opened_by = invitation.inviter});
  if (!id) return failure(id.error());
  invitation.proposal = *id;
  invitation.used_by = act.digest();
  invitation.used_at = height_;
  return ActReply{.height = height_, .proposal = *id, .state = decide(*id)};
}

Result<AddMember> Governance::read_join(const Act& act, const Join& join) const {
  const Invitation& invitation = *find_invitation(act.signer);
  if (invitation.proposal != 0) {
    return failure(ErrorCode::refused, "the invitation has been used, for proposal " +
                                           std::to_string(invitation.proposal) +
                                           "; ask an operator for a new one");
  }
  if (invitation.lapsed) return expired_invitation();
  const std::string& replaces = invitation.terms.replaces;
  if (!replaces.empty() && replaces != join.name) {
    return failure(ErrorCode::refused,
                   "the invitation is for a new key of " + replaces + ", so that must be the name");
  }
  AddMember add{join.name, join.address, join.certificate, !replaces.empty()};
  // To a newcomer, `not_found` means that the member it asked may just be behind.
  if (auto next = amend(draft(), add); !next)
    return failure(ErrorCode::refused, next.error().message);
  if (state_.open.size() >= limits::kOpenProposals) {
    return failure(ErrorCode::refused, "64 proposals are open, which is the limit");
  }
  return add;
}

const User* Governance::find_user(const Bytes& certificate) const {
  const auto found = std::ranges::find(draft().users, certificate, &User::certificate);
  return found == draft().users.end() ? nullptr : &*found;
}

const Invitation* Governance::find_invitation(const Bytes& certificate) const {
  const auto found = std::ranges::find_if(state_.invitations, [&](const Invitation& each) {
    return each.terms.certificate == certificate;
  });
  return found == state_.invitations.end() ? nullptr : &*found;
}

Result<const Proposal*> Governance::find_open(std::uint64_t id) const {
  const std::string name = "proposal " + std::to_string(id);
  if (const auto found = std::ranges::find(state_.open, id, &Proposal::id);
      found != state_.open.end()) {
    return &*found;
  }
  if (id == 0 || id > state_.last_proposal) {
    return failure(ErrorCode::not_found, "there is no " + name);
  }
  const auto closed = std::ranges::find(state_.closed, id, &Proposal::id);
  return failure(ErrorCode::refused,
                 name + " is no longer open" +
                     (closed == state_.closed.end()
                          ? ""
                          : ": it ended as " + std::string(to_string(closed->state))));
}

const Proposal* Governance::find_open(const Amendment& amendment) const {
  const Bytes wanted = encode(amendment);
  const auto found = std::ranges::find_if(
      state_.open, [&](const Proposal& each) { return encode(each.amendment) == wanted; });
  return found == state_.open.end() ? nullptr : &*found;
}

}  // namespace quorate
