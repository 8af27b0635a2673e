#include "cli/output.h"

#include <json/reader.h>
#include <json/writer.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <ctime>

namespace quorate::cli {
namespace {

int exit_code(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid:
    case ErrorCode::storage:
      return kExitBadInput;
    case ErrorCode::unavailable:
    case ErrorCode::outcome_unknown:
      return kExitUnreachable;
    case ErrorCode::refused:
    case ErrorCode::not_found:
    case ErrorCode::denied:
    case ErrorCode::exhausted:
      break;
  }
  return kExitRefused;
}

/// UTF-8 continuation bytes take no room.
std::size_t columns(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

bool is_utf8(std::string_view bytes) {
  // JsonCpp escapes what is not ASCII and replaces what is not UTF-8, so only UTF-8 comes back.
  if (std::ranges::all_of(bytes, [](char byte) { return (byte & 0x80) == 0; })) return true;
  const Json::Value text = std::string(bytes);
  Json::Value again;
  return Json::Reader().parse(Json::writeString(Json::StreamWriterBuilder(), text), again) &&
         again == text;
}

}  // namespace

int fail(const Error& error) {
  warn(error.message);
  return exit_code(error.code);
}

void warn(std::string_view text) {
  std::ignore = flush_output();
  std::ignore = std::fputs(("quorate: " + std::string(text) + "\n").c_str(), stderr);
}

void print_bytes(std::string_view bytes) {
  // A failure sticks to the stream, and `flush_output` reports it.
  std::ignore = std::fwrite(bytes.data(), 1, bytes.size(), stdout);
}

void print(std::string_view text) {
  print_bytes(text);
  print_bytes("\n");
}

void print_json(const Json::Value& value) {
  Json::StreamWriterBuilder style;
  style["indentation"] = "";
  style["precision"] = 3;
  style["precisionType"] = "decimal";
  print(Json::writeString(style, value));
}

void print_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], columns(row[i]));
  }
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += row[i] + std::string(widths[i] - columns(row[i]) + 2, ' ');
    }
    line.erase(line.find_last_not_of(' ') + 1);
    print(line);
  }
}

bool flush_output() {
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
}

Json::Value json_list(const std::vector<std::string>& items) {
  Json::Value list(Json::arrayValue);
  for (const std::string& item : items) list.append(item);
  return list;
}

Json::Value failures_json(const std::vector<std::pair<std::string, Error>>& failed) {
  Json::Value list(Json::arrayValue);
  for (const auto& [name, error] : failed) {
    Json::Value& item = list.append({});
    item["name"] = name;
    item["error"] = error.message;
  }
  return list;
}

void set_bytes(Json::Value& object, const std::string& name, std::string_view bytes) {
  if (is_utf8(bytes)) {
    object[name] = std::string(bytes);
    return;
  }
  object[name + "_hex"] = to_hex(bytes);
}

double milliseconds(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

std::string with_decimals(double number, int decimals) {
  std::array<char, 64> text{};
  const auto end =
      std::to_chars(text.begin(), text.end(), number, std::chars_format::fixed, decimals);
  return {text.begin(), end.ptr};
}

std::string utc_time(Duration since_1970) {
  const std::time_t seconds = std::chrono::duration_cast<std::chrono::seconds>(since_1970).count();
  std::tm parts{};
  ::gmtime_r(&seconds, &parts);
  std::array<char, 64> text{};
  const std::size_t length = std::strftime(text.data(), text.size(), "%FT%T.", &parts);
  return std::string(text.data(), length) +
         std::to_string(1000 + (since_1970.count() / 1000 % 1000)).substr(1) + "Z";
}

std::string utc_time_ms(std::uint64_t since_1970_ms) {
  constexpr std::uint64_t kEndOfYear9999 = 253'402'300'799'999;
  return utc_time(std::chrono::milliseconds(std::min(since_1970_ms, kEndOfYear9999)));
}

std::string brief_fingerprint(const std::string& fingerprint) {
  return fingerprint.empty() ? "" : fingerprint.substr(0, 24) + "..";
}

}  // namespace quorate::cli
