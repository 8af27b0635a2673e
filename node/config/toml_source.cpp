#include "config/toml_source.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <memory>

#include "core/limits.h"
#include "core/text.h"

namespace quorate {
namespace {

using namespace std::string_view_literals;

std::size_t line_after(std::string_view text) {
  return 1 + static_cast<std::size_t>(std::ranges::count(text, '\n'));
}

/// Without a mark, UTF-16 shows in the zero half of its first character, which TOML keeps to ASCII.
const char* encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) {
    return "UTF-16LE";
  }
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) {
    return "UTF-16BE";
  }
  return "UTF-8";
}

Result<std::string> to_utf8(std::string input, std::string_view source) {
  const std::string encoding = encoding_of(input);
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    return invalid_at(source, 1, "this system cannot read " + encoding + "; save it as UTF-8");
  }
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);
  std::string output(2 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  iconv(converter.get(), &from, &unread, &to, &room);
  output.resize(output.size() - room);
  if (unread > 0) {
    return invalid_at(source, line_after(output),
                      "this is not " + encoding + " text; save the file as UTF-8");
  }
  constexpr std::string_view kMark = "\xEF\xBB\xBF";
  if (output.starts_with(kMark)) output.erase(0, kMark.size());
  return output;
}

std::string with_line_feeds(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text.substr(at).starts_with("\r\n")) continue;
    out += text[at] == '\r' ? '\n' : text[at];
  }
  return out;
}

/// The index of the last character of the string that opens at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string triple(3, quote);
  const bool multiline = text.substr(start).starts_with(triple);
  for (std::size_t at = start + (multiline ? 3 : 1); at < text.size(); ++at) {
    if (quote == '"' && text[at] == '\\') {
      ++at;
    } else if (!multiline && (text[at] == quote || text[at] == '\n')) {
      return at;
    } else if (text.substr(at).starts_with(triple)) {
      // Up to two quotes before the closing three belong to the contents.
      return std::min({text.find_first_not_of(quote, at), at + 5, text.size()}) - 1;
    }
  }
  return text.size() - 1;
}

/// Spaces that look like a plain one or like nothing, as word processors and web pages leave them.
constexpr std::array kOddSpaces{"\u00a0"sv, "\u2009"sv, "\u200b"sv,
                                "\u202f"sv, "\u3000"sv, "\ufeff"sv};
constexpr std::array kCurlyQuotes{"\u2018"sv, "\u2019"sv, "\u201c"sv, "\u201d"sv};

/// Outside strings and comments, makes spaces plain and letters small. That makes `True` a flag,
/// and `[Step]` and `[step]` one heading. Every line stays where it was.
Result<std::string> tidied(std::string_view text, std::string_view source) {
  std::string out;
  out.reserve(text.size());
  while (!text.empty()) {
    const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
    const auto* const space = std::ranges::find_if(kOddSpaces, starts);
    std::size_t length = 1;
    if (text[0] == '"' || text[0] == '\'' || text[0] == '#') {
      length = text[0] == '#' ? std::min(text.find('\n'), text.size()) : end_of_string(text, 0) + 1;
      out += text.substr(0, length);
    } else if (space != kOddSpaces.end()) {
      length = space->size();
      out += ' ';
    } else if (std::ranges::any_of(kCurlyQuotes, starts)) {
      return invalid_at(source, line_after(out), "these quotes are curly; use straight quotes: \"");
    } else {
      out += lower_case(text.substr(0, 1));
    }
    text.remove_prefix(length);
  }
  return out;
}

/// toml++ 3.3 asserts, rather than reports, that a key follows the brackets of a heading.
bool heading_has_key(std::string_view heading) {
  const std::size_t key = heading.find_first_not_of(" \t", heading.starts_with("[[") ? 2 : 1);
  if (key == std::string_view::npos) return false;
  return std::isalnum(static_cast<unsigned char>(heading[key])) != 0 ||
         "_-\"'"sv.find(heading[key]) != std::string_view::npos;
}

/// Bounds the brackets and the parts of each dotted key. The exact depth is checked once parsed.
Result<> check_shape(std::string_view text, std::string_view source) {
  std::size_t brackets = 0;
  std::size_t dots = 0;
  bool line_start = true;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '[' && brackets == 0 && line_start && !heading_has_key(text.substr(at))) {
      return invalid_at(source, line_after(text.substr(0, at)), "a name must follow '['");
    }
    if (c == '"' || c == '\'') at = end_of_string(text, at);
    if (c == '#') at = std::min(text.find('\n', at), text.size()) - 1;
    if (c == '[' || c == '{') ++brackets;
    if ((c == ']' || c == '}') && brackets > 0) --brackets;
    if (c == '.') ++dots;
    if (c == '\n' || c == '=' || c == ',') dots = 0;
    if (c != ' ' && c != '\t') line_start = c == '\n';
    if (std::max(brackets, dots) > limits::kFileDepth) {
      return too_deep_at(source, line_after(text.substr(0, at)));
    }
  }
  return {};
}

}  // namespace

tl::unexpected<Error> invalid_at(std::string_view source, std::size_t line,
                                 std::string_view cause) {
  return invalid(printable(source) + ":" + std::to_string(line) + ": " + std::string(cause));
}

tl::unexpected<Error> too_deep_at(std::string_view source, std::size_t line) {
  return invalid_at(source, line,
                    "nested past the limit of " + std::to_string(limits::kFileDepth) + " levels");
}

Result<std::string> prepare_toml(std::string_view contents, std::string_view source) {
  if (contents.size() > limits::kFileBytes) {
    return invalid_at(source, 1, "larger than the limit of 1 MiB");
  }
  const auto decoded = to_utf8(std::string(contents), source);
  if (!decoded) return failure(decoded.error());
  auto text = tidied(with_line_feeds(*decoded), source);
  if (!text) return text;
  if (const auto shape = check_shape(*text, source); !shape) return failure(shape.error());
  return text;
}

}  // namespace quorate
