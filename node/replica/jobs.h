// The slow work that a member leaves to its host: on snapshots, and calls to its application.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/version.h"

namespace quorate {

/// A member's snapshots on its own disk, each known by its height. They outlast a crash, perhaps
/// cut short or damaged: the member checks what it reads.
class SnapshotStore {
 public:
  virtual ~SnapshotStore() = default;

  [[nodiscard]] virtual std::vector<Height> heights() = 0;
  /// Nothing if it is absent or unreadable. It is never asked of a snapshot that a job is changing.
  [[nodiscard]] virtual std::optional<Bytes> chunk(Height height, std::size_t index) = 0;
};

/// Makes a durable snapshot with `take_snapshot`, in place of any at that height. It is of the
/// state volume as it is during `Host::run`, when no write to it is in flight; later writes must
/// neither show in it nor wait for it. The result is the manifest.
struct TakeSnapshot {
  Height height = 0;
  std::size_t chunk_bytes = 0;
};

/// Adds a chunk to the end of a snapshot, which it starts if `index` is 0. It need not be synced.
struct AppendChunk {
  Height height = 0;
  std::size_t index = 0;
  SharedBytes chunk;
};

/// Checks a snapshot against `manifest`, and cuts it off before the first chunk that differs. Then
/// adds what it can from a backup with that digest, if the backup store has one that this member
/// can open, and syncs. The result is how many chunks it has: 0 if there is no such snapshot.
struct GatherSnapshot {
  Height height = 0;
  Manifest manifest;
};

struct DropSnapshot {
  Height height = 0;
};

/// Writes the snapshot at `log.height` to the backup store, checking it against `manifest`. The
/// result is `log`, with its end, size and path filled in.
struct WriteBackup {
  BackupLog log;
  Manifest manifest;
  /// Nothing for a survivor's backup.
  std::optional<CertifiedVersion> certified;
  /// The latest that the member knows. Its members and operators may open the backup.
  Epoch epoch;
};

/// A request or a query, as the application gets it.
struct ApplicationInput {
  std::string user;
  Bytes body;
};

/// The result of this and the next three is the application's `place`, `digest` and `results`.
struct AskApplication {};

struct ApplyBlock {
  /// Nothing for an application that has never been given anything.
  std::optional<Height> previous;
  Height height = 0;
  std::uint64_t time_ms = 0;
  std::vector<ApplicationInput> requests;
};

/// Gives it its part of the snapshot at `height`, which is checked against `manifest`.
struct RestoreApplication {
  Height height = 0;
  Manifest manifest;
};

/// It has one result, and no digest.
struct QueryApplication {
  ApplicationInput query;
};

/// Ends once the application has begun to send its state as of block `applied`, for the snapshot at
/// `height`. The host holds that stream until the snapshot is completed or dropped.
struct OpenApplicationSnapshot {
  Height height = 0;
  Height applied = 0;
};

/// Adds that stream to the snapshot of which `manifest` is, and syncs. The result is the manifest.
struct CompleteSnapshot {
  Height height = 0;
  Manifest manifest;
  std::size_t chunk_bytes = 0;
};

using ApplicationJob = std::variant<AskApplication, ApplyBlock, RestoreApplication,
                                    QueryApplication, OpenApplicationSnapshot>;
using Job = std::variant<TakeSnapshot, AppendChunk, GatherSnapshot, DropSnapshot, WriteBackup,
                         CompleteSnapshot, ApplicationJob>;

/// Each has at most one job at a time, so a slow backup store holds up no version, and a slow query
/// no block.
enum class Lane : std::uint8_t { snapshots, backups, application, queries };

[[nodiscard]] inline Lane lane_of(const Job& job) {
  if (const auto* call = std::get_if<ApplicationJob>(&job)) {
    return std::holds_alternative<QueryApplication>(*call) ? Lane::queries : Lane::application;
  }
  return std::holds_alternative<WriteBackup>(job) ? Lane::backups : Lane::snapshots;
}

struct ApplicationOutput {
  /// The last block that it has applied; nothing if it has never been given anything.
  std::optional<Height> place;
  Bytes digest;
  std::vector<Bytes> results;
};

/// A job sets the field that it names, if any.
struct JobOutput {
  Manifest manifest;
  std::size_t chunks = 0;
  BackupLog log;
  ApplicationOutput application;
};
using JobResult = Result<JobOutput>;

}  // namespace quorate
