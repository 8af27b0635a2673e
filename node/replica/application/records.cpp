#include "replica/application/records.h"

#include "core/limits.h"
#include "replica/history.h"

namespace quorate::application {
namespace {

// Both kinds of row are in the log's `results` table.
constexpr char kBlockRow = 'b';
constexpr char kResultRow = 'r';
constexpr std::size_t kRowsPerSweep = 8192;

Bytes row_key(char kind, std::uint64_t number) {
  return kind + ordered_key(number);
}

Bytes result_row(const RequestName& name) {
  return row_key(kResultRow, name.expiry).append(name.digest.view());
}

void erase_below(Journal& log, char kind, std::uint64_t number) {
  const Bytes end = row_key(kind, number);
  std::vector<Bytes> keys;
  log.scan(Table::results, Bytes(1, kind), [&](std::string_view key, std::string_view /*row*/) {
    if (key < end) keys.emplace_back(key);
    return key < end && keys.size() < kRowsPerSweep;
  });
  for (Bytes& key : keys) log.erase(Table::results, std::move(key));
}

struct BlockRow {
  Height height = 0;
  ApplicationLink link;

  static auto fields(auto& self) { return std::tie(self.height, self.link); }
};

}  // namespace

void Records::add_block(Height height, const ApplicationLink& link) {
  log_.put(Table::results, row_key(kBlockRow, height), encode(BlockRow{height, link}));
}

std::optional<Height> Records::block_after(std::optional<Height> place) {
  std::optional<Height> found;
  log_.scan(Table::results, row_key(kBlockRow, place.value_or(0) + 1),
            [&](std::string_view key, std::string_view stored) {
              if (!key.starts_with(kBlockRow)) return false;
              const auto row = decode_stored<BlockRow>(stored, "a block for the application");
              if (row.link.previous == place && row.height >= ledger_.first_executed()) {
                found = row.height;
              }
              return false;
            });
  return found;
}

BlockRequests Records::requests_in(Height height) {
  if (height < ledger_.first_executed() || !ledger_.has(height)) return {};
  const CommittedBlock committed = ledger_.at(height);
  BlockRequests found{.time_ms = committed.block->header.time_ms};
  for (Request& request : executed_for_application(committed)) {
    found.names.push_back({request.expiry, request.digest()});
    found.inputs.push_back({std::move(request.user), std::move(request.writes.front().value)});
  }
  return found;
}

void Records::keep(const std::vector<RequestName>& names, std::vector<Bytes> results) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    KeptResult kept;
    if (results.at(i).size() <= limits::kValueBytes) kept.bytes = std::move(results[i]);
    log_.put(Table::results, result_row(names[i]), encode(kept));
  }
}

std::optional<KeptResult> Records::result_of(const RequestName& name) {
  const std::optional<Bytes> stored = log_.get(Table::results, result_row(name));
  if (!stored) return std::nullopt;
  return decode_stored<KeptResult>(*stored, "an application's result");
}

void Records::forget_results() {
  log_.erase_range(Table::results, Bytes(1, kResultRow), Bytes(1, kResultRow + 1));
}

void Records::sweep(Position position) {
  erase_below(log_, kBlockRow, ledger_.first_executed());
  erase_below(log_, kResultRow, position + 1);
}

}  // namespace quorate::application
