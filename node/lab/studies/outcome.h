// What a study found: tables, charts, and a verdict on each claim of its source.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace quorate::studies {

/// The mean over the runs, and the lowest and highest of them.
struct Figure {
  double mean = 0;
  double least = 0;
  double most = 0;

  [[nodiscard]] static Figure exactly(double value) { return {value, value, value}; }
  /// There must be at least one.
  [[nodiscard]] static Figure of(const std::vector<double>& runs);
};

/// A figure or words; neither where there is nothing to say.
struct Datum {
  Datum() = default;
  Datum(Figure measured) : figure(measured) {}
  Datum(double value) : figure(Figure::exactly(value)) {}
  Datum(std::string text) : words(std::move(text)) {}

  std::optional<Figure> figure;
  std::string words;
};

struct Column {
  /// Its name in JSON and CSV.
  std::string key;
  std::string title;
  int decimals = 0;
  /// Its figures are the source's, and were not measured here.
  bool quoted = false;
};

struct Table {
  std::string key;
  std::string title;
  /// The first names the row, in words.
  std::vector<Column> columns;
  std::vector<std::vector<Datum>> rows;

  /// The row and the column must be there.
  [[nodiscard]] const Datum& at(std::string_view row, std::string_view column) const;
};

/// Groups of bars: one group for each category, and in it one bar for each series.
struct Chart {
  struct Series {
    Column column;
    /// One for each category.
    std::vector<Datum> data;
  };

  std::string title;
  /// What the categories are.
  std::string across;
  std::vector<std::string> categories;
  std::vector<Series> series;
  bool logarithmic = false;

  /// These columns of the table, over its rows.
  [[nodiscard]] static Chart of(const Table& table, std::string title,
                                const std::vector<std::string>& columns, bool logarithmic = false);
  /// A round number that no bar passes.
  [[nodiscard]] double ceiling() const;
  /// The length of a bar, from 0 to 1. A logarithmic one starts at the value 1.
  [[nodiscard]] double share(double value) const;
};

enum class Verdict : std::uint8_t { reproduced, not_reproduced };

struct Claim {
  /// What the source says.
  std::string theirs;
  /// What was measured.
  std::string ours;
  /// What the verdict goes by.
  std::string test;
  Verdict verdict = Verdict::not_reproduced;
};

struct Outcome {
  std::string name;
  std::string title;
  std::string source;
  std::uint64_t seed = 0;
  std::uint32_t runs = 0;
  bool small = false;

  /// Ours, in a few sentences.
  std::string setup;
  /// From the source's set-up, with whatever was assumed or fitted.
  std::vector<std::string> differences;
  std::vector<Table> tables;
  std::vector<Chart> charts;
  std::vector<Claim> claims;
};

[[nodiscard]] inline Verdict reproduced_if(bool holds) {
  return holds ? Verdict::reproduced : Verdict::not_reproduced;
}
/// "reproduced" or "not reproduced".
[[nodiscard]] std::string_view to_string(Verdict verdict);
/// "12,345.6", in any locale.
[[nodiscard]] std::string spelled(double number, int decimals = 0);
/// "97.1 (96.3–98.0)", or the mean alone if the runs agree to these decimals; a dash if it is
/// empty.
[[nodiscard]] std::string spelled(const Datum& datum, const Column& column);

}  // namespace quorate::studies
