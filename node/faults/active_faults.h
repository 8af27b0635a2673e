// The faults that one member is under, and when they expire.
#pragma once

#include <string_view>
#include <vector>

#include "core/status.h"
#include "faults/fault.h"

namespace quorate::faults {

class ActiveFaults {
 public:
  /// Returns the faults that it ends. Only a lasting fault is kept, and one that is repeated only
  /// gets a new expiry. An orderer fault that names no service is one of `current_service`.
  std::vector<Fault> add(const Fault& fault, Time now, Time until,
                         std::uint64_t current_service = 0);
  /// Returns the faults of ordering services below this one, which are over.
  std::vector<Fault> end_before(std::uint64_t service);
  /// Returns the faults that have run out.
  std::vector<Fault> expire(Time now);
  [[nodiscard]] Time next_expiry() const;

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] bool has(FaultKind kind) const { return find(kind) != nullptr; }
  [[nodiscard]] bool has(const Fault& fault) const;
  [[nodiscard]] bool any_byzantine() const;
  [[nodiscard]] bool censors(std::string_view victim) const;
  /// Whether the ordering service with that number has this fault.
  [[nodiscard]] bool spoils(std::uint64_t service, FaultKind kind, std::string_view victim) const;
  [[nodiscard]] bool severs(std::string_view from, std::string_view to) const;
  [[nodiscard]] Duration delay() const;
  [[nodiscard]] std::uint32_t drop_percent() const;
  /// Whether age silences the member now. A step lasts `step_time`, and `seed` decides each.
  [[nodiscard]] bool silent_with_age(Time now, Duration step_time, std::uint64_t seed) const;
  [[nodiscard]] std::vector<FaultReport> report(Time now) const;

 private:
  struct Entry {
    Fault fault;
    Time since{};
    Time until{};
    std::uint64_t service = 0;
  };

  [[nodiscard]] const Fault* find(FaultKind kind) const;
  template <class Predicate>
  std::vector<Fault> take_if(Predicate wanted);

  std::vector<Entry> entries_;
};

}  // namespace quorate::faults
