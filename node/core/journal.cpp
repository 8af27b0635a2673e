#include "core/journal.h"

#include <bit>
#include <utility>
#include <vector>

#include "core/result.h"

namespace quorate {
namespace {

constexpr std::size_t kRowOverheadBytes = 128;

/// Walks one table of several write sets together. Of equal keys, the one added first wins.
class Overlay {
 public:
  /// False once a write set hides all that lies beneath it.
  bool add(const WriteSet& writes, Table table, std::string_view first) {
    cursors_.emplace_back(writes[table].lower_bound(first), writes[table].end());
    return !writes.clears;
  }

  /// Null at the end.
  [[nodiscard]] const WriteSet::Rows::value_type* front() const {
    const WriteSet::Rows::value_type* lowest = nullptr;
    for (const auto& [row, end] : cursors_) {
      if (row != end && (lowest == nullptr || row->first < lowest->first)) lowest = &*row;
    }
    return lowest;
  }

  void pop(std::string_view key) {
    for (auto& [row, end] : cursors_) {
      if (row != end && row->first == key) ++row;
    }
  }

 private:
  std::vector<std::pair<WriteSet::Rows::const_iterator, WriteSet::Rows::const_iterator>> cursors_;
};

}  // namespace

void Journal::set(Table table, Bytes key, std::optional<Bytes> value) {
  Row* unnoted = nullptr;
  Row*& row = table == Table::values ? shortcut_to(key) : unnoted;
  if (row == nullptr || row->first != key) {
    const auto [place, added] = open_[table].try_emplace(std::move(key));
    row = &*place;
    if (added) open_bytes_ += kRowOverheadBytes + row->first.size();
  }
  std::optional<Bytes>& held = row->second;
  if (held) open_bytes_ -= held->size();
  if (value) open_bytes_ += value->size();
  held = std::move(value);
}

Journal::Row*& Journal::shortcut_to(std::string_view key) {
  const std::size_t wanted = std::bit_ceil((4 * open_[Table::values].size()) + 1);
  if (shortcuts_.size() < wanted) shortcuts_.assign(wanted, nullptr);
  return shortcuts_[std::hash<std::string_view>()(key) & (shortcuts_.size() - 1)];
}

void Journal::erase_range(Table table, std::string_view first, std::string_view end) {
  std::vector<Bytes> keys;
  scan(table, first, [&](std::string_view key, std::string_view /*value*/) {
    if (key >= end) return false;
    keys.emplace_back(key);
    return true;
  });
  for (Bytes& key : keys) erase(table, std::move(key));
}

void Journal::clear() {
  open_ = {.clears = true};
  shortcuts_.clear();
  open_bytes_ = kRowOverheadBytes;
}

std::optional<Bytes> Journal::get_unsealed(Table table, std::string_view key) const {
  const auto row = open_[table].find(key);
  return row == open_[table].end() ? std::nullopt : row->second;
}

std::optional<Bytes> Journal::get(Table table, std::string_view key) {
  if (table == Table::values) {
    if (const Row* row = shortcut_to(key); row != nullptr && row->first == key) return row->second;
  }
  for (std::size_t depth = 0; depth <= sealed_.size(); ++depth) {
    const WriteSet& layer = depth == 0 ? open_ : *sealed_[depth - 1].writes;
    const auto row = layer[table].find(key);
    if (row != layer[table].end()) return row->second;
    if (layer.clears) return std::nullopt;
  }
  return store_.get(table, key);
}

void Journal::scan(Table table, std::string_view first, const Visitor& visit) {
  Overlay overlay;
  bool shows_store = overlay.add(open_, table, first);
  for (const Sealed& layer : sealed_) {
    shows_store = shows_store && overlay.add(*layer.writes, table, first);
  }
  bool wanted = true;
  const auto visit_front = [&](const WriteSet::Rows::value_type& row) {
    const auto& [key, value] = row;
    if (value) wanted = visit(key, *value);
    overlay.pop(key);
  };
  const auto visit_stored = [&](std::string_view key, std::string_view value) {
    for (const auto* row = overlay.front(); row != nullptr && row->first <= key;
         row = overlay.front()) {
      visit_front(*row);
      if (!wanted || row->first == key) return wanted;
    }
    wanted = visit(key, value);
    return wanted;
  };
  if (shows_store) store_.scan(table, first, visit_stored);
  for (const auto* row = overlay.front(); wanted && row != nullptr; row = overlay.front()) {
    visit_front(*row);
  }
}

std::size_t Journal::held_bytes() const {
  std::size_t bytes = open_bytes_;
  for (const Sealed& layer : sealed_) bytes += layer.bytes;
  return bytes;
}

std::shared_ptr<const WriteSet> Journal::sealed() const {
  return sealed_.empty() ? nullptr : sealed_.back().writes;
}

void Journal::seal() {
  shortcuts_.clear();
  sealed_.push_front(
      {std::make_shared<const WriteSet>(std::exchange(open_, {})), std::exchange(open_bytes_, 0)});
}

void Journal::on_synced() {
  ensure(!sealed_.empty(), "only a sealed write is synced");
  sealed_.pop_back();
  ++synced_;
}

std::uint64_t Journal::write_mark() const {
  return synced_ + sealed_.size() + (open_bytes_ > 0 ? 1 : 0);
}

}  // namespace quorate
