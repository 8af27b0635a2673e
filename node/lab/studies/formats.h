// A study's outcome for people, for programs and for spreadsheets.
#pragma once

#include <string>

#include "studies/outcome.h"

namespace quorate::studies {

/// "The LFT paper, §2.1. 3 runs from seed 1."
[[nodiscard]] std::string provenance(const Outcome& outcome);
/// Markdown whose tables are aligned, so that it also reads well in a terminal. With `charts`, bars
/// of text follow the tables.
[[nodiscard]] std::string to_text(const Outcome& outcome, bool charts = true);
/// One object on one line.
[[nodiscard]] std::string to_json(const Outcome& outcome);
/// A line for each cell of each table, and for each claim and difference.
[[nodiscard]] std::string to_csv(const Outcome& outcome);

}  // namespace quorate::studies
