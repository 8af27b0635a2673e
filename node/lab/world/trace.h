// A digest of everything that happened in a run, to show that a replay is the same run.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/hash.h"
#include "core/types.h"

namespace quorate::lab {

class Trace {
 public:
  enum class Mark : std::uint8_t { arrival, sync, reply };

  void add(Mark mark, Time time, std::uint64_t first, std::uint64_t second) {
    std::array<char, 25> record{static_cast<char>(mark)};
    char* next = &record[1];
    for (const std::uint64_t number : {static_cast<std::uint64_t>(time.count()), first, second}) {
      for (unsigned shift = 0; shift < 64; shift += 8) *next++ = static_cast<char>(number >> shift);
    }
    add({record.data(), record.size()});
  }

  void add(std::string_view bytes) {
    recent_.append(bytes);
    if (recent_.size() < kFoldBytes) return;
    earlier_ = digest();
    recent_.clear();
  }

  [[nodiscard]] Hash digest() const { return sha256({earlier_.view(), recent_}); }

 private:
  static constexpr std::size_t kFoldBytes = 16384;

  Hash earlier_;
  Bytes recent_;
};

}  // namespace quorate::lab
