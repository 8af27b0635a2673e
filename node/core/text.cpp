#include "core/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>

namespace quorate {
namespace {

struct Unit {
  std::string_view name;
  std::int64_t microseconds;
};

constexpr std::array kUnits{Unit{"d", 86'400'000'000}, Unit{"h", 3'600'000'000},
                            Unit{"m", 60'000'000},     Unit{"s", 1'000'000},
                            Unit{"ms", 1'000},         Unit{"us", 1}};
constexpr std::int64_t kTenYears = 3650 * kUnits[0].microseconds;

/// The length of the harmless character at the start of `text`, or 0 if there is none.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<std::uint8_t>(text.front());
  if (lead < 0x80) return lead >= 0x20 && lead != 0x7f ? 1 : 0;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const std::size_t length = 2 + std::size_t{lead >= 0xe0} + std::size_t{lead >= 0xf0};
  if (text.size() < length) return 0;
  std::uint32_t code = lead & (0xffU >> (length + 1));
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = (code << 6) | static_cast<std::uint32_t>(next & 0x3f);
  }
  constexpr std::array<std::uint32_t, 5> kLeast{0, 0, 0xa0, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  const bool breaks_or_reorders =
      (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  return code < kLeast.at(length) || code > 0x10ffff || surrogate || breaks_or_reorders ? 0
                                                                                        : length;
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const std::size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.emplace_back(trimmed(text.substr(0, end)));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string in_words(std::span<const std::string> items, std::string_view conjunction) {
  std::string words;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) words += i + 1 < items.size() ? ", " : " " + std::string(conjunction) + " ";
    words += items[i];
  }
  return words;
}

std::string printable(std::string_view text) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    if (length > 0) {
      safe += text.substr(0, length);
    } else {
      const auto byte = static_cast<std::uint8_t>(text.front());
      safe += {'\\', 'x', kDigits[byte / 16], kDigits[byte % 16]};
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe;
}

std::string in_quotes(std::string_view text) {
  // A key that was pasted in the wrong place: its PEM heading, or how its Base64 always begins.
  const std::string start = lower_case(text.substr(0, 256));
  for (const char* sign : {"private key-----", "mighageambmg"}) {
    if (start.find(sign) != std::string::npos) return "(a private key)";
  }
  std::size_t shown = std::min<std::size_t>(text.size(), 80);
  while (shown > 77 && shown < text.size() && (text[shown] & 0xc0) == 0x80) --shown;
  return "'" + printable(text.substr(0, shown)) + (shown < text.size() ? "...'" : "'");
}

std::string nearest_word(std::string_view word, std::span<const std::string> candidates) {
  const std::string wanted = lower_case(word.substr(0, 64));
  const auto nearest = std::ranges::min_element(candidates, {}, [&](const std::string& candidate) {
    return edit_distance(wanted, lower_case(candidate));
  });
  return nearest == candidates.end() ? std::string() : *nearest;
}

std::string unknown_word(std::string_view kind, std::string_view word,
                         std::span<const std::string> candidates) {
  std::string message = "unknown " + std::string(kind) + " " + in_quotes(word);
  if (!candidates.empty()) {
    message += "; the nearest is " + in_quotes(nearest_word(word, candidates));
  }
  return message;
}

Result<std::uint64_t> parse_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const std::string digits(trimmed(text));
  const char* const end = digits.data() + digits.size();
  std::uint64_t count = 0;
  const auto [stop, error] = std::from_chars(digits.data(), end, count);
  if (error != std::errc() || stop != end || count < least || count > most) {
    return invalid(in_quotes(text) + " is not a whole number from " + std::to_string(least) +
                   " to " + std::to_string(most));
  }
  return count;
}

Result<Duration> parse_duration(std::string_view text) {
  const std::string spelled = lower_case(trimmed(text));
  if (spelled == "0") return Duration::zero();
  const std::size_t digits = std::min(spelled.find_first_not_of("0123456789."), spelled.size());
  const std::string_view name = trimmed(std::string_view(spelled).substr(digits));
  const auto* unit = std::ranges::find(kUnits, name == "min" ? "m" : name, &Unit::name);
  const std::vector<std::string> parts = split(spelled.substr(0, digits), '.');
  const bool has_digit = spelled.find_first_of("0123456789") < digits;
  if (unit == kUnits.end() || parts.size() > 2 || !has_digit) {
    return invalid(in_quotes(text) +
                   " is not a duration; write a number and a unit, as in 250ms, 5s, 10m or 2h");
  }
  const auto whole =
      parse_count("0" + parts[0], 0, static_cast<std::uint64_t>(kTenYears / unit->microseconds));
  if (!whole) return invalid(in_quotes(text) + " is longer than ten years");

  std::int64_t fraction = 0;
  if (parts.size() == 2) {
    for (auto digit = parts[1].rbegin(); digit != parts[1].rend(); ++digit) {
      fraction = (fraction + ((*digit - '0') * unit->microseconds)) / 10;
    }
  }
  return Duration((static_cast<std::int64_t>(*whole) * unit->microseconds) + fraction);
}

std::string format_duration(Duration duration) {
  if (duration == Duration::zero()) return "0s";
  const auto* unit = std::ranges::find_if(
      kUnits, [&](const Unit& each) { return duration.count() % each.microseconds == 0; });
  return std::to_string(duration.count() / unit->microseconds) + std::string(unit->name);
}

}  // namespace quorate
