#include "lab/checkers/linearizability.h"

#include <algorithm>

#include "core/text.h"

namespace quorate::lab {
namespace {

constexpr std::string_view kNotLinearizable = "not-linearizable";

/// What a single copy of the data would answer.
Outcome outcome_of(const Write& write, const std::optional<Bytes>& before) {
  if (write.kind == WriteKind::put) return Outcome::done;
  if (write.kind == WriteKind::del) return before ? Outcome::done : Outcome::not_found;
  if (write.expected == before) return Outcome::done;
  return before ? Outcome::mismatch : Outcome::not_found;
}

bool leaves(const Write& write, const std::optional<Bytes>& after) {
  return write.kind == WriteKind::del ? !after : after == write.value;
}

}  // namespace

void Linearizability::on_changes(const ChangePage& page) {
  for (const Change& change : page.changes) {
    registers_[change.key].versions.push_back({.height = change.height, .value = change.value});
  }
  complete_below_ = page.next;
  judge_ready();
}

void Linearizability::on_write(const Call& call, std::span<const Write> writes,
                               const WriteReply& reply) {
  if (reply.outcomes.size() != writes.size()) {
    object(kNotLinearizable, name_of(call.member) + " answered " + std::to_string(writes.size()) +
                                 " writes with " + std::to_string(reply.outcomes.size()) +
                                 " outcomes");
    return;
  }
  for (std::size_t i = 0; i < writes.size(); ++i) {
    claims_.push_back({.call = call,
                       .height = reply.height,
                       .key = writes[i].key,
                       .write = writes[i],
                       .outcome = reply.outcomes[i]});
  }
  judge_ready();
}

void Linearizability::on_read(const Call& call, const Query& query, const ReadReply& reply) {
  if (query.keys_only) return;
  Claim claim{.call = call, .height = reply.height, .key = query.key, .stale = query.stale};
  if (!query.list && reply.entries.empty()) claims_.push_back(claim);
  for (const Entry& entry : reply.entries) {
    if (query.list) claim.key = entry.key;
    claim.read = entry.value;
    claims_.push_back(claim);
  }
  judge_ready();
}

void Linearizability::judge_ready() {
  while (!claims_.empty() && claims_.front().height < complete_below_) {
    judge(claims_.front());
    claims_.pop_front();
  }
}

void Linearizability::judge(const Claim& claim) {
  ++judged_;
  Register& key = registers_[claim.key];
  const auto subject = [this, &claim] {
    const std::string what = claim.write ? "answer to a write of " + in_quotes(claim.key)
                                         : "read of " + in_quotes(claim.key) + " as " +
                                               (claim.read ? in_quotes(*claim.read) : "absent");
    return name_of(claim.call.member) + "'s " + what + " at height " + std::to_string(claim.height);
  };
  const std::vector<Place> places = places_for(claim, key);
  if (places.empty()) {
    object(kNotLinearizable, subject() + " does not fit what the ledger holds there");
    return;
  }
  if (claim.stale) return;

  const auto later = std::ranges::lower_bound(key.marks, claim.call.began, {}, &Mark::ended);
  const Place floor = later == key.marks.begin() ? 0 : std::prev(later)->place;
  // The earliest place leaves most room for the calls that follow.
  const auto place = std::ranges::lower_bound(places, floor);
  if (place == places.end()) {
    object(kNotLinearizable, subject() + " comes before the value from height " +
                                 std::to_string(key.versions[(floor + 1) / 2].height) +
                                 ", which a client had seen before the call began");
  } else if (key.marks.empty() || key.marks.back().place < *place) {
    key.marks.push_back({.ended = claim.call.ended, .place = *place});
  }
}

std::vector<Linearizability::Place> Linearizability::places_for(const Claim& claim,
                                                                const Register& key) {
  const std::vector<Version>& versions = key.versions;
  const auto beyond = std::ranges::upper_bound(versions, claim.height, {}, &Version::height);
  const auto last = static_cast<std::size_t>(beyond - versions.begin()) - 1;
  if (!claim.write) {
    return versions[last].value == claim.read ? std::vector{2 * last} : std::vector<Place>{};
  }

  std::size_t before_block = last;
  while (before_block > 0 && versions[before_block].height == claim.height) --before_block;
  std::vector<Place> places;
  for (std::size_t met = before_block; met <= last; ++met) {
    if (outcome_of(*claim.write, versions[met].value) != claim.outcome) continue;
    if (claim.outcome != Outcome::done) {
      places.push_back(2 * met);
    } else if (met < last && leaves(*claim.write, versions[met + 1].value)) {
      places.push_back((2 * met) + 1);
    }
  }
  return places;
}

std::string Linearizability::summary() const {
  return std::to_string(judged_) + " answers placed in order";
}

}  // namespace quorate::lab
