#include "faults/active_faults.h"

#include <algorithm>

#include "core/random.h"

namespace quorate::faults {

template <class Predicate>
std::vector<Fault> ActiveFaults::take_if(Predicate wanted) {
  std::vector<Fault> taken;
  for (const Entry& entry : entries_) {
    if (wanted(entry)) taken.push_back(entry.fault);
  }
  std::erase_if(entries_, wanted);
  return taken;
}

std::vector<Fault> ActiveFaults::add(const Fault& fault, Time now, Time until,
                                     std::uint64_t current_service) {
  const auto same = std::ranges::find(entries_, fault, &Entry::fault);
  const Time since = same != entries_.end() ? same->since : now;
  auto ended = take_if([&](const Entry& entry) { return ends(fault, entry.fault); });
  std::erase(ended, fault);
  if (is_lasting(fault))
    entries_.push_back({fault, since, until, fault.service.value_or(current_service)});
  return ended;
}

std::vector<Fault> ActiveFaults::end_before(std::uint64_t service) {
  return take_if(
      [&](const Entry& entry) { return is_orderer_fault(entry.fault) && entry.service < service; });
}

std::vector<Fault> ActiveFaults::expire(Time now) {
  return take_if([&](const Entry& entry) { return entry.until <= now; });
}

Time ActiveFaults::next_expiry() const {
  Time next = kNever;
  for (const Entry& entry : entries_) next = std::min(next, entry.until);
  return next;
}

const Fault* ActiveFaults::find(FaultKind kind) const {
  for (const Entry& entry : entries_) {
    if (entry.fault.kind == kind) return &entry.fault;
  }
  return nullptr;
}

bool ActiveFaults::has(const Fault& fault) const {
  return std::ranges::find(entries_, fault, &Entry::fault) != entries_.end();
}

bool ActiveFaults::any_byzantine() const {
  return std::ranges::any_of(entries_, is_byzantine, &Entry::fault);
}

bool ActiveFaults::censors(std::string_view victim) const {
  return std::ranges::any_of(entries_, [&](const Entry& entry) {
    return entry.fault.kind == FaultKind::censor && entry.fault.other == victim;
  });
}

bool ActiveFaults::spoils(std::uint64_t service, FaultKind kind, std::string_view victim) const {
  return std::ranges::any_of(entries_, [&](const Entry& entry) {
    return entry.fault.kind == kind && entry.service == service && entry.fault.other == victim;
  });
}

bool ActiveFaults::severs(std::string_view from, std::string_view to) const {
  return std::ranges::any_of(
      entries_, [&](const Entry& entry) { return quorate::severs(entry.fault, from, to); });
}

Duration ActiveFaults::delay() const {
  const Fault* fault = find(FaultKind::delay);
  return fault != nullptr ? fault->delay : Duration::zero();
}

std::uint32_t ActiveFaults::drop_percent() const {
  const Fault* fault = find(FaultKind::drop);
  return fault != nullptr ? fault->drop_percent : 0;
}

bool ActiveFaults::silent_with_age(Time now, Duration step_time, std::uint64_t seed) const {
  constexpr std::uint64_t kParts = 1'000'000;
  return std::ranges::any_of(entries_, [&](const Entry& entry) {
    if (entry.fault.kind != FaultKind::age) return false;
    const std::uint64_t step =
        entry.fault.first_step + static_cast<std::uint64_t>((now - entry.since) / step_time);
    return Random(seed ^ Random(step).next()).below(kParts) < silence_ppm(entry.fault.curve, step);
  });
}

std::vector<FaultReport> ActiveFaults::report(Time now) const {
  std::vector<FaultReport> reports;
  for (const auto& [fault, since, until, service] : entries_) {
    reports.push_back({to_string(fault), until == kNever ? kNever : std::max(until, now) - now});
  }
  return reports;
}

}  // namespace quorate::faults
