#include "core/journal.h"

#include <utility>
#include <vector>

#include "core/result.h"

namespace quorate {
namespace {

constexpr std::size_t kRowOverheadBytes = 128;

/// Walks the open and the sealed rows of a table together, the open ones winning.
class Overlay {
 public:
  Overlay(const WriteSet::Rows& open, const WriteSet::Rows& sealed, std::string_view first)
      : open_(open.lower_bound(first)),
        open_end_(open.end()),
        sealed_(sealed.lower_bound(first)),
        sealed_end_(sealed.end()) {}

  /// Null at the end.
  [[nodiscard]] const WriteSet::Rows::value_type* front() const {
    if (sealed_ == sealed_end_) return open_ == open_end_ ? nullptr : &*open_;
    return open_ != open_end_ && open_->first <= sealed_->first ? &*open_ : &*sealed_;
  }

  void pop(std::string_view key) {
    if (open_ != open_end_ && open_->first == key) ++open_;
    if (sealed_ != sealed_end_ && sealed_->first == key) ++sealed_;
  }

 private:
  WriteSet::Rows::const_iterator open_;
  WriteSet::Rows::const_iterator open_end_;
  WriteSet::Rows::const_iterator sealed_;
  WriteSet::Rows::const_iterator sealed_end_;
};

}  // namespace

void Journal::set(Table table, Bytes key, std::optional<Bytes> value) {
  const std::size_t key_bytes = key.size();
  const auto [row, added] = open_[table].try_emplace(std::move(key));
  std::optional<Bytes>& held = row->second;
  if (added) open_bytes_ += kRowOverheadBytes + key_bytes;
  if (held) open_bytes_ -= held->size();
  if (value) open_bytes_ += value->size();
  held = std::move(value);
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

std::optional<Bytes> Journal::get(Table table, std::string_view key) {
  for (const WriteSet* layer : {&std::as_const(open_), sealed_.get()}) {
    if (layer == nullptr) continue;
    const auto row = (*layer)[table].find(key);
    if (row != (*layer)[table].end()) return row->second;
  }
  return store_.get(table, key);
}

void Journal::scan(Table table, std::string_view first, const Visitor& visit) {
  const WriteSet::Rows none;
  Overlay overlay(open_[table], sealed_ ? (*sealed_)[table] : none, first);
  bool wanted = true;
  const auto visit_front = [&](const WriteSet::Rows::value_type& row) {
    const auto& [key, value] = row;
    if (value) wanted = visit(key, *value);
    overlay.pop(key);
  };
  store_.scan(table, first, [&](std::string_view key, std::string_view value) {
    for (const auto* row = overlay.front(); row != nullptr && row->first <= key;
         row = overlay.front()) {
      visit_front(*row);
      if (!wanted || row->first == key) return wanted;
    }
    wanted = visit(key, value);
    return wanted;
  });
  for (const auto* row = overlay.front(); wanted && row != nullptr; row = overlay.front()) {
    visit_front(*row);
  }
}

void Journal::seal() {
  ensure(!sealed_, "one write is in flight at a time");
  sealed_ = std::make_shared<const WriteSet>(std::exchange(open_, {}));
  sealed_bytes_ = std::exchange(open_bytes_, 0);
}

void Journal::on_synced() {
  ensure(sealed_ != nullptr, "only a sealed write is synced");
  sealed_.reset();
  sealed_bytes_ = 0;
  ++synced_;
}

std::uint64_t Journal::write_mark() const {
  return synced_ + (sealed_ ? 1 : 0) + (open_bytes_ > 0 ? 1 : 0);
}

}  // namespace quorate
