#include "config/toml.h"

#include <algorithm>
#include <charconv>
#include <sstream>

#include "config/toml_source.h"
#include "core/text.h"

namespace quorate {
namespace {

template <class T, class Getter>
Result<T> entry(const Toml& table, std::string_view key, std::optional<T> fallback, Getter get) {
  if (const Toml* value = table.find(key)) return get(*value);
  if (fallback) return std::move(*fallback);
  const std::string place = table.key().empty() ? "" : " from " + in_quotes(table.key());
  return table.error(in_quotes(key) + " is missing" + place);
}

bool is_single(const Toml& value) {
  return value.kind() != Toml::Kind::table && value.kind() != Toml::Kind::array;
}

}  // namespace

const Toml* Toml::find(std::string_view key) const {
  if (kind_ != Kind::table) return nullptr;
  const auto found = std::ranges::find(children_, key, &Toml::key_);
  return found == children_.end() ? nullptr : &*found;
}

tl::unexpected<Error> Toml::error(std::string_view cause) const {
  return invalid_at(source_ ? *source_ : "", line_, cause);
}

tl::unexpected<Error> Toml::mismatch(std::string_view wanted) const {
  std::string found = text_;
  if (kind_ == Kind::table) found = "a table";
  if (kind_ == Kind::array) found = "a list";
  if (kind_ == Kind::string) found = "the text " + in_quotes(text_);
  if (kind_ == Kind::real) found = "the decimal " + text_;
  return error(in_quotes(key_) + " must be " + std::string(wanted) + ", not " + found);
}

tl::unexpected<Error> Toml::blame(std::string_view key, const Error& cause) const {
  const Toml* value = find(key);
  return (value != nullptr ? value : this)->error(in_quotes(key) + ": " + cause.message);
}

Result<std::string> Toml::as_text() const {
  if (kind_ != Kind::string) return mismatch("text in quotes");
  return text_;
}

Result<std::uint64_t> Toml::as_count(std::uint64_t least, std::uint64_t most) const {
  if (kind_ == Kind::integer) {
    if (auto value = parse_count(text_, least, most)) return value;
  }
  return mismatch("a whole number from " + std::to_string(least) +
                  (most >= kLargest ? " up" : " to " + std::to_string(most)));
}

Result<double> Toml::as_number(double least, double most) const {
  if (kind_ == Kind::integer || kind_ == Kind::real) {
    double value = 0;
    std::from_chars(text_.data(), std::to_address(text_.end()), value);
    if (value >= least && value <= most) return value;
  }
  std::ostringstream wanted;
  wanted << "a number from " << least << " to " << most;
  return mismatch(wanted.str());
}

Result<bool> Toml::as_flag() const {
  if (kind_ != Kind::boolean) return mismatch("true or false");
  return text_ == "true";
}

Result<Duration> Toml::as_duration() const {
  if (kind_ != Kind::string && text_ != "0") {
    return mismatch(R"(a time with its unit, such as "250ms" or "5s")");
  }
  auto value = parse_duration(text_);
  if (!value) return blame(key_, value.error());
  return value;
}

Result<std::string> Toml::as_spelled() const {
  if (is_single(*this)) return text_;
  if (kind_ == Kind::table || !std::ranges::all_of(children_, is_single)) {
    return mismatch("a value or a list of values");
  }
  std::string joined;
  for (const Toml& element : children_) joined += "," + element.text_;
  return joined.erase(0, 1);
}

Result<std::string> Toml::text(std::string_view key, std::optional<std::string> fallback) const {
  return entry(*this, key, std::move(fallback), [](const Toml& value) { return value.as_text(); });
}

Result<std::uint64_t> Toml::count(std::string_view key, std::uint64_t least, std::uint64_t most,
                                  std::optional<std::uint64_t> fallback) const {
  return entry(*this, key, fallback,
               [&](const Toml& value) { return value.as_count(least, most); });
}

Result<double> Toml::number(std::string_view key, double least, double most,
                            std::optional<double> fallback) const {
  return entry(*this, key, fallback,
               [&](const Toml& value) { return value.as_number(least, most); });
}

Result<bool> Toml::flag(std::string_view key, std::optional<bool> fallback) const {
  return entry(*this, key, fallback, [](const Toml& value) { return value.as_flag(); });
}

Result<Duration> Toml::duration(std::string_view key, std::optional<Duration> fallback) const {
  return entry(*this, key, fallback, [](const Toml& value) { return value.as_duration(); });
}

Result<Toml> Toml::table(std::string_view key) const {
  if (const Toml* value = find(key)) {
    if (value->kind_ == Kind::table) return *value;
    return value->mismatch("a table under the heading [" + std::string(key) + "]");
  }
  Toml empty;
  empty.source_ = source_;
  empty.line_ = line_;
  empty.key_ = key;
  return empty;
}

Result<std::vector<Toml>> Toml::tables(std::string_view key) const {
  const Toml* value = find(key);
  if (value == nullptr) return std::vector<Toml>();
  const auto is_table = [](const Toml& element) { return element.kind_ == Kind::table; };
  if (value->kind_ != Kind::array || !std::ranges::all_of(value->children_, is_table)) {
    return value->mismatch("tables that each have the heading [[" + std::string(key) + "]]");
  }
  return value->children_;
}

Result<> Toml::allow_only(const std::vector<std::string>& keys) const {
  if (kind_ != Kind::table) return mismatch("a table");
  for (const Toml& child : children_) {
    if (std::ranges::find(keys, child.key_) == keys.end()) {
      return child.error(unknown_word("key", child.key_, keys));
    }
  }
  return {};
}

Result<> Toml::check_version(std::uint64_t newest) const {
  const auto version = count("version", 1, kLargest);
  if (!version) return failure(version.error());
  if (*version <= newest) return {};
  return find("version")->error("this file has version " + std::to_string(*version) +
                                ", and this program reads up to version " + std::to_string(newest) +
                                "; use a newer Quorate");
}

std::string toml_string(std::string_view text) {
  constexpr std::string_view kHex = "0123456789ABCDEF";
  const bool multiline = text.ends_with('\n');
  std::string out = multiline ? "\"\"\"\n" : "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '"' || c == '\\') {
      out += {'\\', c};
    } else if (c == '\n') {
      out += multiline ? "\n" : "\\n";
    } else if (byte < 0x20 || byte == 0x7F) {
      out += {'\\', 'u', '0', '0', kHex[byte / 16U], kHex[byte % 16U]};
    } else {
      out += c;
    }
  }
  return out + (multiline ? R"(""")" : "\"");
}

}  // namespace quorate
