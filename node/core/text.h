// Reading and writing the words, numbers and durations that people type.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate {

[[nodiscard]] std::string_view trimmed(std::string_view text);
[[nodiscard]] std::string lower_case(std::string_view text);
/// The trimmed pieces between separators, empty ones included.
[[nodiscard]] std::vector<std::string> split(std::string_view text, char separator);
/// "a", "a and b", "a, b and c".
[[nodiscard]] std::string in_words(std::span<const std::string> items,
                                   std::string_view conjunction = "and");

/// `text` on one line and safe for a terminal or a log: control characters and bytes that are not
/// UTF-8 become \xNN.
[[nodiscard]] std::string printable(std::string_view text);
/// `printable` between single quotes, cut short if it is long.
[[nodiscard]] std::string in_quotes(std::string_view text);

/// The candidate closest to `word` in spelling; empty if there are no candidates.
[[nodiscard]] std::string nearest_word(std::string_view word,
                                       std::span<const std::string> candidates);
/// "unknown KIND 'word'; the nearest is 'other'".
[[nodiscard]] std::string unknown_word(std::string_view kind, std::string_view word,
                                       std::span<const std::string> candidates);

[[nodiscard]] Result<std::uint64_t> parse_count(std::string_view text, std::uint64_t least,
                                                std::uint64_t most);
/// "250ms", "1.5 s", "10m", "2h", "40us" or "0". Never negative, and at most ten years.
[[nodiscard]] Result<Duration> parse_duration(std::string_view text);
/// The largest unit that loses nothing, so `parse_duration` gives the same value back.
[[nodiscard]] std::string format_duration(Duration duration);

}  // namespace quorate
