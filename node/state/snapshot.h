// A snapshot: all rows of the state volume, in order, and then the application's own snapshot, cut
// into chunks that fit a message.
#pragma once

#include <functional>
#include <optional>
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
  /// Goes on, with the application's part, after the rows of which `rows` is the manifest.
  SnapshotWriter(std::size_t chunk_bytes, ChunkSink sink, Manifest rows);

  /// Rows come in order of table, then of key.
  [[nodiscard]] Result<> add(Table table, std::string_view key, std::string_view value);
  /// After the last row. The chunks do not depend on how the data is divided among the calls.
  [[nodiscard]] Result<> add_application(std::string_view data);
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
/// Refuses a chunk that is malformed or from a newer release. The application's have no rows.
[[nodiscard]] Result<std::vector<SnapshotRow>> read_chunk(std::string_view chunk);
/// Nothing if the chunk is not one of the application's.
[[nodiscard]] std::optional<std::string_view> application_data(std::string_view chunk);
/// The last block that the application had applied, as a snapshot's first chunk records it.
[[nodiscard]] std::optional<Height> application_height(std::string_view first_chunk);

/// Copies the users' keys and values, and the application's state, from a lost cluster's chunk into
/// the snapshot that a new cluster starts from. They count as written at height 0.
[[nodiscard]] Result<> carry_over(std::string_view chunk, SnapshotWriter& founding);

}  // namespace quorate
