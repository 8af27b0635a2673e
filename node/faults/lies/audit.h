// What a faulty voter signs in place of its audits and change requests.
#pragma once

#include "core/notary.h"
#include "ordering/audit/messages.h"

namespace quorate::faults {

/// For an audit of this voter's own: one of a block that nobody has. Anything else stays as it is.
[[nodiscard]] BatchPtr falsify(Notary& notary, const BatchPtr& entry);
/// A request without grounds, which also denies that anything is prepared.
[[nodiscard]] audit::ChangeRequest groundless_request(Notary& notary, std::uint64_t number);

}  // namespace quorate::faults
