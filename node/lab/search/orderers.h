// The faults and changes of the ordering service that the explorer draws under audit.
#pragma once

#include "lab/search/script.h"

namespace quorate::lab {

/// Adds them to the time before `heal`, on top of whatever other trouble there is.
void draw_orderers(Script& script, Scenario& scenario, Time heal);
/// May leave a bad service in place after the last heal, to be voted out.
void draw_last_orderer(Script& script, Time heal);

}  // namespace quorate::lab
