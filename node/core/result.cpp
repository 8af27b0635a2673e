#include "core/result.h"

#include <cstdio>
#include <cstdlib>

namespace quorate {

void broken_invariant(std::string_view what, std::source_location where) {
  const std::string line = "quorate: broken invariant: " + std::string(what) + " (" +
                           where.file_name() + ":" + std::to_string(where.line()) + ")\n";
  static_cast<void>(std::fputs(line.c_str(), stderr));
  std::abort();
}

}  // namespace quorate
