#include "core/notary.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {

Notary::Notary(Keys& keys, const Hash& cluster, const Epoch& epoch, MemberId self)
    : keys_(keys), cluster_(cluster), epoch_(epoch), quorum_(epoch.quorum()), self_(self) {}

Notary::Notary(Notary& outer, const Epoch& view)
    : Notary(outer.keys_, outer.cluster_, view, outer.self_) {
  outer_ = &outer;
}

Signature Notary::sign(const Statement& statement) {
  if (outer_ != nullptr) return outer_->sign(statement);
  const auto seen = seen_.find({statement.slot, self_});
  if (seen != seen_.end() && seen->second.subject == statement.subject) {
    return seen->second.signature;
  }
  Signature signature = keys_.sign(cluster_, statement);
  remember(self_, statement, signature);
  return signature;
}

bool Notary::verify(MemberId signer, const Statement& statement, const Signature& signature) {
  if (outer_ != nullptr) return outer_->verify(signer, statement, signature);
  const auto seen = seen_.find({statement.slot, signer});
  const bool same_subject = seen != seen_.end() && seen->second.subject == statement.subject;
  if (same_subject && seen->second.signature == signature) return true;

  const Member* member = epoch_.find(signer);
  if (member == nullptr || statement.slot.epoch != epoch_.number ||
      signature.size() > limits::kSignatureBytes ||
      !keys_.verify(member->certificate, cluster_, statement, signature)) {
    return false;
  }
  if (seen == seen_.end()) {
    remember(signer, statement, signature);
  } else if (!same_subject && evidence_.size() < epoch_.members.size()) {
    evidence_.push_back({.signer = signer,
                         .slot = statement.slot,
                         .first = seen->second.subject,
                         .first_signature = seen->second.signature,
                         .second = statement.subject,
                         .second_signature = signature});
  }
  return true;
}

Result<> Notary::check(const Certificate& certificate) {
  if (certificate.endorsements.size() < quorum_.size()) {
    return invalid("a certificate has " + std::to_string(certificate.endorsements.size()) +
                   " signatures of the " + std::to_string(quorum_.size()) + " needed");
  }
  MemberId previous = kNobody;
  for (const auto& [signer, signature] : certificate.endorsements) {
    if (signer <= previous) return invalid("a certificate repeats or misorders its signers");
    if (!epoch_.is_voter(signer)) {
      return invalid("a certificate counts " + epoch_.name_of(signer) + ", who does not vote");
    }
    if (!verify(signer, certificate.statement, signature)) {
      return invalid("a certificate has a bad signature for " + epoch_.name_of(signer));
    }
    previous = signer;
  }
  return {};
}

void Notary::remember(MemberId signer, const Statement& statement, const Signature& signature) {
  const Place place{statement.slot, signer};
  if (!seen_.try_emplace(place, Seen{statement.subject, signature}).second) return;
  seen_order_.push_back(place);
  // Some 64 rounds of votes and batches; fewer in a large cluster, which the lab holds n times
  // over.
  const std::size_t members = epoch_.members.size();
  if (seen_order_.size() > std::min(128 * members, 2048 + (16 * members))) {
    seen_.erase(seen_order_.front());
    seen_order_.pop_front();
  }
}

}  // namespace quorate
