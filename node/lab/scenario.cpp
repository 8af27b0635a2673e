#include "lab/scenario.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <variant>

#include "config/toml.h"
#include "core/limits.h"
#include "core/text.h"
#include "lab/action.h"
#include "lab/founders.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kFormatVersion = 1;
constexpr std::size_t kMostSteps = 10'000;
/// Every member's disk and the checkers' history are in memory.
constexpr std::uint64_t kMostCalls = 1'000'000;
constexpr std::uint64_t kMostStoredBytes = 2048 * limits::kMiB;

template <class T>
struct Count {
  T* value;
  std::uint64_t least;
  std::uint64_t most;
};
struct Span {
  Duration* value;
  Duration least;
  Duration most;
};
struct Share {
  std::uint32_t* ppm;
  double most;
};

/// One number in a scenario. Reading, writing and checking all go by the same list of these.
struct Field {
  std::string table;
  std::string key;
  std::variant<Count<std::uint32_t>, Count<std::uint64_t>, Span, Share> place;
};

template <class T>
Count<T> count(T& value, std::uint64_t least, std::uint64_t most) {
  return {.value = &value, .least = least, .most = most};
}

Span span(Duration& value, Duration most, Duration least = {}) {
  return {.value = &value, .least = least, .most = most};
}

Share share(std::uint32_t& ppm, double most = 1) {
  return {.ppm = &ppm, .most = most};
}

std::vector<Field> fields_of(Scenario& scenario) {
  std::vector<Field> fields;
  std::string table;
  const auto add = [&](const char* key, auto place) {
    fields.push_back({.table = table, .key = key, .place = place});
  };
  add("seed", count(scenario.seed, 0, Toml::kLargest));
  add("duration", span(scenario.duration, 24h, 1ms));
  table = "cluster";
  add("members", count(scenario.members, 1, limits::kMembers));
  add("operators", count(scenario.operators, 1, limits::kUsers));
  table = "network";
  add("delay", span(scenario.network.delay, 1min));
  add("jitter", span(scenario.network.jitter, 1min));
  add("loss", share(scenario.network.loss_ppm));
  add("duplicate", share(scenario.network.duplicate_ppm));
  add("reorder", share(scenario.network.reorder_ppm));
  table = "disk";
  add("sync", span(scenario.disk.sync, 1min));
  add("jitter", span(scenario.disk.jitter, 1min));
  add("save_every_blocks", count(scenario.disk.save_every_blocks, 1, kMillion));
  add("reads_backups", count(scenario.disk.reads_backups, 0, 1));
  add("archives", count(scenario.disk.archives, 0, limits::kMembers));
  table = "clock";
  add("drift", share(scenario.clock.drift_ppm, 0.9));
  add("offset", span(scenario.clock.offset, 24h * 365));
  table = "workload";
  add("rate", count(scenario.workload.rate, 0, 100'000));
  add("reads", count(scenario.workload.reads, 0, 100'000));
  add("keys", count(scenario.workload.keys, 1, kMillion));
  add("value_bytes", count(scenario.workload.value_bytes, 1, limits::kValueBytes));
  add("patience", span(scenario.workload.patience, 1h));
  add("until", span(scenario.workload.until, 24h));
  return fields;
}

template <class T>
Result<> read_value(const Toml& toml, const Count<T>& place) {
  return toml.as_count(place.least, place.most).map([&](std::uint64_t number) {
    *place.value = static_cast<T>(number);
  });
}

Result<> read_value(const Toml& toml, const Span& place) {
  const auto duration = toml.as_duration();
  if (!duration) return failure(duration.error());
  if (*duration < place.least || *duration > place.most) {
    return toml.error(in_quotes(toml.key()) + " must be from " + format_duration(place.least) +
                      " to " + format_duration(place.most));
  }
  *place.value = *duration;
  return {};
}

Result<> read_value(const Toml& toml, const Share& place) {
  return toml.as_number(0, place.most).map([&](double fraction) {
    *place.ppm = static_cast<std::uint32_t>(std::lround(fraction * kMillion));
  });
}

template <class T>
std::string spelled(const Count<T>& place) {
  return std::to_string(*place.value);
}

std::string spelled(const Span& place) {
  return format_duration(*place.value);
}

std::string spelled(const Share& place) {
  std::string decimals = std::to_string(kMillion + (*place.ppm % kMillion)).substr(1);
  while (decimals.size() > 1 && decimals.ends_with('0')) decimals.pop_back();
  return std::to_string(*place.ppm / kMillion) + "." + decimals;
}

/// Reads the numbers of one table, which may hold `other_keys` too.
Result<> read_numbers(const Toml& table, std::string_view name, std::vector<std::string> other_keys,
                      Scenario& scenario) {
  std::vector<Field> fields = fields_of(scenario);
  std::erase_if(fields, [&](const Field& field) { return field.table != name; });
  for (const Field& field : fields) other_keys.push_back(field.key);
  if (auto known = table.allow_only(other_keys); !known) return known;
  for (const Field& field : fields) {
    const Toml* value = table.find(field.key);
    if (value == nullptr) continue;
    auto read =
        std::visit([&](const auto& place) { return read_value(*value, place); }, field.place);
    if (!read) return read;
  }
  return {};
}

Result<> read_cluster(const Toml& table, std::vector<std::string> other_keys, Scenario& scenario) {
  std::vector<std::string> keys;
  for (const SettingInfo& info : setting_infos()) keys.push_back(info.key);
  other_keys.insert(other_keys.end(), keys.begin(), keys.end());
  if (auto read = read_numbers(table, "cluster", other_keys, scenario); !read) return read;
  for (const std::string& key : keys) {
    const Toml* value = table.find(key);
    if (value == nullptr) continue;
    const auto text = value->as_spelled();
    if (!text) return failure(text.error());
    const auto applied = apply_setting(scenario.settings, key, *text);
    if (!applied) return value->error(applied.error().message);
  }
  if (const auto fit = check_settings(scenario.settings); !fit) {
    const std::string& cause = fit.error().message;
    const Toml* value = table.find(cause.substr(0, cause.find(':')));
    return (value != nullptr ? *value : table).error(cause);
  }
  return {};
}

Result<> read_rules(const Toml& value, Scenario& scenario) {
  const auto text = value.as_text();
  if (!text) return failure(text.error());
  const auto rules = parse_rules(*text);
  if (!rules) return value.error(rules.error().message);
  if (*rules == Rules::as_published &&
      (scenario.settings.audit || scenario.settings.ordering == "raft")) {
    return value.error("only lft and pbft, without audit, have rules as published");
  }
  scenario.rules = *rules;
  return {};
}

Result<Step> read_step(const Toml& table, Duration duration, std::span<const std::string> members) {
  if (auto known = table.allow_only({"at", "do"}); !known) return failure(known.error());
  const auto at = table.duration("at");
  if (!at) return failure(at.error());
  if (*at > duration) {
    return table.find("at")->error("a step at " + format_duration(*at) +
                                   " comes after the scenario's duration of " +
                                   format_duration(duration) + "; move it or run for longer");
  }
  auto words = table.text("do");
  if (!words) return failure(words.error());
  const auto action = parse_action(*words, members);
  if (!action) return table.find("do")->error(action.error().message);
  return Step{.at = *at, .words = std::move(*words)};
}

Result<> read_steps(const Toml& root, Scenario& scenario) {
  const auto tables = root.tables("step");
  if (!tables) return failure(tables.error());
  if (tables->size() > kMostSteps) {
    return tables->at(kMostSteps)
        .error("a scenario has at most " + std::to_string(kMostSteps) + " steps");
  }
  std::vector<std::string> members = founder_names(scenario);
  for (const Toml& table : *tables) note_newcomer(table.text("do").value_or(""), members);
  for (const Toml& table : *tables) {
    auto step = read_step(table, scenario.duration, members);
    if (!step) return failure(step.error());
    scenario.steps.push_back(std::move(*step));
  }
  return {};
}

Result<> check_size(const Toml& duration, const Scenario& scenario) {
  const Workload& workload = scenario.workload;
  const auto micros = static_cast<std::uint64_t>(workload_end(scenario).count());
  const std::uint64_t writes = workload.rate * micros / kMillion;
  if (writes + (workload.reads * micros / kMillion) > kMostCalls) {
    return duration.error("the workload would make more than " + std::to_string(kMostCalls) +
                          " calls; shorten the duration or lower the rate");
  }
  if (writes * workload.value_bytes * scenario.members > kMostStoredBytes) {
    return duration.error(
        "the members would store more than 2 GiB of values; shorten the duration, or lower the "
        "rate or value_bytes");
  }
  return {};
}

/// Reads the tables and the rules over what `scenario` has. `whole` is false for a `versus`, which
/// cannot name the founders or their links.
Result<> read_setup(const Toml& root, bool whole, Scenario& scenario) {
  using Keys = std::vector<std::string>;
  for (const std::string name : {"cluster", "network", "disk", "clock", "workload"}) {
    auto read = root.table(name).and_then([&](const Toml& table) {
      if (name == "cluster") {
        return read_cluster(table, whole ? Keys{"names", "voters", "joining"} : Keys{}, scenario);
      }
      return read_numbers(table, name, whole && name == "network" ? Keys{"links"} : Keys{},
                          scenario);
    });
    if (!read) return read;
  }
  const Toml* rules = root.find("rules");
  return rules != nullptr ? read_rules(*rules, scenario) : Result<>{};
}

Result<Scenario> changed_by(const Toml& versus, Scenario scenario) {
  const std::vector<std::string> keys{"seed", "rules", "cluster", "network",
                                      "disk", "clock", "workload"};
  return versus.allow_only(keys)
      .and_then([&] { return read_numbers(versus, "", keys, scenario); })
      .and_then([&] { return read_setup(versus, false, scenario); })
      .map([&] { return std::move(scenario); });
}

Result<> read_versus(const Toml& root, Scenario& scenario) {
  if (root.find("versus") == nullptr) return {};
  return root.table("versus").and_then([&](const Toml& table) -> Result<> {
    const auto second = changed_by(table, scenario);
    if (!second) return failure(second.error());
    scenario.versus = differences(scenario, *second);
    if (scenario.versus.empty()) return table.error("'versus' changes nothing");
    const auto fit = second_setup(scenario);
    return fit ? Result<>{} : table.error("in the second set-up, " + fit.error().message);
  });
}

/// A setting's text as the TOML value that a person would write.
std::string setting_value(const std::string& text) {
  const bool number = !text.empty() && text.find_first_not_of("0123456789.") == std::string::npos;
  return number || text == "true" || text == "false" ? text : toml_string(text);
}

std::string lines_of(const std::vector<SettingText>& settings) {
  std::string text;
  for (const auto& [key, value] : settings) text += key + " = " + setting_value(value) + "\n";
  return text;
}

/// Every single value of one table, in the order of a file.
std::vector<SettingText> values_in(const std::string& table, Scenario scenario) {
  std::vector<SettingText> values;
  if (table.empty()) values.push_back({"rules", std::string(to_string(scenario.rules))});
  for (const Field& field : fields_of(scenario)) {
    if (field.table != table) continue;
    values.push_back(
        {field.key, std::visit([](const auto& place) { return spelled(place); }, field.place)});
  }
  if (table == "cluster") std::ranges::move(to_text(scenario.settings), std::back_inserter(values));
  return values;
}

/// The line is one of a text that the caller has never seen.
Error without_place(const Error& error) {
  const std::size_t cause = error.message.find(": ");
  return {ErrorCode::invalid,
          cause == std::string::npos ? error.message : error.message.substr(cause + 2)};
}

constexpr std::array kTables{"", "cluster", "network", "disk", "clock", "workload"};

}  // namespace

Result<Scenario> read_scenario(const Toml& root) {
  Scenario scenario;
  Result<> read = root.find("version") != nullptr ? root.check_version(kFormatVersion) : Result<>{};
  const auto then = [&read](const auto& next) { read = read.and_then(next); };
  then([&] {
    return read_numbers(root, "",
                        {"version", "description", "rules", "cluster", "network", "disk", "clock",
                         "workload", "step", "versus"},
                        scenario);
  });
  then([&] { return root.duration("duration").map([](Duration /*required*/) {}); });
  then([&] {
    return root.text("description", "").map([&](const auto& text) { scenario.description = text; });
  });
  then([&] { return read_setup(root, true, scenario); });
  then([&] { return read_founders(root, scenario); });
  then([&] { return check_size(*root.find("duration"), scenario); });
  then([&] { return read_steps(root, scenario); });
  then([&] { return read_versus(root, scenario); });
  if (!read) return failure(read.error());
  return scenario;
}

std::string_view to_string(Rules rules) {
  return rules == Rules::repaired ? "repaired" : "as-published";
}

Result<Rules> parse_rules(std::string_view word) {
  std::vector<std::string> words;
  for (const Rules rules : {Rules::repaired, Rules::as_published}) {
    if (lower_case(trimmed(word)) == words.emplace_back(to_string(rules))) return rules;
  }
  return invalid(unknown_word("rules", word, words));
}

Result<Scenario> parse_scenario(std::string_view text, const std::string& source) {
  return Toml::parse(text, source).and_then(read_scenario);
}

Result<Scenario> load_scenario(const std::filesystem::path& file) {
  return Toml::read(file).and_then(read_scenario);
}

std::string to_toml(const Scenario& scenario) {
  std::string text;
  const auto line = [&text](const std::string& key, const std::string& value) {
    text += key + " = " + value + "\n";
  };
  line("version", std::to_string(kFormatVersion));
  if (!scenario.description.empty()) line("description", toml_string(scenario.description));
  for (const std::string table : kTables) {
    std::vector<SettingText> values = values_in(table, scenario);
    if (scenario.workload.until == Time{}) {
      std::erase_if(values, [](const SettingText& value) { return value.key == "until"; });
    }
    if (!table.empty()) text += "\n[" + table + "]\n";
    text += lines_of(values);
    if (table == "cluster") text += founders_toml(scenario.founders);
    if (table == "network") text += links_toml(scenario.network.links);
  }
  if (!scenario.versus.empty()) text += "\n[versus]\n" + lines_of(scenario.versus);
  for (const Step& step : scenario.steps) {
    text += "\n[[step]]\n";
    line("at", toml_string(format_duration(step.at)));
    line("do", toml_string(step.words));
  }
  return text;
}

Result<> check_scenario(const Scenario& scenario) {
  const auto read = parse_scenario(to_toml(scenario));
  return read ? Result<>{} : failure(without_place(read.error()));
}

Time workload_end(const Scenario& scenario) {
  const Time until = scenario.workload.until;
  return until == Time{} ? scenario.duration : std::min(until, scenario.duration);
}

std::vector<std::string> founder_names(const Scenario& scenario) {
  return scenario.founders.names.empty() ? member_names(scenario.members) : scenario.founders.names;
}

Result<Scenario> second_setup(const Scenario& scenario) {
  auto second = Toml::parse(lines_of(scenario.versus), "versus").and_then([&](const Toml& versus) {
    return changed_by(versus, scenario);
  });
  if (!second) return failure(without_place(second.error()));
  second->versus.clear();
  std::erase_if(second->steps, [](const Step& step) { return names_a_message(step.words); });
  return check_scenario(*second).and_then([&] { return std::move(second); });
}

std::vector<SettingText> differences(const Scenario& first, const Scenario& second) {
  std::vector<SettingText> changed;
  for (const std::string table : kTables) {
    const std::vector<SettingText> before = values_in(table, first);
    for (SettingText& value : values_in(table, second)) {
      if (std::ranges::count(before, value) > 0) continue;
      if (!table.empty()) value.key.insert(0, table + ".");
      changed.push_back(std::move(value));
    }
  }
  return changed;
}

Scenario branch_at(Scenario scenario, Time moment) {
  std::erase_if(scenario.steps, [moment](const Step& step) { return step.at > moment; });
  return scenario;
}

}  // namespace quorate::lab
