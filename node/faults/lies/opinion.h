// What a voter under `lie` reports about the other members.
#pragma once

#include "membership/report.h"

namespace quorate::faults {

/// Every other voter is long dead and scores nothing; the liar and all who could take a seat are
/// caught up and flawless.
void slander(Opinion& opinion, const Epoch& epoch, MemberId liar);

}  // namespace quorate::faults
