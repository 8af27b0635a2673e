#include "cli/study_command.h"

#include <unistd.h>

#include <chrono>
#include <cstdio>

#include "cli/output.h"
#include "studies/formats.h"
#include "studies/study.h"

namespace quorate::cli {
namespace {

int list_studies(bool json) {
  std::vector<std::vector<std::string>> rows{{"STUDY", "ASKS", "SOURCE"}};
  for (const studies::Synopsis& study : studies::synopses()) {
    rows.push_back({study.name, study.question, study.source});
    if (!json) continue;
    Json::Value line;
    line["study"] = study.name;
    line["question"] = study.question;
    line["source"] = study.source;
    print_json(line);
  }
  if (!json) print_table(rows);
  return kExitDone;
}

/// One line that is rewritten in a terminal, and elsewhere a line every five seconds.
std::function<void(double)> study_progress(const std::string& name) {
  using Clock = std::chrono::steady_clock;
  return [name, terminal = isatty(STDERR_FILENO) != 0, shown = Clock::now()](double share) mutable {
    const bool done = share >= 1;
    if (!done && Clock::now() - shown < std::chrono::milliseconds(terminal ? 100 : 5000)) return;
    shown = Clock::now();
    const std::string line = (terminal ? "\r" : "") + name + ": " +
                             std::to_string(static_cast<int>(share * 100)) + "%" +
                             (done || !terminal ? "\n" : " ");
    std::ignore = std::fputs(line.c_str(), stderr);
  };
}

}  // namespace

int run_study(const StudyArguments& arguments, bool json) {
  if (json && arguments.csv) return fail({.message = "give --json or --csv, not both"});
  if (arguments.name.empty()) {
    return arguments.csv ? fail({.message = "--csv needs the NAME of a study"})
                         : list_studies(json);
  }
  const auto outcome =
      studies::run_study(arguments.name, {.seed = arguments.seed,
                                          .runs = arguments.runs,
                                          .small = arguments.small,
                                          .threads = arguments.threads,
                                          .on_progress = study_progress(arguments.name)});
  if (!outcome) return fail(outcome.error());
  print_bytes(json            ? studies::to_json(*outcome)
              : arguments.csv ? studies::to_csv(*outcome)
                              : studies::to_text(*outcome, !arguments.no_charts));
  return kExitDone;
}

}  // namespace quorate::cli
