// What a member holds in memory follows the work that waits, and has a ceiling however much does.
#pragma once

#include <cstdint>

#include "lab/checkers/checker.h"

namespace quorate::lab {

class BoundedMemory final : public Checker {
 public:
  /// The bytes of all requests that wait now, and of all that has been forged.
  void on_load(std::uint64_t bytes);
  void on_sample(MemberId member, std::uint64_t held_bytes, std::size_t members);

  [[nodiscard]] std::uint64_t allowance(std::size_t members) const;
  [[nodiscard]] std::string_view name() const override { return "Bounded memory"; }
  [[nodiscard]] std::string summary() const override;

 private:
  std::uint64_t peak_load_ = 0;
  std::uint64_t peak_held_ = 0;
};

}  // namespace quorate::lab
