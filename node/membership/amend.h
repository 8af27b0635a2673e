// What an amendment does to an epoch, and the guards that can refuse it.
#pragma once

#include "core/amendment.h"
#include "core/roster.h"
#include "membership/report.h"

namespace quorate {

/// The epoch with the amendment, which has passed `check_amendment`, made and no seat refilled.
/// Refused if it names what is not there, takes what is taken, or leaves too few operators.
[[nodiscard]] Result<Epoch> amend(Epoch epoch, const Amendment& amendment);
/// `amend`, and then `reseat`. Also refused if it would leave no live quorum.
[[nodiscard]] Result<Epoch> amend_and_seat(const Epoch& epoch, const Amendment& amendment,
                                           const Findings& findings);

[[nodiscard]] Preview preview(const Epoch& epoch, const Amendment& amendment, Findings findings);

}  // namespace quorate
