// A scenario's settings as lines of text that can be read and changed one at a time.
#pragma once

#include <QStringList>
#include <functional>
#include <string>
#include <vector>

#include "lab/scenario.h"

namespace quorate::ui {

struct ScenarioField {
  /// Its place in a scenario file: "network.delay".
  std::string key;
  QString label;
  std::function<std::string(const lab::Scenario&)> get;
  std::function<Result<>(lab::Scenario&, const std::string&)> set;
  /// Empty for free text.
  QStringList choices;
  /// Other text than the choices may be typed.
  bool open = false;
};

[[nodiscard]] std::vector<ScenarioField> scenarioFields();
/// What New gives: a leader crashes, and comes back.
[[nodiscard]] lab::Scenario starterScenario();

}  // namespace quorate::ui
