// All quorum arithmetic.
#pragma once

#include <cstddef>

namespace quorate {

struct Quorum {
  std::size_t voters = 0;
  /// False when voters may stop but not lie, as under plain raft.
  bool byzantine = true;

  /// f: how many voters may lie.
  [[nodiscard]] constexpr std::size_t liars() const {
    return byzantine && voters > 0 ? (voters - 1) / 3 : 0;
  }
  /// n - f, or a majority. Any two such sets share a correct voter, which 2f + 1 does not ensure.
  [[nodiscard]] constexpr std::size_t size() const {
    return byzantine ? voters - liars() : (voters / 2) + 1;
  }
  /// f + 1: enough voters to include a correct one.
  [[nodiscard]] constexpr std::size_t one_correct() const { return liars() + 1; }
};

}  // namespace quorate
