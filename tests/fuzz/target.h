// What is fuzzed. libFuzzer and the seeded tests of the ordinary build run the same targets.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "core/codec.h"

namespace quorate::fuzz {

struct Target {
  std::string name;
  /// Whether the input was taken rather than refused. An exception is a finding, as a crash is.
  std::function<bool(std::string_view input)> run;
  /// Inputs that it takes.
  std::function<std::vector<Bytes>()> seeds;
};

/// One list for each fuzzer, whose input starts with a place in it. New targets go at the end.
[[nodiscard]] std::vector<Target> peer_targets();
[[nodiscard]] std::vector<Target> voter_targets();
[[nodiscard]] std::vector<Target> api_targets();
[[nodiscard]] std::vector<Target> files_targets();

inline void require(bool holds, std::string_view property) {
  if (!holds) throw std::logic_error("this does not hold: " + std::string(property));
}

/// Reads choices off the front of an input. Past its end they are 0.
class Choices {
 public:
  explicit Choices(std::string_view input) : rest_(input) {}

  std::uint8_t byte() {
    if (rest_.empty()) return 0;
    const auto first = static_cast<std::uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    return first;
  }
  template <class List>
  const auto& one_of(const List& list) {
    return list.at(byte() % list.size());
  }
  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
};

/// Hashes and signatures rely on a value having exactly one encoding.
template <class T>
bool decodes_canonically(std::string_view input) {
  const std::optional<T> value = decode<T>(input);
  require(!value || encode(*value) == input, "what decodes is encoded as it was");
  return value.has_value();
}

}  // namespace quorate::fuzz
