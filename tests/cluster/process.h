// The `quorate` program as a child process, with its output kept in files.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "support/temp_dir.h"

namespace quorate::test {

using Words = std::vector<std::string>;

struct Ran {
  /// 128 plus the signal, if one ended it.
  int code = 0;
  std::string out;
  std::string err;
};

struct Launch {
  std::string input;
  /// "NAME=value". The test's own QUORATE_PROFILE is never passed on.
  Words environment;
  /// Empty for `quorate`.
  std::string program;
};

/// It is killed with this object, or with the thread that made it.
class Process {
 public:
  explicit Process(const Words& arguments, const Launch& launch = {});
  ~Process();

  [[nodiscard]] bool running();
  void signal(int number);
  /// Throws if it does not end within `kPatience`.
  Ran wait();
  /// What it has printed so far.
  [[nodiscard]] std::string out() const;
  [[nodiscard]] std::string err() const;

 private:
  TempDir files_;
  pid_t id_ = 0;
  std::optional<int> code_;
};

[[nodiscard]] std::string quorate_program();
/// Runs the program to its end.
Ran run_quorate(const Words& arguments, const Launch& launch = {});

}  // namespace quorate::test
