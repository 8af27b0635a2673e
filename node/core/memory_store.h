// A store that lives in memory, for simulated disks and tests.
#pragma once

#include "core/store.h"

namespace quorate {

class MemoryStore final : public Store {
 public:
  void apply(const WriteSet& writes);

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

 private:
  WriteSet contents_;
};

}  // namespace quorate
