// The checks of acts that the ledger cannot make, since certificates and addresses are opaque to
// it.
#pragma once

#include "core/act.h"

namespace quorate {

/// `invalid` for a certificate or address that could not be used, and `refused` for a key that
/// `epoch` already lists under another certificate.
[[nodiscard]] Result<> vet(const Amendment& amendment, const Epoch& epoch);
/// `check_act`, and the same.
[[nodiscard]] Result<> vet(const Act& act, const Epoch& epoch);

}  // namespace quorate
