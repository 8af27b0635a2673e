#include "faults/wipe.h"

#include <algorithm>

namespace quorate::faults {
namespace {

Bytes genesis_in(Store& log) {
  Result<Bytes> genesis = stored_genesis(log);
  if (!genesis) throw StorageError(genesis.error().message);
  return std::move(*genesis);
}

}  // namespace

WriteSet erasure(Volume volume, Store& store) {
  WriteSet writes;
  for (std::size_t table = 0; table < kTableCount; ++table) {
    store.scan(static_cast<Table>(table), "", [&](std::string_view key, std::string_view /*row*/) {
      writes.tables.at(table).emplace(key, std::nullopt);
      return true;
    });
  }
  if (volume != Volume::log) return writes;
  for (const WriteSet& fresh : {initial_log(genesis_in(store)), forgotten_promises()}) {
    for (std::size_t table = 0; table < kTableCount; ++table) {
      for (const auto& [key, row] : fresh.tables.at(table)) writes.tables.at(table)[key] = row;
    }
  }
  return writes;
}

std::vector<Closing> address_book(Store& log) {
  const Result<Genesis> genesis = decode_genesis(genesis_in(log));
  if (!genesis) throw StorageError(genesis.error().message);
  Epoch before = genesis->epoch;
  std::vector<Closing> closings;
  std::size_t needed = 0;
  log.scan(Table::epochs, "", [&](std::string_view /*key*/, std::string_view row) {
    auto closing = decode_stored<Closing>(row, "the end of an epoch");
    Result<Epoch> next = decode_epoch(closing.next);
    if (closing.proof.empty() || !next) return false;
    closings.push_back(std::move(closing));
    if (!std::ranges::equal(before.members, next->members, {}, &Member::id, &Member::id) ||
        before.settings.tolerates_liars() != next->settings.tolerates_liars()) {
      needed = closings.size();
    }
    before = std::move(*next);
    return true;
  });
  closings.resize(needed);
  return closings;
}

}  // namespace quorate::faults
