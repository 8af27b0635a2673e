// One volume as it will be once all that was written to it is durable.
#pragma once

#include <memory>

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

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

  /// Roughly the memory taken by the changes that are not yet sealed; 0 if there are none.
  [[nodiscard]] std::size_t open_bytes() const { return open_bytes_; }
  [[nodiscard]] std::size_t held_bytes() const { return open_bytes_ + sealed_bytes_; }
  /// Null unless a write set is sealed and not yet durable.
  [[nodiscard]] const std::shared_ptr<const WriteSet>& sealed() const { return sealed_; }
  /// Closes the open changes. Nothing may be sealed already.
  void seal();
  /// The sealed write set is durable.
  void on_synced();

  /// All that was written so far is durable once `synced_mark` reaches this.
  [[nodiscard]] std::uint64_t write_mark() const;
  [[nodiscard]] std::uint64_t synced_mark() const { return synced_; }

 private:
  void set(Table table, Bytes key, std::optional<Bytes> value);

  Store& store_;
  WriteSet open_;
  std::size_t open_bytes_ = 0;
  std::shared_ptr<const WriteSet> sealed_;
  std::size_t sealed_bytes_ = 0;
  std::uint64_t synced_ = 0;
};

}  // namespace quorate
