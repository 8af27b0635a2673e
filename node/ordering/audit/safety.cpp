#include "ordering/audit/safety.h"

#include "core/codec.h"
#include "core/store.h"
#include "ordering/audit/chain.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

constexpr std::string_view kAuditPromisesKey = "audit/promises";
constexpr std::string_view kRequestKey = "audit/request";

}  // namespace

Safety::Safety(Context& context)
    : context_(context), promises_{.service = context.epoch.first_service} {
  if (const std::optional<Bytes> stored = context.host.recall(kAuditPromisesKey)) {
    promises_ = decode_stored<Promises>(*stored, "this member's audits");
  }
  if (const std::optional<Bytes> stored = context.host.recall(kRequestKey)) {
    request_ = decode_stored<ChangeRequest>(*stored, "this member's change request");
  }
}

void Safety::enter(std::uint64_t number) {
  // 1. The service number only rises.
  ensure(number > service(), "a voter never returns to a service");
  promises_.service = number;
  promises_.audited.reset();
  store();
  if (request_ && request_->number <= number) {
    request_.reset();
    context_.host.forget(kRequestKey);
  }
}

void Safety::raise_lock(const PreparedProof& proof) {
  // 2. The lock only rises, and is stored before the block that raised it can be audited. So a
  //    quorum's audits of that block leave a quorum unable to ask for a lower base.
  if (!outranks(claim_of(proof), claim_of(promises_.lock))) return;
  promises_.lock = proof;
  store();
}

BatchPtr Safety::audit(const Chain& chain) {
  // 3. Only in the service that it follows, and never after asking for a later one.
  const Frontier* head = chain.head();
  if (head == nullptr || head->mark().service != service() || request_) return nullptr;
  // 4. One chain per service: each audit is above the last, and descends from it. Below the
  //    ledger's tip there is only one chain that can still gather a quorum.
  if (const std::optional<Audit>& last = promises_.audited) {
    const bool extends =
        last->height <= context_.host.tip().height || chain.hash_at(last->height) == last->block;
    if (head->height() <= last->height || !extends) return nullptr;
  }
  // 5. The chain has stored the block in this step or an earlier one.
  promises_.audited = Audit{service(), head->mark().offset, head->height(), head->hash()};
  store();
  return repeat_audit();
}

BatchPtr Safety::repeat_audit() {
  if (!promises_.audited || request_) return nullptr;
  return sign_batch(context_.notary,
                    audit_entry(context_.epoch.number, context_.self, *promises_.audited));
}

bool Safety::ask_for(std::uint64_t number, ChangeReason reason, std::string evidence) {
  // 6. One request per number, in rising order, and each names the lock.
  if (number <= floor()) return false;
  SignedRequest request{.voter = context_.self, .reason = reason, .prepared = claim_of(lock())};
  request.signature = context_.notary.sign(request.statement(context_.epoch.number, number));
  evidence.resize(std::min(evidence.size(), kEvidenceBytes));
  request_ = ChangeRequest{number, std::move(request), lock(), std::move(evidence)};
  context_.host.remember(kRequestKey, encode(*request_));
  return true;
}

void Safety::on_forgotten(std::uint64_t first_unused) {
  // 7. The engine beneath has lost its promises too, so it runs only in a service that is new.
  promises_.remembers_from = first_unused;
  store();
}

void Safety::store() {
  context_.host.remember(kAuditPromisesKey, encode(promises_));
}

}  // namespace quorate::audit
