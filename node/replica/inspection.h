// Verifies what a stopped member has stored, and changes none of it.
#pragma once

#include <string>
#include <vector>

#include "replica/host.h"

namespace quorate {

struct Inspection {
  Height first_height = 1;
  Height height = 0;
  /// Of the saved state.
  Height state_height = 0;
  EpochNumber epoch = 0;
  std::uint64_t blocks = 0;
  std::uint64_t keys = 0;
  /// Those whose snapshots are whole and signed by a quorum.
  std::vector<std::uint64_t> versions;
  /// Each names what is damaged. A part is left at its first fault.
  std::vector<std::string> problems;
};

/// Reads every row, checks the closing proofs from genesis, every block with its hash, parent,
/// signatures and proof, and every snapshot with its digest. `setup.keys` only verifies.
[[nodiscard]] Inspection check_volumes(const MemberSetup& setup);

}  // namespace quorate
