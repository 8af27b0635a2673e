// Copies each new closing proof from a running member to its epochs.dat.
#pragma once

#include <filesystem>
#include <future>

#include "faults/fault_layer.h"
#include "runtime/log.h"
#include "storage/epoch_file.h"

namespace quorate {

/// It writes on a thread of its own, so that the member never waits for it.
class EpochKeeper {
 public:
  /// `file` is what the folder holds now.
  EpochKeeper(Log& log, std::filesystem::path folder, const EpochFile& file);

  /// Costs next to nothing while the file is up to date.
  void step(Time now, FaultLayer& member);

 private:
  Log& log_;
  std::filesystem::path folder_;
  /// The last epoch whose proof is in the file, and the same once `write_` has succeeded.
  EpochNumber kept_;
  EpochNumber writing_ = 0;
  std::uint64_t size_bytes_;
  Time not_before_{};
  std::future<Result<std::uint64_t>> write_;
};

}  // namespace quorate
