#include "replica/recovery.h"

#include <algorithm>

#include "replica/seat.h"

namespace quorate {
namespace {

constexpr std::string_view kRecoveryKey = "recovery";

}  // namespace

WriteSet forgotten_promises() {
  WriteSet writes;
  writes[Table::meta].emplace(kRecoveryKey, encode(Recovery::Record()));
  return writes;
}

Recovery::Recovery(Context& context, Ledger& ledger)
    : context_(context), ledger_(ledger), nonce_(context.random.next()) {
  const std::optional<Bytes> stored = context.log.get(Table::meta, kRecoveryKey);
  if (!stored) return;
  forgot_ = true;
  record_ = decode_stored<Record>(*stored, "this member's recovery");
  if (std::exchange(record_.cleared, true)) return;
  forget_promises(context.log, ledger);
  store();
}

bool Recovery::may_vote(EpochNumber epoch) const {
  return !forgot_ || epoch == record_.adopted ||
         (record_.safe_from != 0 && epoch >= record_.safe_from);
}

std::optional<Wish> Recovery::wish() const {
  if (!forgot_ || record_.safe_from != 0) return std::nullopt;
  return Wish{nonce_};
}

void Recovery::on_executed(const Wish& wish, EpochNumber epoch) {
  if (!forgot_ || record_.safe_from != 0 || wish.nonce != nonce_) return;
  record_.safe_from = epoch + 1;
  store();
}

void Recovery::on_beat(const Epoch& epoch) {
  if (!needs_testimony(epoch)) return;
  context_.send(epoch.voters(), AskTestimony{epoch.number, nonce_}, Release::at_once);
}

void Recovery::on_testimony(MemberId from, Testimony testimony, const Epoch& epoch) {
  if (needs_testimony(epoch) && epoch.is_voter(from) && testimony.question.nonce == nonce_ &&
      testimony.question.epoch == epoch.number) {
    testimonies_[from] = std::move(testimony);
  }
}

std::optional<std::vector<Bytes>> Recovery::take_testimonies(const Epoch& epoch) {
  std::erase_if(testimonies_,
                [&](const auto& entry) { return entry.second.question.epoch != epoch.number; });
  if (testimonies_.empty() || testimonies_.size() + 1 < epoch.quorum().voters) return std::nullopt;
  std::vector<Bytes> bodies;
  for (const auto& [voter, testimony] : testimonies_) {
    if (testimony.height > ledger_.height()) return std::nullopt;
    bodies.push_back(testimony.body);
  }
  testimonies_.clear();
  return bodies;
}

void Recovery::on_adopted(EpochNumber epoch) {
  record_.adopted = epoch;
  store();
}

/// A sole voter has nobody to ask, and must not go on as if its ledger had been empty.
bool Recovery::needs_testimony(const Epoch& epoch) const {
  if (may_vote(epoch.number) || !epoch.is_voter(context_.setup.self)) return false;
  const Quorum quorum = epoch.quorum();
  return quorum.size() == quorum.voters && quorum.voters > 1;
}

void Recovery::store() {
  context_.log.put(Table::meta, Bytes(kRecoveryKey), encode(record_));
}

}  // namespace quorate
