// Turns the bytes of a file, as an editor saved them, into text that is safe to parse as TOML.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/result.h"

namespace quorate {

/// "SOURCE:LINE: CAUSE".
[[nodiscard]] tl::unexpected<Error> invalid_at(std::string_view source, std::size_t line,
                                               std::string_view cause);
[[nodiscard]] tl::unexpected<Error> too_deep_at(std::string_view source, std::size_t line);

/// UTF-8 with plain line feeds and spaces, in lower case but for its strings, and shallow enough
/// for a parser that recurses.
[[nodiscard]] Result<std::string> prepare_toml(std::string_view contents, std::string_view source);

}  // namespace quorate
