#include "core/store.h"

#include "core/memory_store.h"

namespace quorate {

std::string_view to_string(Table table) {
  constexpr std::array<std::string_view, kTableCount> kNames{
      "meta", "promises", "blocks", "commits", "evidence", "epochs", "values", "results"};
  return kNames.at(static_cast<std::size_t>(table));
}

std::string_view to_string(Volume volume) {
  return volume == Volume::log ? "log" : "state";
}

void MemoryStore::apply(const WriteSet& writes) {
  if (writes.clears) contents_ = {};
  for (std::size_t table = 0; table < kTableCount; ++table) {
    WriteSet::Rows& rows = contents_.tables.at(table);
    for (const auto& [key, value] : writes.tables.at(table)) {
      if (value) {
        rows.insert_or_assign(key, value);
      } else {
        rows.erase(key);
      }
    }
  }
}

std::optional<Bytes> MemoryStore::get(Table table, std::string_view key) {
  const auto found = contents_[table].find(key);
  return found == contents_[table].end() ? std::nullopt : found->second;
}

void MemoryStore::scan(Table table, std::string_view first, const Visitor& visit) {
  const WriteSet::Rows& rows = contents_[table];
  for (auto row = rows.lower_bound(first); row != rows.end(); ++row) {
    const auto& [key, value] = *row;
    if (value && !visit(key, *value)) return;
  }
}

}  // namespace quorate
