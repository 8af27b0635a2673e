// A guided scenario: a few sentences, a question to predict, a run with stops, and the answer.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "lab/classroom/claim.h"
#include "lab/scenario.h"

namespace quorate::lab {

/// Where the run waits for the teacher.
struct Stop {
  Time at{};
  std::string say;
  /// How fast the run comes to it.
  double speed = 1;
};

struct Lesson {
  std::string title;
  /// Its place in the list, lowest first.
  std::uint64_t order = 0;
  std::string text;
  std::string question;
  std::vector<std::string> choices;
  /// Each is one of `view_words`.
  std::vector<std::string> views;
  Scenario scenario;
  /// Where it opens: once the members have heard from each other, and before the first stop.
  Time opening{};
  /// In order of time.
  std::vector<Stop> stops;
  /// How fast the run goes after the last stop.
  double speed = 1;
  /// The right choice, from 0.
  std::size_t answer = 0;
  std::string explanation;
  /// Those of the stops, then those of the reveal.
  std::vector<Claim> claims;
};

/// What a lesson can put beside its text.
[[nodiscard]] std::vector<std::string> view_words();

/// An error names `source` and the line.
[[nodiscard]] Result<Lesson> parse_lesson(std::string_view text, const std::string& source);
[[nodiscard]] Result<Lesson> load_lesson(const std::filesystem::path& file);
/// Runs it to its end, and gives a finding for each claim.
[[nodiscard]] Result<std::vector<Finding>> check_lesson(const Lesson& lesson);

}  // namespace quorate::lab
