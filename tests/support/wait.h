// Waiting for a condition, with a deadline long enough for a loaded machine.
#pragma once

#include <chrono>
#include <thread>

namespace quorate::test {

inline constexpr std::chrono::seconds kPatience{60};

/// Whether `condition` came true in time.
template <class Condition>
[[nodiscard]] bool wait_until(Condition condition, std::chrono::milliseconds patience = kPatience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() >= deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

}  // namespace quorate::test
