#include "state/key_values.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

Entry entry_of(std::string_view key, std::string_view stored) {
  auto row = decode_stored<StoredValue>(stored, "a value", Volume::state);
  return {.key = Bytes(key), .value = std::move(row.value), .height = row.height};
}

}  // namespace

Outcome KeyValues::apply(Write write, Height height) {
  if (write.kind != WriteKind::put) {
    const std::optional<Entry> entry = find(write.key);
    const bool expects_one = write.kind == WriteKind::del || write.expected;
    if (!entry && expects_one) return Outcome::not_found;
    if (write.kind == WriteKind::del) {
      state_.erase(Table::values, std::move(write.key));
      return Outcome::done;
    }
    if (entry && entry->value != write.expected) return Outcome::mismatch;
  }
  state_.put(Table::values, std::move(write.key),
             encode(StoredValue{height, std::move(write.value)}));
  return Outcome::done;
}

ReadReply KeyValues::read(const Query& query) {
  if (query.list) return list(query);
  ReadReply reply;
  if (auto entry = find(query.key)) reply.entries.push_back(std::move(*entry));
  return reply;
}

std::optional<Entry> KeyValues::find(const Bytes& key) {
  const std::optional<Bytes> stored = state_.get(Table::values, key);
  if (!stored) return std::nullopt;
  return entry_of(key, *stored);
}

ReadReply KeyValues::list(const Query& query) {
  constexpr std::size_t kEntryOverheadBytes = 24;
  const Bytes first = query.after.empty() ? query.key : std::max(query.key, query.after + '\0');
  const std::size_t most = std::max<std::size_t>(query.limit, 1);
  ReadReply reply;
  std::size_t bytes = 0;
  state_.scan(Table::values, first, [&](std::string_view key, std::string_view stored) {
    if (!key.starts_with(query.key)) return false;
    reply.more = reply.entries.size() == most || bytes >= limits::kPageBytes;
    if (reply.more) return false;
    Entry& entry = reply.entries.emplace_back(entry_of(key, stored));
    if (query.keys_only) Bytes().swap(entry.value);
    bytes += kEntryOverheadBytes + entry.key.size() + entry.value.size();
    return true;
  });
  return reply;
}

}  // namespace quorate
