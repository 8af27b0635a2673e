#include "studies/formats.h"

#include <json/value.h>
#include <json/writer.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"

namespace quorate::studies {
namespace {

constexpr std::size_t kLineWidth = 100;
constexpr double kLongestBar = 44;
constexpr int kStoredDecimals = 4;

/// UTF-8 continuation bytes take no room.
std::size_t width_of(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

std::string padded(const std::string& text, std::size_t width) {
  return text + std::string(width - width_of(text), ' ');
}

std::string wrapped(const std::string& text, const std::string& lead = "") {
  std::string lines;
  std::string line = lead;
  for (const std::string& word : split(text, ' ')) {
    if (line.size() > lead.size() && width_of(line) + 1 + width_of(word) > kLineWidth) {
      lines += std::exchange(line, std::string(lead.size(), ' ')) + '\n';
    }
    line += (line.size() > lead.size() ? " " : "") + word;
  }
  return lines + line + '\n';
}

std::string table_text(const Table& table) {
  std::vector<std::string> lines(table.rows.size() + 2, "|");
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    std::vector<std::string> cells{table.columns[i].title, "---"};
    for (const auto& row : table.rows) cells.push_back(spelled(row.at(i), table.columns[i]));
    const std::size_t width = width_of(std::ranges::max(cells, {}, width_of));
    cells[1].resize(width, '-');
    for (std::size_t at = 0; at < cells.size(); ++at) {
      lines[at] += ' ' + padded(cells[at], width) + " |";
    }
  }
  std::string text = table.title + ":\n\n";
  for (const std::string& line : lines) text += line + '\n';
  return text;
}

std::string chart_text(const Chart& chart) {
  std::size_t name_width = 0;
  for (const Chart::Series& series : chart.series) {
    name_width = std::max(name_width, width_of(series.column.title));
  }
  std::string text = chart.title + (chart.logarithmic ? ", on a logarithmic scale:\n\n" : ":\n\n");
  for (std::size_t i = 0; i < chart.categories.size(); ++i) {
    text += "    " + chart.across + ": " + chart.categories[i] + '\n';
    for (const auto& [column, data] : chart.series) {
      const std::optional<Figure>& figure = data[i].figure;
      if (!figure && data[i].words.empty()) continue;
      text += "      " + padded(column.title, name_width) + " │";
      const long length = figure ? std::lround(chart.share(figure->mean) * kLongestBar) : 0;
      for (long drawn = 0; drawn < length; ++drawn) text += column.quoted ? "░" : "█";
      text += ' ' + (figure ? spelled(figure->mean, column.decimals) : data[i].words) + '\n';
    }
  }
  return text;
}

Json::Value datum_json(const Datum& datum) {
  if (!datum.figure) return datum.words.empty() ? Json::Value() : Json::Value(datum.words);
  Json::Value json;
  json["mean"] = datum.figure->mean;
  json["least"] = datum.figure->least;
  json["most"] = datum.figure->most;
  return json;
}

Json::Value table_json(const Table& table) {
  Json::Value json;
  json["key"] = table.key;
  json["title"] = table.title;
  for (const Column& column : table.columns) {
    Json::Value& entry = json["columns"].append(Json::objectValue);
    entry["key"] = column.key;
    entry["title"] = column.title;
    entry["quoted"] = column.quoted;
  }
  for (const auto& row : table.rows) {
    Json::Value& entry = json["rows"].append(Json::objectValue);
    for (std::size_t i = 0; i < row.size(); ++i) {
      entry[table.columns.at(i).key] = datum_json(row[i]);
    }
  }
  return json;
}

/// Every word in an outcome is this library's own, so none can be a formula.
std::string csv_words(std::string_view words) {
  std::string field = "\"";
  for (const char letter : words) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

std::string csv_number(double number) {
  std::string digits = spelled(number, kStoredDecimals);
  std::erase(digits, ',');
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) digits.pop_back();
  return digits;
}

}  // namespace

std::string provenance(const Outcome& outcome) {
  const std::string seed = std::to_string(outcome.seed);
  return outcome.source + ". " +
         (outcome.runs == 1 ? "One run, with seed " + seed + "."
                            : "Means of " + std::to_string(outcome.runs) + " runs from seed " +
                                  seed + ", with the lowest and highest where they differ.") +
         (outcome.small ? " This is the small version, whose verdicts settle nothing." : "");
}

std::string to_text(const Outcome& outcome, bool charts) {
  std::string text =
      "## " + outcome.title + "\n\n" + wrapped(provenance(outcome)) + '\n' + wrapped(outcome.setup);
  for (const Table& table : outcome.tables) text += '\n' + table_text(table);
  for (const Chart& chart : outcome.charts) text += charts ? '\n' + chart_text(chart) : "";
  text += "\nThe source's claims:\n\n";
  for (const Claim& claim : outcome.claims) {
    const std::string verdict =
        claim.verdict == Verdict::reproduced ? "Reproduced: " : "**Not reproduced:** ";
    text += wrapped(
        verdict + claim.theirs + " Here: " + claim.ours + " (Test: " + claim.test + ".)", "- ");
  }
  text += "\nWhat differs in the set-up:\n\n";
  for (const std::string& difference : outcome.differences) text += wrapped(difference, "- ");
  return text;
}

std::string to_json(const Outcome& outcome) {
  Json::Value json;
  json["study"] = outcome.name;
  json["title"] = outcome.title;
  json["source"] = outcome.source;
  json["seed"] = outcome.seed;
  json["runs"] = outcome.runs;
  json["small"] = outcome.small;
  json["setup"] = outcome.setup;
  for (const std::string& difference : outcome.differences) json["differences"].append(difference);
  for (const Table& table : outcome.tables) json["tables"].append(table_json(table));
  for (const Claim& claim : outcome.claims) {
    Json::Value& entry = json["claims"].append(Json::objectValue);
    entry["theirs"] = claim.theirs;
    entry["ours"] = claim.ours;
    entry["test"] = claim.test;
    entry["reproduced"] = claim.verdict == Verdict::reproduced;
  }
  Json::StreamWriterBuilder style;
  style["indentation"] = "";
  style["precision"] = kStoredDecimals;
  style["precisionType"] = "decimal";
  return Json::writeString(style, json) + '\n';
}

std::string to_csv(const Outcome& outcome) {
  std::string csv = "study,seed,runs,table,row,column,mean,least,most,words\r\n";
  const auto add = [&](const std::string& table, const std::string& row, std::string_view column,
                       const Datum& datum) {
    csv += outcome.name + ',' + std::to_string(outcome.seed) + ',' + std::to_string(outcome.runs) +
           ',' + table + ',' + csv_words(row) + ',' + std::string(column) + ',';
    for (const auto part : {&Figure::mean, &Figure::least, &Figure::most}) {
      csv += (datum.figure ? csv_number(*datum.figure.*part) : "") + ',';
    }
    csv += (datum.words.empty() ? "" : csv_words(datum.words)) + "\r\n";
  };
  for (const Table& table : outcome.tables) {
    for (const auto& row : table.rows) {
      for (std::size_t i = 1; i < row.size(); ++i) {
        add(table.key, row.front().words, table.columns.at(i).key, row[i]);
      }
    }
  }
  for (const Claim& claim : outcome.claims) {
    add("claims", claim.theirs, "ours", claim.ours);
    add("claims", claim.theirs, "verdict", std::string(to_string(claim.verdict)));
  }
  add("setup", "ours", "words", outcome.setup);
  for (const std::string& words : outcome.differences) add("setup", "difference", "words", words);
  return csv;
}

}  // namespace quorate::studies
