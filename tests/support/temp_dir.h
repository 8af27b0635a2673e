// A scratch folder that lasts as long as a test.
#pragma once

#include <filesystem>
#include <string_view>

namespace quorate::test {

class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path operator/(std::string_view name) const {
    return path_ / name;
  }
  /// Makes or replaces a file in it, and returns the file's path.
  std::filesystem::path write(std::string_view name, std::string_view contents);

 private:
  std::filesystem::path path_;
};

}  // namespace quorate::test
