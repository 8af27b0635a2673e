// Which ordering service each member followed when. Rounds start again under each service, and an
// event does not name its service.
#pragma once

#include <map>
#include <string>

#include "core/event.h"
#include "core/status.h"

namespace quorate::ui {

class ServiceClock {
 public:
  void note(const Event& event);
  void note(const Status& status);

  /// The service that its observer followed at the time.
  [[nodiscard]] std::uint64_t serviceOf(const Event& event) const;
  /// For checkpoints.
  static auto fields(auto& self) { return std::tie(self.turns_, self.latest_); }

 private:
  void mark(const std::string& member, Duration time, std::uint64_t service);

  /// By each member's own clock, so that neither skew nor a late event can mislead.
  std::map<std::string, std::map<Duration, std::uint64_t>> turns_;
  std::uint64_t latest_ = 0;
};

}  // namespace quorate::ui
