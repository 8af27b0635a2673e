// How commands end and what they print: results on standard output, errors on standard error.
#pragma once

#include <json/value.h>

#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate::cli {

inline constexpr int kExitDone = 0;
/// Refused, not found, or a check failed.
inline constexpr int kExitRefused = 1;
/// Bad usage or a bad file.
inline constexpr int kExitBadInput = 2;
/// Unreachable, no quorum, or outcome unknown.
inline constexpr int kExitUnreachable = 3;

/// Prints the error and returns its exit code.
[[nodiscard]] int fail(const Error& error);
/// A line on standard error.
void warn(std::string_view text);

void print_bytes(std::string_view bytes);
/// `text` and a line break.
void print(std::string_view text);
/// On one line.
void print_json(const Json::Value& value);
/// Rows of cells, in aligned columns.
void print_table(const std::vector<std::vector<std::string>>& rows);
/// Whether all that was printed so far has been written.
[[nodiscard]] bool flush_output();

[[nodiscard]] Json::Value json_list(const std::vector<std::string>& items);
/// The members that did not take a call, each with its cause.
[[nodiscard]] Json::Value failures_json(const std::vector<std::pair<std::string, Error>>& failed);
/// Sets `name` to the bytes if they are UTF-8, and otherwise `name`_hex to their digits.
void set_bytes(Json::Value& object, const std::string& name, std::string_view bytes);
[[nodiscard]] double milliseconds(Duration duration);
[[nodiscard]] std::string with_decimals(double number, int decimals);
/// "2026-03-01T14:05:09.250Z".
[[nodiscard]] std::string utc_time(Duration since_1970);
/// The same for milliseconds that somebody else chose, however many.
[[nodiscard]] std::string utc_time_ms(std::uint64_t since_1970_ms);
/// Its first eight bytes, for a table. That tells keys apart, but is too little to approve one by.
[[nodiscard]] std::string brief_fingerprint(const std::string& fingerprint);

}  // namespace quorate::cli
