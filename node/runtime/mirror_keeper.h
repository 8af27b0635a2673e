// Copies a running member's registry and closing proofs to the cluster that mirrors them.
#pragma once

#include <filesystem>
#include <future>
#include <memory>
#include <string>

#include "faults/fault_layer.h"
#include "runtime/log.h"
#include "runtime/member_folder.h"

namespace quorate {

class Client;

/// It writes on a thread of its own, so the member does not depend on the mirror in any way.
class MirrorKeeper {
 public:
  MirrorKeeper(Log& log, const MemberFolder& folder);
  ~MirrorKeeper();

  /// Costs next to nothing without a mirror, or between its looks at the registry.
  void step(Time now, FaultLayer& member);

 private:
  /// What the mirror has been given.
  struct Given {
    EpochNumber closings = 0;
    /// Of all in the registry but its leader and height.
    Hash registry;
    std::string leader;
    Time at{};
  };

  void report(Time now, const Result<>& result);

  Log& log_;
  /// Empty for none.
  std::filesystem::path profile_;
  Bytes genesis_;
  std::unique_ptr<Client> client_;
  Given given_;
  Given giving_;
  Time not_before_{};
  std::string problem_;
  std::future<Result<>> write_;
};

}  // namespace quorate
