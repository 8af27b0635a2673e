// A correct member keeps running, keeps to its host's rules, and accuses no other correct member.
#pragma once

#include <string_view>

#include "core/event.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

class Conduct final : public Checker {
 public:
  /// It could not start, read its own disk or come to rest, or it answered a call twice.
  void on_failure(std::string_view member, std::string_view cause);
  /// An event of a correct member that is about a correct member.
  void on_event(const Event& event);

  /// It reports damage, or a state that differs, and no step has done it that harm.
  void on_unprovoked(const Event& event);

  [[nodiscard]] std::string_view name() const override { return "Conduct"; }
  [[nodiscard]] std::string summary() const override;
};

}  // namespace quorate::lab
