// The words by which the API and JSON output name states, writes and outcomes.
#pragma once

#include <string_view>

#include "core/status.h"

namespace quorate::api {

[[nodiscard]] std::string_view word_for(RunState state);
[[nodiscard]] std::string_view word_for(WriteKind kind);
[[nodiscard]] std::string_view word_for(Outcome outcome);

}  // namespace quorate::api
