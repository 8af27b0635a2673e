#include "ui/models/proposals.h"

#include <algorithm>
#include <ranges>

#include "config/identity.h"
#include "core/overloaded.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

Shift marginShift(const QString& label, std::size_t before, std::size_t after) {
  const Tone worse = after == 0 ? Tone::failed : Tone::waiting;
  return {label, Words::number(before), Words::number(after),
          after == before  ? Tone::plain
          : after > before ? Tone::good
                           : worse};
}

QString quorumWords(const Seats& seats) {
  return Proposals::tr("%1 of %2").arg(seats.quorum.size()).arg(seats.quorum.voters);
}

}  // namespace

const OpenProposal* Proposals::findOpen(const Roster* roster, std::uint64_t id) {
  if (roster == nullptr) return nullptr;
  const auto found = std::ranges::find_if(
      roster->open, [id](const OpenProposal& open) { return open.proposal.id == id; });
  return found == roster->open.end() ? nullptr : &*found;
}

bool Proposals::hasSigned(const Proposal& proposal, const std::string& user) {
  return holds(proposal.approved_by, user) || holds(proposal.rejected_by, user);
}

QString Proposals::title(const Amendment& amendment) {
  const auto* add = std::get_if<AddMember>(&amendment);
  if (add == nullptr) return Words::capital(shown(describe(amendment)));
  return (add->replaces ? tr("Replace the key of %1") : tr("Add %1")).arg(shown(add->name));
}

Cell Proposals::standing(const Proposal& proposal, const Settings& settings) {
  if (proposal.state != ProposalState::open) {
    return {shown(to_string(proposal.state)), proposal.state == ProposalState::passed ? Tone::good
                                              : proposal.state == ProposalState::rejected
                                                  ? Tone::failed
                                                  : Tone::none};
  }
  QString text = tr("%1 of %2 signed").arg(proposal.approved_by.size()).arg(settings.approvals);
  if (!proposal.rejected_by.empty()) {
    text =
        tr("%1 for, %2 against").arg(proposal.approved_by.size()).arg(proposal.rejected_by.size());
  }
  return {text, Tone::waiting};
}

QString Proposals::fingerprintIn(const Amendment& amendment) {
  return shown(match(
      amendment, [](const auto&) { return std::string(); },
      [](const AddMember& add) { return fingerprint(add.certificate); },
      [](const AddUser& add) { return fingerprint(add.user.certificate); }));
}

QString Proposals::origin(const Proposal& proposal) {
  if (proposal.origin == ProposalOrigin::death) return tr("A quorum of voters reports it dead.");
  return (proposal.origin == ProposalOrigin::invitation ? tr("It asks to join, invited by %1.")
                                                        : tr("Proposed by %1."))
      .arg(shown(proposal.opened_by));
}

std::vector<Fact> Proposals::facts(const Session& session, const Proposal& proposal,
                                   const Preview* preview) {
  std::vector<Fact> facts;
  if (const QString print = fingerprintIn(proposal.amendment); !print.isEmpty()) {
    facts.push_back({.label = tr("Fingerprint"), .value = print, .code = true});
  }
  if (preview != nullptr) std::ranges::move(consequences(*preview), std::back_inserter(facts));
  facts.push_back({tr("Approved by"), Words::names(proposal.approved_by),
                   proposal.approved_by.empty() ? Tone::none : Tone::good});
  if (!proposal.rejected_by.empty()) {
    facts.push_back({tr("Rejected by"), Words::names(proposal.rejected_by), Tone::failed});
  }
  facts.push_back({tr("Origin"), origin(proposal)});
  if (const auto* add = std::get_if<AddMember>(&proposal.amendment)) {
    facts.push_back({tr("Address"), shown(add->address)});
  }
  if (proposal.state != ProposalState::open) {
    facts.push_back({tr("Ended in"), tr("block %1").arg(Words::number(proposal.closed_at)),
                     Tone::action, BlockRef{proposal.closed_at, {}}});
  } else if (proposal.expires_ms > 0) {
    const Duration left = session.timeOf(proposal.expires_ms) - session.now();
    facts.push_back(
        {tr("Expires"), left > Duration{} ? tr("in %1").arg(Words::span(left)) : tr("now")});
  }
  return facts;
}

std::vector<Shift> Proposals::shifts(const Preview& preview) {
  const ChangeImpact impact = impact_of(preview);
  const Margins& before = impact.before;
  const Margins& after = impact.after;
  return {
      {tr("voters"), Words::number(preview.before.quorum.voters),
       Words::number(preview.after.quorum.voters)},
      {tr("quorum"), Words::number(preview.before.quorum.size()),
       Words::number(preview.after.quorum.size()), after.has_quorum ? Tone::plain : Tone::failed},
      marginShift(tr("may stop"), before.may_stop, after.may_stop),
      marginShift(tr("may lie"), before.may_lie, after.may_lie)};
}

std::vector<Fact> Proposals::consequences(const Preview& preview) {
  std::vector<Fact> facts;
  if (!preview.refusal.empty()) {
    facts.push_back({{}, tr("It would be refused: %1").arg(shown(preview.refusal)), Tone::failed});
  }
  const auto list = [&](const QString& label, const std::vector<std::string>& names, Tone tone) {
    if (!names.empty()) facts.push_back({label, Words::names(names), tone});
  };
  list(tr("Gains a seat"), without(preview.after.voters, preview.before.voters), Tone::plain);
  list(tr("Loses its seat"), without(preview.before.voters, preview.after.voters), Tone::plain);
  list(tr("Voters down"), preview.after.down, Tone::failed);
  return facts;
}

std::vector<Cell> Proposals::brief(const Roster& roster, const OpenProposal& open) {
  const auto& [proposal, preview] = open;
  if (!preview.refusal.empty()) {
    return {{tr("It would be refused: %1").arg(shown(preview.refusal)), Tone::failed}};
  }
  const std::size_t members = roster.epoch.members.size();
  const std::size_t then = match(
      proposal.amendment, [&](const auto&) { return members; },
      [&](const AddMember& add) { return add.replaces ? members : members + 1; },
      [&](const RemoveMember&) { return members - 1; });
  const auto others = [](std::size_t all, const Seats& seats) {
    return Words::number(all - std::min(all, seats.voters.size()));
  };
  const Shift size{{}, Words::number(members), Words::number(then)};
  const Shift standbys{{}, others(members, preview.before), others(then, preview.after)};
  const Shift quorum{{}, quorumWords(preview.before), quorumWords(preview.after)};
  const std::vector<Shift> all = shifts(preview);
  const Tone risk =
      all[2].tone == Tone::failed || all[3].tone == Tone::failed ? Tone::failed : Tone::none;
  const QString print = fingerprintIn(proposal.amendment);
  return {{print.isEmpty() ? origin(proposal) : tr("Its key begins %1…").arg(print.left(23)),
           Tone::none},
          {(quorum.before == quorum.after ? tr("Quorum stays %1; %2 may stop, %3 may lie.")
                                          : tr("Quorum %1; %2 may stop, %3 may lie."))
               .arg(quorum.text(), all[2].after, all[3].after),
           risk},
          {tr("Members %1, standbys %2.").arg(size.text(), standbys.text()), Tone::none}};
}

QStringList Proposals::headers() {
  return {tr("No."), tr("Proposal"), tr("Approved by"), tr("State")};
}

std::vector<Row> Proposals::rows(const Roster& roster) {
  std::vector<Row> rows;
  const auto add = [&](const Proposal& proposal) {
    rows.push_back({std::to_string(proposal.id),
                    {{Words::number(proposal.id), Tone::none},
                     {title(proposal.amendment)},
                     {Words::names(proposal.approved_by), Tone::none},
                     standing(proposal, roster.epoch.settings)}});
  };
  for (const OpenProposal& open : roster.open) add(open.proposal);
  for (const Proposal& closed : std::views::reverse(roster.closed)) add(closed);
  return rows;
}

Cell Proposals::cause(EpochCause cause) {
  switch (cause) {
    case EpochCause::genesis:
      return {tr("founding"), Tone::none};
    case EpochCause::restored:
      return {tr("restored"), Tone::none};
    case EpochCause::proposal:
      return {tr("proposal"), Tone::action};
    case EpochCause::dead_voter:
      return {tr("dead voter"), Tone::failed};
    case EpochCause::reliability:
      return {tr("reliability"), Tone::waiting};
    case EpochCause::caught_up:
      return {tr("caught up"), Tone::good};
    case EpochCause::requested:
      break;
  }
  return {tr("requested"), Tone::none};
}

QString Proposals::changes(const EpochSummary& epoch) {
  if (!epoch.changes.empty()) return Words::names(epoch.changes);
  return epoch.number == 1 ? tr("the voters are %1").arg(Words::names(epoch.voters))
                           : tr("the same members start afresh");
}

QStringList Proposals::epochHeaders() {
  return {tr("Epoch"), tr("After block"), tr("Cause"), tr("What changed")};
}

std::vector<Row> Proposals::epochs(const Roster& roster) {
  std::vector<Row> rows;
  for (const EpochSummary& epoch : std::views::reverse(roster.history)) {
    rows.push_back({std::to_string(epoch.number),
                    {{Words::number(epoch.number)},
                     {Words::number(epoch.after_height), Tone::none},
                     cause(epoch.cause),
                     {changes(epoch)}},
                    EpochRef{epoch.number}});
  }
  return rows;
}

}  // namespace quorate::ui
