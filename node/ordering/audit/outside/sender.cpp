#include "ordering/audit/outside/sender.h"

#include <algorithm>

#include "core/codec.h"

namespace quorate::audit {

void Sender::offer(const BatchPtr& entry, std::size_t rank) {
  const Time now = host_.now().steady;
  Held& held = held_[entry->id];
  if (!held.entry) held = {.entry = entry, .is_own = rank == 0};
  held.offered_at = now;
  // The fairness check needs every voter to have sent an entry well within its limit.
  const bool is_batch = entry->purpose == Purpose::batch;
  const std::size_t latest = is_batch ? 2 : entry->purpose == Purpose::audit ? 1 : 0;
  if (held.offers++ < std::min(rank, latest) || held.turn) return;
  if (!parted_.empty() && parted_id_ == entry->id) return;
  const Duration timeout = host_.notary().epoch().settings.base_timeout();
  if (is_batch && held.first_sent_at && now < held.sent_at + (timeout * 3 / 2)) return;
  held.turn = {!is_batch ? 0 : rank == 0 && !held.first_sent_at ? 1 : 2, turns_++};
}

void Sender::send(Line& line) {
  const Time stale = host_.now().steady - (host_.notary().epoch().settings.base_timeout() * 2);
  std::erase_if(held_, [&](const auto& each) { return each.second.offered_at < stale; });
  // One that is on its way in parts is finished even so, as every reader holds its first parts.
  for (std::size_t room = line.room(); room > 0; room = line.room()) {
    if (room < last_bytes_) take_back();
    last_bytes_ = 0;
    last_ids_.clear();
    const LogRecord record = fill(std::min(room, kLargestRecord));
    if (record.pieces.empty()) return;
    Bytes bytes = encode(record);
    last_bytes_ = bytes.size();
    line.put(std::move(bytes));
  }
}

/// The last record was too large. Finding the service's limit may take several tries, which must
/// not each wait for the layer to offer the entries again.
void Sender::take_back() {
  parted_ = Bytes();
  for (const Hash& id : last_ids_) {
    const auto held = held_.find(id);
    if (held == held_.end()) continue;
    held->second.turn = {held->second.entry->purpose == Purpose::batch ? 1 : 0, turns_++};
  }
}

Sender::Held* Sender::next_due() {
  Held* first = nullptr;
  for (auto& [id, held] : held_) {
    if (held.turn && (first == nullptr || held.turn < first->turn)) first = &held;
  }
  return first;
}

LogRecord Sender::fill(std::size_t room) {
  LogRecord record{.writer = host_.notary().self(), .time_ms = host_.now().wall_ms()};
  for (std::size_t used = kRecordOverhead + kPieceOverhead;
       used < room && record.pieces.size() < kMostPieces;
       used += record.pieces.back().bytes.size() + kPieceOverhead) {
    Held* held = next_due();
    const bool fits = held != nullptr && held->entry->size_bytes() <= room - used;
    // Only audits and proposals may pass an entry that is on its way.
    if (fits && (parted_.empty() || held->entry->purpose != Purpose::batch)) {
      Bytes bytes = encode(held->entry);
      record.pieces.push_back(
          {.total = static_cast<std::uint32_t>(bytes.size()), .bytes = std::move(bytes)});
      mark_sent(*held);
      last_ids_.push_back(held->entry->id);
      continue;
    }
    if (parted_.empty()) {
      if (held == nullptr || !record.pieces.empty()) break;
      parted_ = encode(held->entry);
      parted_id_ = held->entry->id;
      parted_tag_ = host_.random().next();
      parted_offset_ = 0;
      mark_sent(*held);
    }
    record.pieces.push_back({.tag = parted_tag_,
                             .offset = static_cast<std::uint32_t>(parted_offset_),
                             .total = static_cast<std::uint32_t>(parted_.size()),
                             .bytes = parted_.substr(parted_offset_, room - used)});
    last_ids_.push_back(parted_id_);
    parted_offset_ += record.pieces.back().bytes.size();
    if (parted_offset_ == parted_.size()) parted_ = Bytes();
  }
  return record;
}

void Sender::mark_sent(Held& held) {
  held.turn.reset();
  held.sent_at = host_.now().steady;
  if (!held.first_sent_at) held.first_sent_at = held.sent_at;
}

std::optional<Duration> Sender::on_delivered(const Hash& id) {
  const auto found = held_.extract(id);
  const std::optional<Time> sent_at =
      found && found.mapped().is_own ? found.mapped().first_sent_at : std::nullopt;
  return sent_at ? std::optional(host_.now().steady - *sent_at) : std::nullopt;
}

Duration Sender::longest_wait() const {
  const Time now = host_.now().steady;
  Duration longest{};
  for (const auto& [id, held] : held_) {
    longest = std::max(longest, now - held.first_sent_at.value_or(now));
  }
  return longest;
}

}  // namespace quorate::audit
