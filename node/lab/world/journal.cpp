#include "lab/world/journal.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "core/codec.h"

namespace quorate::lab {
namespace {

constexpr std::size_t kSectorBytes = 512;
constexpr std::size_t kChecksumBytes = sizeof(Hash::bytes);

struct Row {
  std::size_t table = 0;
  Bytes key;
  std::optional<Bytes> value;

  static auto fields(auto& self) { return std::tie(self.table, self.key, self.value); }
};

struct Transaction {
  std::vector<Row> rows;
  bool clears = false;

  static auto fields(auto& self) { return std::tie(self.rows, self.clears); }
};

}  // namespace

Bytes journal_record(const WriteSet& writes) {
  std::vector<Row> rows;
  for (std::size_t table = 0; table < kTableCount; ++table) {
    for (const auto& [key, value] : writes.tables.at(table)) {
      rows.push_back({.table = table, .key = key, .value = value});
    }
  }
  const Bytes body = encode(rows, writes.clears);
  return Bytes(sha256(body).view()) + body;
}

Bytes tear(Bytes record, Random& random) {
  const std::uint64_t luck = random.below(3);
  const std::size_t place = random.below(record.size());
  if (luck == 0) record.resize(place);
  if (luck == 1) {
    const std::size_t start = place - (place % kSectorBytes);
    const std::size_t length = std::min(kSectorBytes, record.size() - start);
    record.replace(start, length, length, '\0');
  }
  return record;
}

std::optional<WriteSet> recover(std::string_view record) {
  if (record.size() < kChecksumBytes) return std::nullopt;
  const std::string_view body = record.substr(kChecksumBytes);
  if (!record.starts_with(sha256(body).view())) return std::nullopt;
  auto transaction = decode<Transaction>(body);
  if (!transaction) return std::nullopt;
  WriteSet writes{.clears = transaction->clears};
  for (Row& row : transaction->rows) writes.tables.at(row.table)[row.key] = std::move(row.value);
  return writes;
}

}  // namespace quorate::lab
