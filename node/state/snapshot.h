// A snapshot: all rows of the state volume, in order, cut into chunks that fit a message.
#pragma once

#include <functional>
#include <vector>

#include "core/limits.h"
#include "core/store.h"
#include "core/version.h"

namespace quorate {

/// A chunk ends with the row that takes it to this size. It decides the digest, so all members of
/// a cluster use the same.
inline constexpr std::size_t kChunkBytes = limits::kMiB;

struct SnapshotRow {
  Table table{};
  Bytes key;
  Bytes value;
};

/// Takes the chunks in order. After an error it is given no more.
using ChunkSink = std::function<Result<>(Bytes chunk)>;

class SnapshotWriter {
 public:
  SnapshotWriter(std::size_t chunk_bytes, ChunkSink sink);

  /// Rows come in order of table, then of key.
  [[nodiscard]] Result<> add(Table table, std::string_view key, std::string_view value);
  /// There is always at least one chunk.
  [[nodiscard]] Result<Manifest> finish();

 private:
  [[nodiscard]] Result<> flush();

  std::size_t chunk_bytes_;
  ChunkSink sink_;
  Bytes chunk_;
  Manifest manifest_;
};

/// `state` must not change meanwhile. Throws `StorageError` if it cannot be read.
[[nodiscard]] Result<Manifest> take_snapshot(Store& state, std::size_t chunk_bytes, ChunkSink sink);
/// Refuses a chunk that is malformed or from a newer release.
[[nodiscard]] Result<std::vector<SnapshotRow>> read_chunk(std::string_view chunk);

/// Copies the users' keys and values from a lost cluster's chunk into the snapshot that a new
/// cluster starts from. They count as written at height 0.
[[nodiscard]] Result<> carry_over(std::string_view chunk, SnapshotWriter& founding);

}  // namespace quorate
