#include "faults/lies/audit.h"

namespace quorate::faults {

BatchPtr falsify(Notary& notary, const BatchPtr& entry) {
  std::optional<audit::Audit> own = audit::read_audit(*entry);
  if (!own || entry->origin != notary.self()) return entry;
  // All liars agree on it, and a false audit that comes back to its signer stays the same.
  own->block = sha256("no such block");
  return sign_batch(notary, audit::audit_entry(entry->epoch, entry->origin, *own));
}

audit::ChangeRequest groundless_request(Notary& notary, std::uint64_t number) {
  audit::SignedRequest request{.voter = notary.self(), .reason = ChangeReason::safety};
  request.signature = notary.sign(request.statement(notary.epoch().number, number));
  return {.number = number,
          .request = std::move(request),
          .evidence = "The others' audits contradict its chain."};
}

}  // namespace quorate::faults
