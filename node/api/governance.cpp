#include "api/governance.h"

#include "api/wire.h"
#include "core/overloaded.h"
#include "quorate/v1/governance.pb.h"

namespace quorate::api {
namespace {

void copy_user(const User& user, v1::User& out) {
  out.set_name(printable(user.name));
  out.set_certificate(user.certificate);
  out.set_role(wire::word(user.role));
}

User user_from(const v1::User& message) {
  return {.name = printable(message.name()),
          .certificate = message.certificate(),
          .role = wire::enum_named(message.role(), to_string, UserRole::operator_role)};
}

ProposalState state_named(const std::string& word) {
  return wire::enum_named(word, to_string, ProposalState::withdrawn);
}

EpochCause cause_named(const std::string& word) {
  return wire::enum_named(word, to_string, EpochCause::restored, EpochCause::requested);
}

void copy_epoch(const Epoch& epoch, v1::Epoch& out) {
  out.set_number(epoch.number);
  for (const Member& member : epoch.members) {
    v1::Member& added = *out.add_members();
    added.set_id(static_cast<std::uint32_t>(member.id));
    added.set_name(printable(member.name));
    added.set_address(printable(member.address));
    added.set_certificate(member.certificate);
    added.set_role(wire::word(member.role));
  }
  for (const User& user : epoch.users) copy_user(user, *out.add_users());
  wire::copy_settings(to_text(epoch.settings), *out.mutable_settings());
  out.set_first_leader(static_cast<std::uint32_t>(epoch.first_leader));
  out.set_cause(wire::word(epoch.cause));
  for (const Score& score : epoch.scores) {
    v1::Score& added = *out.add_scores();
    added.set_member(static_cast<std::uint32_t>(score.member));
    added.set_score(score.score);
  }
}

Epoch epoch_from(const v1::Epoch& message) {
  Epoch epoch{.number = message.number(),
              .settings = wire::settings_from(message.settings()),
              .first_leader = MemberId{message.first_leader()},
              .cause = cause_named(message.cause())};
  for (const v1::Member& member : message.members()) {
    epoch.members.push_back({.id = MemberId{member.id()},
                             .name = printable(member.name()),
                             .address = printable(member.address()),
                             .certificate = member.certificate(),
                             .role = wire::enum_named(member.role(), to_string, MemberRole::voter,
                                                      MemberRole::standby)});
  }
  for (const v1::User& user : message.users()) epoch.users.push_back(user_from(user));
  for (const v1::Score& score : message.scores()) {
    epoch.scores.push_back({MemberId{score.member()}, score.score()});
  }
  return epoch;
}

void copy_seats(const Seats& seats, v1::Seats& out) {
  wire::copy_names(seats.voters, *out.mutable_voters());
  wire::copy_names(seats.down, *out.mutable_down());
  out.set_byzantine(seats.quorum.byzantine);
}

Seats seats_from(const v1::Seats& message) {
  return {.voters = wire::names_from(message.voters()),
          .down = wire::names_from(message.down()),
          .quorum = {static_cast<std::size_t>(message.voters_size()), message.byzantine()}};
}

void copy_proposal(const Proposal& proposal, v1::Proposal& out) {
  out.set_id(proposal.id);
  to_proto(proposal.amendment, *out.mutable_amendment());
  out.set_expires_ms(proposal.expires_ms);
  out.set_origin(wire::word(proposal.origin));
  out.set_opened_by(printable(proposal.opened_by));
  out.set_opened_at(proposal.opened_at);
  wire::copy_names(proposal.approved_by, *out.mutable_approved_by());
  wire::copy_names(proposal.rejected_by, *out.mutable_rejected_by());
  out.set_state(wire::word(proposal.state));
  out.set_closed_at(proposal.closed_at);
}

Result<Proposal> proposal_from(const v1::Proposal& message) {
  return from_proto(message.amendment()).map([&](Amendment amendment) {
    return Proposal{.id = message.id(),
                    .amendment = std::move(amendment),
                    .expires_ms = message.expires_ms(),
                    .origin = wire::enum_named(message.origin(), to_string, ProposalOrigin::death),
                    .opened_by = printable(message.opened_by()),
                    .opened_at = message.opened_at(),
                    .approved_by = wire::names_from(message.approved_by()),
                    .rejected_by = wire::names_from(message.rejected_by()),
                    .state = state_named(message.state()),
                    .closed_at = message.closed_at()};
  });
}

Result<Deed> deed_from(const v1::Act& message) {
  switch (message.deed_case()) {
    case v1::Act::kPropose:
      return from_proto(message.propose().amendment()).map([&](Amendment amendment) -> Deed {
        return Propose{std::move(amendment), message.propose().expires_ms()};
      });
    case v1::Act::kSign:
      if (const auto contents = Hash::from_bytes(message.sign().contents())) {
        return Sign{message.sign().proposal(), *contents, message.sign().approves()};
      }
      return invalid("the hash of the proposal's contents must have 32 bytes");
    case v1::Act::kInvite:
      return Invite{message.invite().certificate(), message.invite().expires_ms(),
                    printable(message.invite().replaces())};
    case v1::Act::kJoin:
      return Join{printable(message.join().name()), printable(message.join().address()),
                  message.join().certificate()};
    case v1::Act::kAskVersion:
      return AskVersion{};
    default:
      return invalid("the act is missing, or of an unknown kind");
  }
}

}  // namespace

void to_proto(const Amendment& amendment, v1::Amendment& out) {
  match(
      amendment,
      [&](const AddMember& add) {
        v1::Amendment::AddMember& kind = *out.mutable_add_member();
        kind.set_name(printable(add.name));
        kind.set_address(printable(add.address));
        kind.set_certificate(add.certificate);
        kind.set_replaces(add.replaces);
      },
      [&](const RemoveMember& remove) { out.set_remove_member(printable(remove.name)); },
      [&](const MoveMember& move) {
        out.mutable_move_member()->set_name(printable(move.name));
        out.mutable_move_member()->set_address(printable(move.address));
      },
      [&](const PromoteMember& promote) { out.set_promote_member(printable(promote.name)); },
      [&](const AddUser& add) { copy_user(add.user, *out.mutable_add_user()); },
      [&](const RemoveUser& remove) { out.set_remove_user(printable(remove.name)); },
      [&](const ChangeSettings& change) {
        wire::copy_settings(change.settings, *out.mutable_change_settings()->mutable_settings());
      });
}

Result<Amendment> from_proto(const v1::Amendment& message) {
  switch (message.kind_case()) {
    case v1::Amendment::kAddMember: {
      const v1::Amendment::AddMember& add = message.add_member();
      return AddMember{printable(add.name()), printable(add.address()), add.certificate(),
                       add.replaces()};
    }
    case v1::Amendment::kRemoveMember:
      return RemoveMember{printable(message.remove_member())};
    case v1::Amendment::kMoveMember:
      return MoveMember{printable(message.move_member().name()),
                        printable(message.move_member().address())};
    case v1::Amendment::kPromoteMember:
      return PromoteMember{printable(message.promote_member())};
    case v1::Amendment::kAddUser: {
      User user = user_from(message.add_user());
      if (to_string(user.role) == message.add_user().role()) return AddUser{std::move(user)};
      return invalid(in_quotes(message.add_user().role()) +
                     " is not a role: use viewer, client or operator");
    }
    case v1::Amendment::kRemoveUser:
      return RemoveUser{printable(message.remove_user())};
    case v1::Amendment::kChangeSettings: {
      ChangeSettings change;
      for (const v1::Setting& setting : message.change_settings().settings()) {
        change.settings.push_back({printable(setting.key()), printable(setting.value())});
      }
      return change;
    }
    default:
      return invalid("the amendment is missing, or of an unknown kind");
  }
}

void to_proto(const Act& act, v1::Act& out) {
  out.set_signer(act.signer);
  out.set_nonce(act.nonce);
  out.set_expiry(act.expiry);
  out.set_signature(act.signature);
  match(
      act.deed,
      [&](const Propose& propose) {
        to_proto(propose.amendment, *out.mutable_propose()->mutable_amendment());
        out.mutable_propose()->set_expires_ms(propose.expires_ms);
      },
      [&](const Sign& sign) {
        out.mutable_sign()->set_proposal(sign.proposal);
        out.mutable_sign()->set_contents(Bytes(sign.contents.view()));
        out.mutable_sign()->set_approves(sign.approves);
      },
      [&](const Invite& invite) {
        out.mutable_invite()->set_certificate(invite.certificate);
        out.mutable_invite()->set_expires_ms(invite.expires_ms);
        out.mutable_invite()->set_replaces(printable(invite.replaces));
      },
      [&](const AskVersion& /*ask*/) { out.mutable_ask_version(); },
      [&](const Join& join) {
        out.mutable_join()->set_name(printable(join.name));
        out.mutable_join()->set_address(printable(join.address));
        out.mutable_join()->set_certificate(join.certificate);
      });
}

Result<Act> from_proto(const v1::Act& message) {
  return deed_from(message).map([&](Deed deed) {
    return Act{message.signer(), message.nonce(), message.expiry(), std::move(deed),
               message.signature()};
  });
}

void to_proto(const ActReply& reply, v1::ActReply& out) {
  out.set_height(reply.height);
  out.set_proposal(reply.proposal);
  out.set_state(wire::word(reply.state));
  out.set_repeated(reply.repeated);
}

ActReply from_proto(const v1::ActReply& message) {
  return {message.height(), message.proposal(), state_named(message.state()), message.repeated()};
}

void to_proto(const Preview& preview, v1::Preview& out) {
  copy_seats(preview.before, *out.mutable_before());
  copy_seats(preview.after, *out.mutable_after());
  out.set_refusal(printable(preview.refusal));
}

Preview from_proto(const v1::Preview& message) {
  return {seats_from(message.before()), seats_from(message.after()), printable(message.refusal())};
}

void to_proto(const Roster& roster, v1::Roster& out) {
  copy_epoch(roster.epoch, *out.mutable_epoch());
  for (const OpenProposal& open : roster.open) {
    v1::OpenProposal& added = *out.add_open();
    copy_proposal(open.proposal, *added.mutable_proposal());
    to_proto(open.preview, *added.mutable_preview());
  }
  for (const Proposal& closed : roster.closed) copy_proposal(closed, *out.add_closed());
  out.set_open_invitations(roster.open_invitations);
  for (const EpochSummary& summary : roster.history) {
    v1::EpochSummary& added = *out.add_history();
    added.set_number(summary.number);
    added.set_after_height(summary.after_height);
    added.set_cause(wire::word(summary.cause));
    wire::copy_names(summary.voters, *added.mutable_voters());
    wire::copy_names(summary.changes, *added.mutable_changes());
  }
}

Roster from_proto(const v1::Roster& message) {
  Roster roster{.epoch = epoch_from(message.epoch()),
                .open_invitations = message.open_invitations()};
  for (const v1::OpenProposal& open : message.open()) {
    if (auto proposal = proposal_from(open.proposal())) {
      roster.open.push_back({std::move(*proposal), from_proto(open.preview())});
    }
  }
  for (const v1::Proposal& closed : message.closed()) {
    if (auto proposal = proposal_from(closed)) roster.closed.push_back(std::move(*proposal));
  }
  for (const v1::EpochSummary& summary : message.history()) {
    roster.history.push_back({.number = summary.number(),
                              .after_height = summary.after_height(),
                              .cause = cause_named(summary.cause()),
                              .voters = wire::names_from(summary.voters()),
                              .changes = wire::names_from(summary.changes())});
  }
  return roster;
}

void to_proto(const std::vector<Closing>& closings, v1::ClosingPage& out) {
  for (const Closing& closing : closings) {
    v1::Closing& added = *out.add_closings();
    added.set_epoch(closing.epoch);
    added.set_height(closing.height);
    added.set_block(Bytes(closing.block.view()));
    added.set_next(closing.next);
    for (const Endorsement& endorsement : closing.proof) {
      v1::Endorsement& signed_by = *added.add_proof();
      signed_by.set_signer(static_cast<std::uint32_t>(endorsement.signer));
      signed_by.set_signature(endorsement.signature);
    }
  }
}

std::vector<Closing> from_proto(const v1::ClosingPage& message) {
  std::vector<Closing> closings;
  for (const v1::Closing& closing : message.closings()) {
    closings.push_back({.epoch = closing.epoch(),
                        .height = closing.height(),
                        .block = Hash::from_bytes(closing.block()).value_or(Hash{}),
                        .next = closing.next()});
    for (const v1::Endorsement& endorsement : closing.proof()) {
      closings.back().proof.push_back({MemberId{endorsement.signer()}, endorsement.signature()});
    }
  }
  return closings;
}

}  // namespace quorate::api
