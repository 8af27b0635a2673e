#include "cli/sim_command.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <thread>
#include <tuple>

#include "cli/output.h"
#include "config/files.h"
#include "core/limits.h"
#include "core/outside_address.h"
#include "core/text.h"
#include "lab/classroom/lesson.h"
#include "lab/explorer.h"
#include "lab/simulation.h"
#include "recording/lab_recorder.h"

namespace quorate::cli {
namespace {

/// A broken engine fails most seeds, and nobody reads that many files.
constexpr std::size_t kMostReplayFiles = 20;

Json::Value json_of(const lab::Report& report) {
  Json::Value json;
  json["seed"] = report.seed;
  json["safe"] = report.safe;
  json["live"] = report.live;
  json["violations"] = Json::arrayValue;
  for (const lab::Violation& violation : report.violations) {
    Json::Value& entry = json["violations"].append(Json::objectValue);
    entry["kind"] = violation.kind;
    entry["at_ms"] = milliseconds(violation.at);
    entry["detail"] = violation.detail;
  }
  json["why_not_live"] = report.why_not_live;
  json["unsettled"] = report.unsettled;
  json["refusals"] = json_list(report.refusals);
  json["ended_at_ms"] = milliseconds(report.ended_at);
  json["height"] = report.height;
  json["writes"] = report.writes;
  json["acknowledged"] = report.acknowledged;
  json["lost"] = report.lost;
  json["reads"] = report.reads;
  json["messages"] = report.messages;
  json["consensus_messages_per_block"] = report.consensus_messages_per_block();
  json["longest_stall_ms"] = milliseconds(report.longest_stall);
  json["ordering_changes"] = report.ordering_changes;
  json["epoch"] = report.epoch;
  json["members"] = json_list(report.members);
  json["voters"] = json_list(report.voters);
  json["trace_digest"] = report.trace_digest.hex();
  return json;
}

Result<lab::Report> run_to_the_end(lab::Scenario scenario, const SimArguments& arguments) {
  const RecordArguments& record = arguments.record;
  if (record.file.empty()) {
    return lab::Simulation::start(std::move(scenario)).map([](const auto& simulation) {
      return simulation->finish();
    });
  }
  // A simulated run can be made again, so it alone may be replaced.
  const auto earlier = recording::Recording::open(record.file);
  const std::string title = std::filesystem::path(arguments.scenario).stem().string();
  return recording::record_run(std::move(scenario), record.file,
                               {.title = title, .values = record.values},
                               {.most_bytes = record.mebibytes * recording::kMebibyte,
                                .replace = earlier && (*earlier)->about().simulated});
}

int run_scenario(const SimArguments& arguments) {
  auto scenario = lab::load_scenario(arguments.scenario);
  if (!scenario) return fail(scenario.error());
  scenario->seed = arguments.seed.value_or(scenario->seed);
  if (!arguments.rules.empty()) {
    const auto rules = lab::parse_rules(arguments.rules);
    if (!rules) return fail(rules.error());
    scenario->rules = *rules;
  }
  const auto ran = run_to_the_end(std::move(*scenario), arguments);
  if (!ran) return fail(ran.error());

  const lab::Report& report = *ran;
  if (arguments.json) {
    print_json(json_of(report));
  } else {
    print(trimmed(describe(report)));
  }
  return report.passed() ? kExitDone : kExitRefused;
}

int run_lesson(const SimArguments& arguments) {
  const auto findings = lab::load_lesson(arguments.lesson).and_then([&](lab::Lesson lesson) {
    lesson.scenario.seed = arguments.seed.value_or(lesson.scenario.seed);
    return lab::check_lesson(lesson);
  });
  if (!findings) return fail(findings.error());
  const bool holds = std::ranges::all_of(*findings, &lab::Finding::holds);
  Json::Value json;
  json["holds"] = holds;
  std::vector<std::vector<std::string>> rows{{"AT", "CLAIM", "HOLDS", "OBSERVED"}};
  for (const auto& [claim, held, observed] : *findings) {
    Json::Value& entry = json["claims"].append(Json::objectValue);
    entry["claim"] = claim.words;
    entry["at_ms"] = claim.at == kNever ? Json::Value() : Json::Value(milliseconds(claim.at));
    entry["holds"] = held;
    entry["observed"] = printable(observed);
    rows.push_back({claim.at == kNever ? "end" : format_duration(claim.at), printable(claim.words),
                    held ? "yes" : "NO", printable(observed)});
  }
  if (arguments.json) {
    print_json(json);
  } else {
    print_table(rows);
  }
  return holds ? kExitDone : kExitRefused;
}

/// "4", or "1-10".
Result<> read_member_range(std::string_view text, lab::SearchSpace& space) {
  const std::size_t dash = text.find('-', 1);
  const auto fewest = parse_count(text.substr(0, dash), 1, limits::kMembers);
  const auto most = !fewest || dash == std::string_view::npos
                        ? fewest
                        : parse_count(text.substr(dash + 1), *fewest, limits::kMembers);
  if (!most) {
    return invalid("--members takes a number or a range such as 4-7: " + most.error().message);
  }
  space.fewest_members = static_cast<std::uint32_t>(*fewest);
  space.most_members = static_cast<std::uint32_t>(*most);
  return {};
}

Result<lab::Search> search_of(const SimArguments& arguments) {
  if (arguments.seeds.value_or(0) == 0) return invalid("--explore needs --seeds N, with N above 0");
  const auto settings = parse_settings(arguments.settings);
  if (!settings) return failure(settings.error());
  lab::Search search{
      .space = {.settings = *settings, .liars = !arguments.crashes_only},
      .first_seed = arguments.first_seed,
      .seeds = arguments.seeds.value_or(0),
      .threads = arguments.threads > 0 ? arguments.threads : std::thread::hardware_concurrency()};
  if (!arguments.rules.empty()) {
    const auto rules = lab::parse_rules(arguments.rules);
    if (!rules) return failure(rules.error());
    search.space.rules = *rules;
  }
  if (!arguments.members.empty()) {
    if (const auto read = read_member_range(arguments.members, search.space); !read) {
      return failure(read.error());
    }
  }
  return search;
}

/// One line that is rewritten on a terminal, and a line every few seconds in a log.
class ProgressLine {
 public:
  explicit ProgressLine(std::uint64_t seeds) : seeds_(seeds) {}

  void operator()(std::uint64_t done, std::uint64_t failed) {
    using namespace std::chrono_literals;
    const auto now = std::chrono::steady_clock::now();
    if (done < seeds_ && now - shown_ < (terminal_ ? 100ms : 5000ms)) return;
    shown_ = now;
    std::string line = (terminal_ ? "\r" : "") + std::to_string(done) + " of " +
                       std::to_string(seeds_) + " seeds, " + std::to_string(failed) + " failed";
    if (done == seeds_ && failed > 0) line += "; shrinking";
    if (done == seeds_ || !terminal_) line += "\n";
    std::ignore = std::fputs(line.c_str(), stderr);
  }

 private:
  std::uint64_t seeds_;
  bool terminal_ = isatty(STDERR_FILENO) == 1;
  std::chrono::steady_clock::time_point shown_ = std::chrono::steady_clock::now();
};

/// A broken invariant ends the process, and is of little use without its seed.
void name_the_seed(int signal) {
  if (const auto seed = lab::seed_in_progress()) {
    constexpr std::string_view kLead = "\nquorate: this happened in seed ";
    std::array<char, 64> line{};
    char* end = std::ranges::copy(kLead, line.data()).out;
    end = std::to_chars(end, &line.back(), *seed).ptr;
    *end++ = '\n';
    std::ignore = write(STDERR_FILENO, line.data(), static_cast<std::size_t>(end - line.data()));
  }
  std::ignore = std::signal(signal, SIG_DFL);
  std::ignore = std::raise(signal);
}

/// Never replaces a file that holds something else.
Result<std::string> save_replay(const lab::Failure& found, const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  const std::string text = to_toml(found.scenario);
  std::string stem;
  for (const std::string& candidate : found.scenario.settings.candidates()) {
    stem.append(stem.empty() ? "" : ",").append(short_name(candidate));
  }
  stem += "-" + found.kind + "-" + std::to_string(found.seed);
  for (int copy = 1;; ++copy) {
    const auto file = folder / (stem + (copy == 1 ? "" : "-" + std::to_string(copy)) + ".toml");
    if (!std::filesystem::exists(file, error)) {
      return write_file(file, text).map([&file] { return file.string(); });
    }
    if (read_file(file) == text) return file.string();
  }
}

int run_search(const SimArguments& arguments) {
  auto search = search_of(arguments);
  if (!search) return fail(search.error());
  search->on_progress = ProgressLine(search->seeds);
  for (const int signal : {SIGABRT, SIGSEGV}) std::ignore = std::signal(signal, name_the_seed);
  const auto failures = lab::explore(*search);
  if (!failures) return fail(failures.error());

  Json::Value json;
  json["seeds"] = search->seeds;
  json["first_seed"] = search->first_seed;
  json["failures"] = Json::arrayValue;
  for (const lab::Failure& found : *failures) {
    const auto file = found.shrunk || json["failures"].size() < kMostReplayFiles
                          ? save_replay(found, arguments.out)
                          : "";
    if (!file) warn(file.error().message);
    Json::Value& entry = json["failures"].append(Json::objectValue);
    entry["seed"] = found.seed;
    entry["kind"] = found.kind;
    entry["detail"] = found.detail;
    entry["file"] = file.value_or("");
    if (arguments.json) continue;
    print("seed " + std::to_string(found.seed) + ": " + found.kind + ": " + found.detail);
    if (file && !file->empty()) print("  replay it with: quorate sim " + printable(*file));
  }
  if (arguments.json) {
    print_json(json);
  } else {
    print(std::to_string(search->seeds - failures->size()) + " of " +
          std::to_string(search->seeds) + " seeds passed.");
  }
  return failures->empty() ? kExitDone : kExitRefused;
}

}  // namespace

int run_sim(const SimArguments& arguments) {
  if (!arguments.lesson.empty()) return run_lesson(arguments);
  return arguments.explore ? run_search(arguments) : run_scenario(arguments);
}

}  // namespace quorate::cli
