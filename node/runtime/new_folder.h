// Making folders so that a failure leaves nothing behind.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <vector>

#include "config/node_folder.h"
#include "core/result.h"

namespace quorate {

/// Removes what was made, unless all of it was.
class Undo {
 public:
  Undo() = default;
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;
  ~Undo();

  /// Removed only while it is empty, as somebody else may be filling it too.
  void add_parent(std::filesystem::path folder) { parents_.push_back(std::move(folder)); }
  void add(std::filesystem::path path) { contents_.push_back(std::move(path)); }
  void dismiss() {
    parents_.clear();
    contents_.clear();
  }

 private:
  std::vector<std::filesystem::path> parents_;
  std::vector<std::filesystem::path> contents_;
};

[[nodiscard]] Result<> make_folder(const std::filesystem::path& folder, mode_t mode);
/// Makes the folder and its parents if they are absent, and refuses one that is not empty.
[[nodiscard]] Result<> prepare_folder(const std::filesystem::path& folder, Undo& undo);

inline constexpr const char* kUsualStoreName = "backups";
/// Makes the usual backup store beside the members' folders in `parent`, if that is the one that
/// they use and it is not there yet. Any other store is the operator's to make.
[[nodiscard]] Result<> make_store(const std::filesystem::path& parent, const Keeping& keeping,
                                  Undo& undo);

}  // namespace quorate
