#include "ui/models/listings.h"

#include <algorithm>
#include <ranges>

#include "ui/models/words.h"

namespace quorate::ui {
namespace {

Cell spanCell(const std::optional<Sighting>& from, const std::optional<Sighting>& to) {
  return {from && to && to->time >= from->time ? Words::span(to->time - from->time) : "",
          Tone::none};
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

const MemberStatus* heartbeatRow(const Status* listener, std::string_view member) {
  if (listener == nullptr || listener->state == RunState::crashed) return nullptr;
  const auto row = std::ranges::find(listener->members, member, &MemberStatus::name);
  return row == listener->members.end() ? nullptr : &*row;
}

QStringList Listings::blockHeaders() {
  return {tr("Height"), tr("Level"),       tr("Proposer"),     tr("Writes"),
          tr("Voted"),  tr("Prepared in"), tr("Committed in"), tr("Hash")};
}

std::vector<Row> Listings::blocks(const Chain& chain, Height last, std::size_t members) {
  constexpr Height kListed = 100;
  std::vector<Row> rows;
  for (Height height = last; height > last - std::min(last, kListed); --height) {
    for (const ChainBlock* block : chain.at(height)) {
      const QString voters = members <= 7 ? Words::names(block->voters.list())
                                          : tr("%1 of %2").arg(block->voters.size()).arg(members);
      rows.push_back({block->hash.hex(),
                      {{Words::number(height)},
                       levelCell(chain, *block),
                       {shown(block->proposer), Tone::leader},
                       {block->described ? Words::number(block->writes) : ""},
                       {block->voters.empty() ? "" : voters},
                       spanCell(block->proposed, block->prepared),
                       spanCell(block->proposed, block->committed),
                       {shown(block->hash.brief()), Tone::none}},
                      block->ref()});
    }
  }
  return rows;
}

QStringList Listings::roundHeaders(std::string_view engine) {
  return {Words::capital(Words::round(engine)), tr("Leader"), tr("Lasted"), tr("Why it ended")};
}

std::vector<Row> Listings::rounds(const RoundLog& rounds, bool onlyFailed) {
  std::vector<Row> rows;
  for (const auto& [ref, round] : std::views::reverse(rounds.all())) {
    if (onlyFailed && !round.failed) continue;
    const bool timed = round.began && round.ended && *round.ended >= *round.began;
    rows.push_back({std::to_string(ref.epoch) + '/' + std::to_string(ref.round),
                    {{Words::number(ref.round)},
                     {shown(round.leader), Tone::leader},
                     {timed ? Words::span(*round.ended - *round.began) : "", Tone::none},
                     endingCell(round, rounds)},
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
  for (const MemberPicture& member : picture.members) {
    const MemberView& view = member.view;
    Row& row = rows.emplace_back(
        Row{view.name,
            {{shown(view.name)}, {shown(describe(member.condition)), toneOf(member.condition)}},
            MemberRef{view.name}});
    const Status* status = view.status.get();
    if (status == nullptr || status->state == RunState::crashed) continue;
    std::vector<std::string> silent;
    for (const MemberStatus& other : status->members) {
      if (!other.alive) silent.push_back(other.name);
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

}  // namespace quorate::ui
