// The one reader of TOML: settings, profiles and scenarios all come through it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate {

/// A table, an array or a single value, which knows where it was written. Keys are held in lower
/// case. Every error is `invalid` and starts with "FILE:LINE: ".
class Toml {
 public:
  enum class Kind : std::uint8_t { table, array, string, integer, real, boolean, date };
  static constexpr std::uint64_t kLargest = std::numeric_limits<std::int64_t>::max();

  /// Accepts UTF-8 and UTF-16, with or without a byte-order mark, within `limits::kFileBytes` and
  /// `limits::kFileDepth`. The result is a table.
  [[nodiscard]] static Result<Toml> read(const std::filesystem::path& file);
  /// The same for a file's contents. `source` stands for the file in errors.
  [[nodiscard]] static Result<Toml> parse(std::string_view contents, const std::string& source);

  [[nodiscard]] Kind kind() const { return kind_; }
  /// The elements of an array have the array's key.
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] std::uint32_t line() const { return line_; }
  /// The entries of a table or the elements of an array, in the order of the file.
  [[nodiscard]] const std::vector<Toml>& children() const { return children_; }
  /// Null if this is not a table with that key.
  [[nodiscard]] const Toml* find(std::string_view key) const;
  /// Blames this value's line.
  [[nodiscard]] tl::unexpected<Error> error(std::string_view cause) const;

  /// This value, if it has the right type and range.
  [[nodiscard]] Result<std::string> as_text() const;
  [[nodiscard]] Result<std::uint64_t> as_count(std::uint64_t least = 0,
                                               std::uint64_t most = kLargest) const;
  [[nodiscard]] Result<double> as_number(double least, double most) const;
  [[nodiscard]] Result<bool> as_flag() const;
  /// A string for `parse_duration`, or the number 0.
  [[nodiscard]] Result<Duration> as_duration() const;
  /// Any single value as it would be typed after a flag; an array's are joined by commas.
  [[nodiscard]] Result<std::string> as_spelled() const;

  /// This table's entry. One that is absent gives `fallback`, or an error if there is none.
  [[nodiscard]] Result<std::string> text(std::string_view key,
                                         std::optional<std::string> fallback = {}) const;
  [[nodiscard]] Result<std::uint64_t> count(std::string_view key, std::uint64_t least,
                                            std::uint64_t most,
                                            std::optional<std::uint64_t> fallback = {}) const;
  [[nodiscard]] Result<double> number(std::string_view key, double least, double most,
                                      std::optional<double> fallback = {}) const;
  [[nodiscard]] Result<bool> flag(std::string_view key, std::optional<bool> fallback = {}) const;
  [[nodiscard]] Result<Duration> duration(std::string_view key,
                                          std::optional<Duration> fallback = {}) const;
  /// A text entry as `parse` reads it. What that refuses is blamed on the entry's line.
  template <class Parse>
  [[nodiscard]] auto parsed(std::string_view key, Parse parse,
                            std::optional<std::string> fallback = {}) const
      -> decltype(parse(std::string())) {
    const auto written = text(key, std::move(fallback));
    if (!written) return failure(written.error());
    auto value = parse(*written);
    if (!value) return blame(key, value.error());
    return value;
  }
  /// `[key]`; an empty table if it is absent.
  [[nodiscard]] Result<Toml> table(std::string_view key) const;
  /// Every `[[key]]`.
  [[nodiscard]] Result<std::vector<Toml>> tables(std::string_view key) const;

  /// Refuses the first key of this table that is not listed, and names the nearest that is.
  [[nodiscard]] Result<> allow_only(const std::vector<std::string>& keys) const;
  /// Requires `version` to be from 1 to `newest`. Call it first: a newer file may have new keys.
  [[nodiscard]] Result<> check_version(std::uint64_t newest) const;

 private:
  friend class TomlBuilder;

  [[nodiscard]] tl::unexpected<Error> mismatch(std::string_view wanted) const;
  [[nodiscard]] tl::unexpected<Error> blame(std::string_view key, const Error& cause) const;

  Kind kind_ = Kind::table;
  SharedBytes source_;
  std::uint32_t line_ = 1;
  std::string key_;
  /// A string's contents, or another single value's canonical spelling.
  std::string text_;
  std::vector<Toml> children_;
};

/// `text` as a TOML string, quotes included. Text that ends in a line break keeps its lines.
[[nodiscard]] std::string toml_string(std::string_view text);

}  // namespace quorate
