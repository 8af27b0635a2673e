// One volume as it will be once all that was written to it is durable.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "core/store.h"

namespace quorate {

/// Gathers changes into write sets, one of which is in flight at a time, and reads through them.
class Journal final : public Store {
 public:
  explicit Journal(Store& store) : store_(store) {}

  void put(Table table, Bytes key, Bytes value) { set(table, std::move(key), std::move(value)); }
  void erase(Table table, Bytes key) { set(table, std::move(key), std::nullopt); }
  /// Erases the rows from `first` up to, but not including, `end`.
  void erase_range(Table table, std::string_view first, std::string_view end);
  /// Erases every row of every table.
  void clear();

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  /// For a key that the caller knows to be neither sealed nor stored, which saves asking the store.
  [[nodiscard]] std::optional<Bytes> get_unsealed(Table table, std::string_view key) const;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

  /// Roughly the memory taken by the changes that are not yet sealed; 0 if there are none.
  [[nodiscard]] std::size_t open_bytes() const { return open_bytes_; }
  [[nodiscard]] std::size_t held_bytes() const;
  /// The oldest write set that is sealed and not yet durable, or null.
  [[nodiscard]] std::shared_ptr<const WriteSet> sealed() const;
  [[nodiscard]] std::size_t sealed_count() const { return sealed_.size(); }
  /// Closes the open changes, which queue behind any that are sealed already.
  void seal();
  /// The oldest sealed write set is durable.
  void on_synced();

  /// All that was written so far is durable once `synced_mark` reaches this.
  [[nodiscard]] std::uint64_t write_mark() const;
  [[nodiscard]] std::uint64_t synced_mark() const { return synced_; }

 private:
  struct Sealed {
    std::shared_ptr<const WriteSet> writes;
    std::size_t bytes = 0;
  };

  using Row = WriteSet::Rows::value_type;

  void set(Table table, Bytes key, std::optional<Bytes> value);
  /// Where the open row of a user's key was noted, unless another has taken its place since.
  [[nodiscard]] Row*& shortcut_to(std::string_view key);

  Store& store_;
  WriteSet open_;
  std::size_t open_bytes_ = 0;
  /// By a hash of the key. A search of the open values misses the cache at most levels of the tree.
  std::vector<Row*> shortcuts_;
  /// Newest first.
  std::deque<Sealed> sealed_;
  std::uint64_t synced_ = 0;
};

}  // namespace quorate
