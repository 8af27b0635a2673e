#include "ordering/audit/outside/records.h"

#include <algorithm>

#include "core/codec.h"

namespace quorate::audit {
namespace {

constexpr std::uint64_t kDeliveriesPerPage = 100;
constexpr std::uint64_t kLookBacks = 10'000;
constexpr std::uint64_t kPositionsPerIndex = kLookBacks * kDeliveriesPerPage;
/// What beginning an entry counts for, which bounds how many can be unfinished.
constexpr std::uint64_t kBeginningBytes = 16 * limits::kKiB;

}  // namespace

LogIndex index_at(ServicePosition position) {
  return position / kPositionsPerIndex;
}

LogIndex resume_index(ServicePosition position) {
  const LogIndex index = index_at(position);
  return index - std::min(index, position / kDeliveriesPerPage % kLookBacks);
}

// Every voter may be in the middle of a largest batch at once.
Cutter::Cutter(std::size_t voters) : reach_bytes_((16 + (4 * voters)) * limits::kMiB) {}

Cutter::Cut Cutter::cut(const LogPage& page) {
  if (page.index >= index_at(kLastPosition)) return {.garbage = "an index is too large"};
  std::erase_if(unfinished_, [&](const auto& each) {
    return page.index - each.second.began >= kLookBacks ||
           passed_ - each.second.passed > reach_bytes_;
  });
  LogIndex oldest = page.index;
  for (const auto& [tag, entry] : unfinished_) oldest = std::min(oldest, entry.began);
  const ServicePosition first =
      (page.index * kPositionsPerIndex) + ((page.index - oldest) * kDeliveriesPerPage);

  Cut cut;
  std::vector<Delivery>& deliveries = cut.deliveries;
  std::size_t block_bytes = 0;
  for (const Bytes& bytes : page.records) {
    passed_ += bytes.size();
    auto record = bytes.size() <= kLargestRecord ? decode<LogRecord>(bytes) : std::nullopt;
    if (!record || record->version != kRecordVersion || record->pieces.size() > kMostPieces) {
      cut.garbage = "a record is malformed, oversized or from a newer release";
      continue;
    }
    for (Piece& piece : record->pieces) {
      const std::optional<Bytes> whole = join(page.index, std::move(piece));
      if (!whole) continue;
      const BatchPtr entry = decode<BatchPtr>(*whole).value_or(nullptr);
      if (!entry) {
        cut.garbage = "a transaction is malformed";
        continue;
      }
      if (deliveries.empty() || deliveries.back().parcels.size() == limits::kBatchesPerBlock ||
          block_bytes + entry->size_bytes() > limits::kBlockBytes) {
        if (deliveries.size() == kDeliveriesPerPage) {
          cut.garbage = "a page holds more than 100 blocks";
          continue;
        }
        deliveries.push_back({.position = first + deliveries.size(),
                              .proposer = record->writer,
                              .time_ms = record->time_ms});
        block_bytes = Block().size_bytes();
      }
      block_bytes += entry->size_bytes();
      deliveries.back().parcels.emplace_back(entry);
    }
  }
  return cut;
}

/// A part that is out of turn is no garbage: it may be repeated, or its first may lie before the
/// place where this voter took up the log.
std::optional<Bytes> Cutter::join(LogIndex index, Piece piece) {
  if (piece.total > limits::kBatchBytes || piece.bytes.size() > piece.total) return std::nullopt;
  const auto is_passed = [this](const Unfinished& each) {
    return passed_ - each.passed > reach_bytes_;
  };
  if (piece.offset == 0) {
    if (piece.bytes.size() == piece.total) return std::move(piece.bytes);
    passed_ += kBeginningBytes;
    // One page may begin any number of entries. To look through all at each would take seconds.
    if (unfinished_.size() > 2 * reach_bytes_ / kBeginningBytes) {
      std::erase_if(unfinished_, [&](const auto& each) { return is_passed(each.second); });
    }
    unfinished_[piece.tag] = {index, passed_, piece.total, std::move(piece.bytes)};
    return std::nullopt;
  }
  const auto found = unfinished_.find(piece.tag);
  if (found == unfinished_.end() || is_passed(found->second)) return std::nullopt;
  Unfinished& entry = found->second;
  if (piece.offset != entry.bytes.size() || piece.bytes.size() > entry.total - piece.offset) {
    return std::nullopt;
  }
  entry.bytes += piece.bytes;
  if (entry.bytes.size() < entry.total) return std::nullopt;
  return std::move(unfinished_.extract(found).mapped().bytes);
}

std::size_t Cutter::size_bytes() const {
  std::size_t bytes = 0;
  for (const auto& [tag, entry] : unfinished_) bytes += entry.bytes.size();
  return bytes;
}

}  // namespace quorate::audit
