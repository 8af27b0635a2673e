// The flags of the commands that can make a recording.
#pragma once

#include <cstdint>
#include <string>

namespace quorate::cli {

struct RecordArguments {
  /// Empty for no recording.
  std::string file;
  bool values = false;
  std::uint64_t mebibytes = 256;
};

}  // namespace quorate::cli
