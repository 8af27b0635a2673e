// How entries lie in an outside log, and how every voter cuts the same deliveries from it.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/limits.h"
#include "ordering/audit/outside/line.h"
#include "ordering/audit/service.h"

namespace quorate::audit {

inline constexpr std::uint32_t kRecordVersion = 1;
inline constexpr std::size_t kLargestRecord = 512 * limits::kKiB;
inline constexpr std::size_t kMostPieces = 1024;
/// Upper bounds on what the encoding adds.
inline constexpr std::size_t kRecordOverhead = 24;
inline constexpr std::size_t kPieceOverhead = 24;

/// An encoded entry or, if the service takes nothing so large, a part of one.
struct Piece {
  /// Drawn at random, and shared by the parts of one entry.
  std::uint64_t tag = 0;
  std::uint32_t offset = 0;
  std::uint32_t total = 0;
  Bytes bytes;

  static auto fields(auto& self) { return std::tie(self.tag, self.offset, self.total, self.bytes); }
};

/// One put or envelope. Only the entries in it are signed.
struct LogRecord {
  std::uint32_t version = kRecordVersion;
  MemberId writer{};
  std::uint64_t time_ms = 0;
  std::vector<Piece> pieces;

  static auto fields(auto& self) {
    return std::tie(self.version, self.writer, self.time_ms, self.pieces);
  }
};

/// A delivery's position is its page's index, followed by four decimal digits that say how many
/// indexes earlier the oldest unfinished entry began, and two that count the page's deliveries. So
/// a block's header alone tells a voter where to take up the log.
[[nodiscard]] LogIndex index_at(ServicePosition position);
/// A new `Cutter` that is given the pages from here on makes all the deliveries after `position`.
[[nodiscard]] LogIndex resume_index(ServicePosition position);

/// What it makes of a page depends on the log alone: not on time, and not on where it began, as
/// long as that was a `resume_index`.
class Cutter {
 public:
  struct Cut {
    std::vector<Delivery> deliveries;
    /// Why something on the page was dropped, if anything was.
    std::string garbage;
  };

  explicit Cutter(std::size_t voters);

  /// Pages come in rising order of index.
  [[nodiscard]] Cut cut(const LogPage& page);
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Unfinished {
    LogIndex began = 0;
    /// `passed_` at its first part.
    std::uint64_t passed = 0;
    std::uint32_t total = 0;
    Bytes bytes;
  };

  /// The entry that the piece is, or completes.
  [[nodiscard]] std::optional<Bytes> join(LogIndex index, Piece piece);

  std::uint64_t reach_bytes_;
  /// Counts what has been read. An entry is given up once too much has followed its first part.
  std::uint64_t passed_ = 0;
  std::map<std::uint64_t, Unfinished> unfinished_;
};

}  // namespace quorate::audit
