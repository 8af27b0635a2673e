// The users' keys and values.
#pragma once

#include <vector>

#include "core/journal.h"
#include "core/request.h"

namespace quorate {

struct StoredValue {
  /// The block that last wrote it.
  Height height = 0;
  Bytes value;

  static auto fields(auto& self) { return std::tie(self.height, self.value); }
};

class KeyValues {
 public:
  explicit KeyValues(Journal& state) : state_(state) {}

  Outcome apply(Write write, Height height);
  /// Leaves the reply's height to the caller.
  [[nodiscard]] ReadReply read(const Query& query);

 private:
  [[nodiscard]] std::optional<Entry> find(const Bytes& key);
  [[nodiscard]] ReadReply list(const Query& query);

  Journal& state_;
};

}  // namespace quorate
