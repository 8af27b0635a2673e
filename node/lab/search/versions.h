// Draws frequent state versions for a run, and the trouble that only they bring.
#pragma once

#include "lab/search/script.h"

namespace quorate::lab {

/// Leaves a third of the runs as they are, unless the settings already ask for frequent versions.
void draw_versions(Script& script, Scenario& scenario, Time heal);

/// Many transfers begin only at the heal, so some liars go on lying for a while after it.
void draw_last_lies(Script& script, Time heal);

}  // namespace quorate::lab
