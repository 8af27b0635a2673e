// Faults under audit: of the ordering service as a whole, and of a voter in its audits.
#pragma once

#include <memory>

#include "faults/active_faults.h"
#include "ordering/engine.h"

namespace quorate::faults {

/// An audit layer that obeys `active`, which must outlive it, over the engines of `beneath`.
[[nodiscard]] std::unique_ptr<Engine> make_audited(EngineHost& host, EngineFactory beneath,
                                                   const ActiveFaults& active);

}  // namespace quorate::faults
