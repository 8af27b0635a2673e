// What one member knows of the application that its cluster replicates.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/types.h"

namespace quorate {

/// One member's copy of the application, as that member last reported it.
struct ApplicationCopy {
  std::string member;
  /// The last block that it has applied, and the digest that it then gave.
  Height height = 0;
  Bytes digest;
  /// Why it takes no block; empty if it does.
  std::string problem;
  /// It is being given a state version.
  bool restoring = false;
  /// The first block after which the observer saw it differ from the others; 0 while it agrees.
  Height differs_at = 0;
};

struct ApplicationStatus {
  /// A quorum of voters has had an application, so the ledger takes requests.
  bool open = false;
  /// The requests so far, and the last block that held one.
  std::uint64_t requests = 0;
  Height height = 0;
  /// Copies differ after this block, and too few agree to say which is right; 0 for none.
  Height disputed_at = 0;
  /// Of the members that have one and were heard lately, in order of id.
  std::vector<ApplicationCopy> copies;
};

}  // namespace quorate
