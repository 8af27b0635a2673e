#include "lab/checkers/promises.h"

#include <algorithm>

namespace quorate::lab {
namespace {

constexpr std::string_view kConflict = "conflicting-signatures";

}  // namespace

void Promises::on_signature(const Signed& signature) {
  const auto& [slot, subject] = signature.statement;
  const Hash& first = first_subject(signature);
  if (first != subject) {
    object(kConflict, name_of(signature.signer) + " sent both " + first.brief() + " and " +
                          subject.brief() + " as " + describe(slot));
  }
  if (slot.purpose != Purpose::batch && slot.purpose != Purpose::closing) check_not_left(signature);
}

const Hash& Promises::first_subject(const Signed& signature) {
  const auto& [slot, subject] = signature.statement;
  const auto [first, last] = backings_.equal_range(slot);
  auto same = last;
  for (auto entry = first; entry != last; ++entry) {
    const Backing& backing = entry->second;
    if (std::ranges::count(backing.signers, signature.signer) > 0) return backing.subject;
    if (backing.subject == subject) same = entry;
  }
  if (same == last) same = backings_.emplace_hint(last, slot, Backing{.subject = subject});
  same->second.signers.push_back(signature.signer);
  ++signatures_;
  return same->second.subject;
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
  for (auto& [slot, backing] : backings_) {
    if (slot.epoch == epoch && slot.purpose == Purpose::lft_fail) {
      signatures_ -= std::erase(backing.signers, member);
    }
  }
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
  return std::to_string(signatures_ + ballots_.size()) + " signatures and votes compared";
}

}  // namespace quorate::lab
