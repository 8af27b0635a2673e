#include "lab/checkers/promises.h"

#include <algorithm>

namespace quorate::lab {
namespace {

constexpr std::string_view kConflict = "conflicting-signatures";

}  // namespace

void Promises::on_signature(const Signed& signature) {
  const auto& [slot, subject] = signature.statement;
  const Hash& first = subjects_.try_emplace({signature.signer, slot}, subject).first->second;
  if (first != subject) {
    object(kConflict, name_of(signature.signer) + " sent both " + first.brief() + " and " +
                          subject.brief() + " as " + describe(slot));
  }
  if (slot.purpose != Purpose::batch && slot.purpose != Purpose::closing) check_not_left(signature);
}

void Promises::check_not_left(const Signed& signature) {
  const Slot& slot = signature.statement.slot;
  // What is signed under audit belongs to no round.
  if (slot.purpose >= Purpose::audit) return;
  std::vector<Farewell>& farewells = farewells_[{signature.signer, slot.epoch, slot.service}];
  if (slot.purpose == Purpose::lft_fail || slot.purpose == Purpose::pbft_view_change) {
    // A fail vote names the round that it leaves, a view change the view that it asks for.
    const Round round = slot.purpose == Purpose::lft_fail ? slot.round + 1 : slot.round;
    if (farewells.empty() || farewells.back().round < round) {
      farewells.push_back({.sent_at = signature.sent_at, .round = round});
    }
    return;
  }
  const auto later =
      std::ranges::upper_bound(farewells, signature.signed_at, {}, &Farewell::sent_at);
  if (later != farewells.begin() && slot.round < std::prev(later)->round) {
    object(kConflict, name_of(signature.signer) + " signed " + describe(slot) +
                          " after it had told the others that it was leaving for " +
                          std::to_string(std::prev(later)->round));
  }
}

void Promises::on_amnesia(MemberId member, EpochNumber epoch) {
  std::erase_if(subjects_, [&](const auto& entry) {
    const auto& [signer, slot] = entry.first;
    return signer == member && slot.epoch == epoch && slot.purpose == Purpose::lft_fail;
  });
}

void Promises::on_ballot(MemberId voter, Term term, MemberId candidate) {
  const MemberId first = ballots_.try_emplace({voter, term}, candidate).first->second;
  if (first != candidate) {
    object(kConflict, name_of(voter) + " voted for both " + name_of(first) + " and " +
                          name_of(candidate) + " in term " + std::to_string(term.number));
  }
}

void Promises::on_leading(MemberId leader, Term term) {
  const MemberId first = leaders_.try_emplace(term, leader).first->second;
  if (first != leader) {
    object("two-leaders", name_of(first) + " and " + name_of(leader) + " both led term " +
                              std::to_string(term.number));
  }
}

std::string Promises::summary() const {
  return std::to_string(subjects_.size() + ballots_.size()) + " signatures and votes compared";
}

}  // namespace quorate::lab
