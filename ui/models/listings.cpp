#include "ui/models/listings.h"

#include <algorithm>
#include <ranges>
#include <span>

#include "config/identity.h"
#include "ui/models/audit_words.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

Cell spanCell(const std::optional<Sighting>& from, const std::optional<Sighting>& to) {
  return {from && to && to->time >= from->time ? Words::span(to->time - from->time) : "",
          Tone::none};
}

Cell fingerprintCell(const Bytes& certificate, Tone tone) {
  return {.text = shown(fingerprint(certificate)), .tone = tone, .code = true};
}

}  // namespace

Cell levelCell(const Chain& chain, const ChainBlock& block) {
  if (block.dropped) return {Listings::tr("dropped"), Tone::none};
  if (chain.isForked(block.height)) return {Listings::tr("forked"), Tone::failed};
  return {Words::level(block.level), toneOf(block.level)};
}

Cell endingCell(const RoundRecord& round, const RoundLog& rounds) {
  const QString why = shown(round.whyEnded);
  if (round.failed) {
    return {why.isEmpty() ? Listings::tr("failed") : Listings::tr("failed: %1").arg(why),
            Tone::failed};
  }
  if (round.ref >= rounds.current()) return {Listings::tr("current"), Tone::leader};
  if (why.isEmpty()) return {Listings::tr("its end was not seen"), Tone::none};
  return {why, Tone::plain};
}

const MemberStatus* heartbeatRow(const Status* listener, std::string_view member,
                                 std::size_t likelyPlace) {
  if (listener == nullptr || listener->state == RunState::crashed) return nullptr;
  if (likelyPlace < listener->members.size() && listener->members[likelyPlace].name == member) {
    return &listener->members[likelyPlace];
  }
  const auto row = std::ranges::find(listener->members, member, &MemberStatus::name);
  return row == listener->members.end() ? nullptr : &*row;
}

std::vector<const MemberPicture*> inListOrder(const ClusterPicture& picture) {
  constexpr std::size_t kInSight = 8;
  std::vector<const MemberPicture*> members;
  for (const MemberPicture& member : picture.members) members.push_back(&member);
  if (members.size() <= kInSight) return members;
  std::ranges::stable_sort(members, {}, [](const MemberPicture* member) {
    const Tone tone = toneOf(member->condition);
    return std::pair(tone != Tone::failed, tone != Tone::waiting);
  });
  return members;
}

QStringList Listings::blockHeaders(bool audited) {
  if (audited) {
    return {tr("Height"),     tr("Level"),       tr("Service"),      tr("Writes"),
            tr("Audited by"), tr("Prepared by"), tr("Committed by"), tr("Hash")};
  }
  return {tr("Height"), tr("Level"),       tr("Proposer"),     tr("Writes"),
          tr("Voted"),  tr("Prepared in"), tr("Committed in"), tr("Hash")};
}

std::vector<Row> Listings::blocks(const Session& session, Height last) {
  constexpr Height kListed = 100;
  const Chain& chain = session.chain();
  const Height kept = firstKeptBlock(session.picture());
  const auto raiser = [](Height height, Tone tone) {
    return Cell{height == 0 ? "" : tr("block %1").arg(Words::number(height)), tone};
  };
  std::vector<Row> rows;
  for (Height height = last; height > last - std::min(last, kListed); --height) {
    for (const ChainBlock* block : chain.at(height)) {
      const std::size_t seats = session.votersOf(block->epoch).size();
      const QString voters = seats <= 7 ? Words::names(block->voters.list())
                                        : tr("%1 of %2").arg(block->voters.size()).arg(seats);
      Row& row = rows.emplace_back(Row{block->hash.hex(),
                                       {{Words::number(height)},
                                        levelCell(chain, *block),
                                        {shown(block->proposer), Tone::leader},
                                        {block->described ? Words::number(block->writes) : ""},
                                        {block->voters.empty() ? "" : voters},
                                        spanCell(block->proposed, block->prepared),
                                        spanCell(block->proposed, block->committed),
                                        {shown(block->hash.brief()), Tone::none}},
                                       block->ref()});
      if (!session.settings().audit) continue;
      const BlockAudit audit = block->audit.value_or(BlockAudit{});
      row.cells[2] = {
          block->described ? AuditWords::service(session.settings(), block->service) : "",
          audit.is_change ? Tone::action : Tone::none};
      row.cells[5] = raiser(audit.prepared_by, Tone::waiting);
      row.cells[6] = raiser(audit.committed_by, Tone::good);
    }
    if (height < kept && chain.at(height).empty()) {
      rows.push_back({"pruned " + std::to_string(height),
                      {{Words::number(height), Tone::none}, {tr("pruned"), Tone::none}},
                      BlockRef{height, {}}});
    }
  }
  return rows;
}

QStringList Listings::roundHeaders(std::string_view engine) {
  return {Words::capital(Words::round(engine)), tr("Leader"), tr("Lasted"), tr("Why it ended"),
          tr("Epoch")};
}

std::vector<Row> Listings::rounds(const RoundLog& rounds, bool onlyFailed) {
  std::vector<Row> rows;
  for (const auto& [ref, round] : std::views::reverse(rounds.all())) {
    if (onlyFailed && !round.failed) continue;
    const bool timed = round.began && round.ended && *round.ended >= *round.began;
    rows.push_back({std::to_string(ref.epoch) + '/' + std::to_string(ref.service) + '/' +
                        std::to_string(ref.round),
                    {{Words::number(ref.round)},
                     {shown(round.leader), Tone::leader},
                     {timed ? Words::span(*round.ended - *round.began) : "", Tone::none},
                     endingCell(round, rounds),
                     {ref.service == 0 ? Words::number(ref.epoch)
                                       : QString("%1 · #%2").arg(ref.epoch).arg(ref.service),
                      Tone::none}},
                    ref});
  }
  return rows;
}

QStringList Listings::memberHeaders() {
  return {tr("Member"), tr("Condition"),           tr("Group"),      tr("Height"),
          tr("Leader"), tr("Gets no answer from"), tr("Age of view")};
}

std::vector<Row> Listings::members(const ClusterPicture& picture) {
  std::vector<Row> rows;
  for (const MemberPicture* entry : inListOrder(picture)) {
    const MemberPicture& member = *entry;
    const MemberView& view = member.view;
    Row& row = rows.emplace_back(
        Row{view.name,
            {{shown(view.name)}, {shown(describe(member.condition)), toneOf(member.condition)}},
            MemberRef{view.name}});
    const Status* status = view.status.get();
    if (status == nullptr || status->state == RunState::crashed) continue;
    std::vector<std::string> silent;
    for (const MemberStatus& other : status->members) {
      if (!other.alive && other.watched) silent.push_back(other.name);
    }
    const bool fresh = view.reach == Reach::answers;
    const auto cell = [&](const QString& text, Tone tone) {
      return Cell{text, fresh ? tone : Tone::none};
    };
    row.cells.insert(
        row.cells.end(),
        {status->has_quorum ? cell(tr("major"), Tone::good) : cell(tr("minor"), Tone::failed),
         cell(Words::number(status->height), Tone::plain),
         cell(shown(status->ordering.leader), Tone::leader),
         cell(Words::names(silent), silent.empty() ? Tone::none : Tone::failed),
         fresh ? Cell{tr("live"), Tone::none} : Cell{Words::span(view.age), Tone::waiting}});
  }
  return rows;
}

QStringList Listings::rosterHeaders() {
  return {tr("Member"),      tr("Role"),    tr("Condition"),
          tr("Blocks held"), tr("Address"), tr("Fingerprint")};
}

Cell Listings::progressCell(const MemberPicture& member, const ClusterPicture& picture) {
  if (!picture.reference) return {};
  const StorageStatus* storage = storageOf(member);
  if (storage != nullptr && storage->transfer && member.view.reach == Reach::answers)
    return Versions::transferCell(*storage->transfer);
  if (storage == nullptr && member.height == 0) return {"–", Tone::none};
  const Height whole = std::max<Height>({picture.reference->height, member.height, 1});
  // Answers come at different moments, so a member that keeps up may seem a few blocks short.
  const bool level = member.condition == Condition::up && member.role != MemberRole::joining;
  return {Words::number(member.height),
          level                                      ? Tone::good
          : toneOf(member.condition) == Tone::failed ? Tone::none
                                                     : Tone::waiting,
          level ? 1 : static_cast<double>(member.height) / static_cast<double>(whole)};
}

std::vector<Row> Listings::roster(const ClusterPicture& picture, const Roster* roster) {
  std::vector<Row> rows;
  for (const MemberPicture* entry : inListOrder(picture)) {
    const MemberPicture& member = *entry;
    const std::string& name = member.view.name;
    const Member* listed = roster == nullptr ? nullptr : roster->epoch.find(name);
    rows.push_back(
        {name,
         {{shown(name)},
          {shown(to_string(member.role)), member.role == MemberRole::voter     ? Tone::plain
                                          : member.role == MemberRole::joining ? Tone::waiting
                                                                               : Tone::none},
          {shown(describe(member.condition)), toneOf(member.condition)},
          progressCell(member, picture),
          {shown(member.address), Tone::none},
          listed == nullptr ? Cell{} : fingerprintCell(listed->certificate, Tone::none)},
         MemberRef{name}});
  }
  for (const OpenProposal& open :
       roster == nullptr ? std::span<const OpenProposal>() : std::span(roster->open)) {
    const auto* add = std::get_if<AddMember>(&open.proposal.amendment);
    if (add == nullptr) continue;
    rows.push_back({"#" + std::to_string(open.proposal.id),
                    {{shown(add->name)},
                     {"–", Tone::none},
                     {tr("asks to join"), Tone::waiting},
                     {},
                     {shown(add->address), Tone::none},
                     fingerprintCell(add->certificate, Tone::waiting)}});
  }
  std::vector<std::string> named = picture.names();
  const auto addGone = [&](const std::string& name, Condition condition) {
    if (holds(named, name)) return;
    named.push_back(name);
    rows.push_back({"-" + name,
                    {{shown(name), Tone::none},
                     {"–", Tone::none},
                     {shown(describe(condition)), toneOf(condition)}}});
  };
  for (const MemberPicture& member : picture.departed) addGone(member.view.name, member.condition);
  for (const Proposal& closed :
       roster == nullptr ? std::span<const Proposal>() : std::span(roster->closed)) {
    if (closed.state == ProposalState::passed &&
        std::holds_alternative<RemoveMember>(closed.amendment)) {
      addGone(subject_of(closed.amendment), Condition::removed);
    }
  }
  return rows;
}

}  // namespace quorate::ui
