// The part of the replicated state that concerns the application. Its own state lies with it.
#pragma once

#include <optional>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/epoch.h"

namespace quorate {

/// Its row in the state's `meta` table. It sorts first, and so opens a snapshot.
inline constexpr std::string_view kApplicationKey = "application";

/// The origin of its batch has an application.
struct Hosting {
  static auto fields(auto& /*self*/) { return std::tie(); }
};

/// Chains the blocks that hold requests for the application.
struct ApplicationLink {
  std::optional<Height> previous;

  static auto fields(auto& self) { return std::tie(self.previous); }
};

/// After the first request, a version needs a quorum of applications to take part. So none is
/// executed until a quorum has one, or a single liar could end all pruning.
struct ApplicationRecord {
  /// Until it is open: the members that have one, in order of id.
  std::vector<MemberId> hosts;
  bool open = false;
  /// The last block that held a request. 0 for a state that came from a lost cluster's backup.
  std::optional<Height> height;
  std::uint64_t requests = 0;

  /// Otherwise it is not stored.
  [[nodiscard]] bool is_in_use() const { return open || !hosts.empty(); }
  void add_host(MemberId member);
  /// `epoch` is that of the next block.
  void finish_block(const Epoch& epoch);

  static auto fields(auto& self) {
    return std::tie(self.hosts, self.open, self.height, self.requests);
  }
};

}  // namespace quorate
