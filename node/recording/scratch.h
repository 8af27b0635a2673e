// Numbered byte strings in a temporary file that has no name, for what can be worked out from a
// recording but is too much to keep in memory.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace SQLite {
class Database;
}

namespace quorate::recording {

class Scratch {
 public:
  /// Each shelf has its own keys.
  using Shelf = int;

  [[nodiscard]] static Result<std::unique_ptr<Scratch>> create();
  explicit Scratch(std::unique_ptr<SQLite::Database> database);
  ~Scratch();

  [[nodiscard]] Result<> put(Shelf shelf, std::uint64_t key, std::string_view bytes);
  /// Those from `first` to `last`, both included, in order of key.
  [[nodiscard]] Result<std::vector<Bytes>> get(Shelf shelf, std::uint64_t first,
                                               std::uint64_t last);
  [[nodiscard]] Result<> drop_below(Shelf shelf, std::uint64_t key);
  /// As of the last change.
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  std::unique_ptr<SQLite::Database> database_;
  std::uint64_t bytes_ = 0;
};

}  // namespace quorate::recording
