#include "studies/outcome.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

#include "core/result.h"

namespace quorate::studies {
namespace {

std::size_t place_of(const Table& table, std::string_view column) {
  const auto found = std::ranges::find(table.columns, column, &Column::key);
  ensure(found != table.columns.end(), "a table is asked for one of its columns");
  return static_cast<std::size_t>(found - table.columns.begin());
}

}  // namespace

Figure Figure::of(const std::vector<double>& runs) {
  ensure(!runs.empty(), "a figure comes from at least one run");
  const auto [least, most] = std::ranges::minmax(runs);
  const double mean = std::accumulate(runs.begin(), runs.end(), 0.0) / double(runs.size());
  return {std::clamp(mean, least, most), least, most};
}

const Datum& Table::at(std::string_view row, std::string_view column) const {
  const auto found =
      std::ranges::find_if(rows, [row](const auto& each) { return each.front().words == row; });
  ensure(found != rows.end(), "a table is asked for one of its rows");
  return found->at(place_of(*this, column));
}

Chart Chart::of(const Table& table, std::string title, const std::vector<std::string>& columns,
                bool logarithmic) {
  Chart chart{
      .title = std::move(title), .across = table.columns.front().title, .logarithmic = logarithmic};
  for (const auto& row : table.rows) chart.categories.push_back(row.front().words);
  for (const std::string& key : columns) {
    const std::size_t place = place_of(table, key);
    Series& added = chart.series.emplace_back(Series{.column = table.columns[place]});
    for (const auto& row : table.rows) added.data.push_back(row.at(place));
  }
  return chart;
}

double Chart::ceiling() const {
  double highest = 0;
  for (const Series& each : series) {
    for (const Datum& datum : each.data) {
      if (datum.figure) highest = std::max(highest, datum.figure->most);
    }
  }
  if (logarithmic) return std::pow(10, std::ceil(std::log10(std::max(highest, 10.0))));
  if (highest <= 0) return 1;
  const double decade = std::pow(10, std::floor(std::log10(highest)));
  for (const double step : {1, 2, 4, 6, 8}) {
    if (step * decade >= highest) return step * decade;
  }
  return 10 * decade;
}

double Chart::share(double value) const {
  if (logarithmic) return std::log10(std::max(value, 1.0)) / std::log10(ceiling());
  return std::max(value, 0.0) / ceiling();
}

std::string_view to_string(Verdict verdict) {
  return verdict == Verdict::reproduced ? "reproduced" : "not reproduced";
}

std::string spelled(double number, int decimals) {
  std::array<char, 400> digits{};
  char* end =
      std::to_chars(digits.data(), &digits.back(), number, std::chars_format::fixed, decimals).ptr;
  std::string text(digits.data(), end);
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  for (std::size_t at = std::min(text.find('.'), text.size()); at > first + 3; at -= 3) {
    text.insert(at - 3, ",");
  }
  return text;
}

std::string spelled(const Datum& datum, const Column& column) {
  if (!datum.figure) return datum.words.empty() ? "–" : datum.words;
  const std::string mean = spelled(datum.figure->mean, column.decimals);
  const std::string least = spelled(datum.figure->least, column.decimals);
  const std::string most = spelled(datum.figure->most, column.decimals);
  return least == most ? mean : mean + " (" + least + "–" + most + ")";
}

}  // namespace quorate::studies
