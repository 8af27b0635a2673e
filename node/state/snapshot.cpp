#include "state/snapshot.h"

#include <algorithm>
#include <array>

#include "state/application.h"
#include "state/key_values.h"

namespace quorate {
namespace {

/// A chunk is this byte, then for each row its table, key and value in the canonical encoding.
constexpr char kChunkFormat = 1;
/// Or it is this byte, then a piece of what the application sent.
constexpr char kApplicationFormat = 2;
constexpr std::array kStateTables{Table::meta, Table::values, Table::results};

std::optional<ApplicationRecord> application_record(const SnapshotRow& row) {
  if (row.table != Table::meta || row.key != kApplicationKey) return std::nullopt;
  return decode<ApplicationRecord>(row.value);
}

}  // namespace

SnapshotWriter::SnapshotWriter(std::size_t chunk_bytes, ChunkSink sink)
    : chunk_bytes_(chunk_bytes), sink_(std::move(sink)), chunk_(1, kChunkFormat) {}

SnapshotWriter::SnapshotWriter(std::size_t chunk_bytes, ChunkSink sink, Manifest rows)
    : chunk_bytes_(chunk_bytes),
      sink_(std::move(sink)),
      chunk_(1, kApplicationFormat),
      manifest_(std::move(rows)) {}

Result<> SnapshotWriter::add(Table table, std::string_view key, std::string_view value) {
  if (chunk_.size() >= chunk_bytes_) {
    if (auto flushed = flush(); !flushed) return flushed;
  }
  chunk_ += encode(table, key, value.size());
  chunk_ += value;
  if (table == Table::values) ++manifest_.keys;
  return {};
}

Result<> SnapshotWriter::add_application(std::string_view data) {
  while (chunk_.front() != kApplicationFormat || !data.empty()) {
    if (chunk_.front() != kApplicationFormat || chunk_.size() > chunk_bytes_) {
      if (auto flushed = flush(); !flushed) return flushed;
      chunk_.front() = kApplicationFormat;
    }
    const std::string_view piece = data.substr(0, chunk_bytes_ + 1 - chunk_.size());
    chunk_ += piece;
    data.remove_prefix(piece.size());
  }
  return {};
}

Result<Manifest> SnapshotWriter::finish() {
  return flush().map([this] { return std::move(manifest_); });
}

Result<> SnapshotWriter::flush() {
  if (manifest_.chunks.size() == limits::kSnapshotChunks) {
    return failure(ErrorCode::storage, "the state is over the limit of 100,000 chunks of 1 MiB");
  }
  manifest_.chunks.push_back(sha256(chunk_));
  manifest_.bytes += chunk_.size();
  return sink_(std::exchange(chunk_, Bytes(1, kChunkFormat)));
}

Result<Manifest> take_snapshot(Store& state, std::size_t chunk_bytes, ChunkSink sink) {
  SnapshotWriter writer(chunk_bytes, std::move(sink));
  for (const Table table : kStateTables) {
    Result<> added;
    state.scan(table, "", [&](std::string_view key, std::string_view value) {
      added = writer.add(table, key, value);
      return added.has_value();
    });
    if (!added) return failure(added.error());
  }
  return writer.finish();
}

Result<std::vector<SnapshotRow>> read_chunk(std::string_view chunk) {
  if (application_data(chunk)) return {};
  if (!chunk.starts_with(kChunkFormat)) {
    return invalid("a snapshot is from a newer Quorate; upgrade this one");
  }
  std::vector<SnapshotRow> rows;
  for (Decoder decoder(chunk.substr(1)); !decoder.finished();) {
    SnapshotRow& row = rows.emplace_back();
    decoder.get(row.table);
    decoder.get(row.key);
    decoder.get(row.value);
    if (decoder.failed() || std::ranges::count(kStateTables, row.table) == 0) {
      return invalid("a chunk of a snapshot is malformed");
    }
  }
  return rows;
}

std::optional<std::string_view> application_data(std::string_view chunk) {
  return chunk.starts_with(kApplicationFormat) ? std::optional(chunk.substr(1)) : std::nullopt;
}

std::optional<Height> application_height(std::string_view first_chunk) {
  const auto rows = read_chunk(first_chunk);
  if (!rows || rows->empty()) return std::nullopt;
  return application_record(rows->front()).value_or(ApplicationRecord()).height;
}

Result<> carry_over(std::string_view chunk, SnapshotWriter& founding) {
  if (const auto data = application_data(chunk)) return founding.add_application(*data);
  const Result<std::vector<SnapshotRow>> rows = read_chunk(chunk);
  if (!rows) return failure(rows.error());
  for (const SnapshotRow& row : *rows) {
    if (const auto record = application_record(row); record && record->height) {
      const ApplicationRecord carried{.open = true, .height = 0, .requests = record->requests};
      if (auto added = founding.add(row.table, row.key, encode(carried)); !added) return added;
    }
    if (row.table != Table::values) continue;
    auto stored = decode<StoredValue>(row.value);
    if (!stored) return invalid("a value in a snapshot is malformed");
    stored->height = 0;
    if (auto added = founding.add(row.table, row.key, encode(*stored)); !added) return added;
  }
  return {};
}

}  // namespace quorate
