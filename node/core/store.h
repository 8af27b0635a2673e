// A member's disk as the deterministic layers see it: tables of bytes, sorted by key.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "core/codec.h"
#include "core/types.h"

namespace quorate {

/// The two volumes are written independently, so that saving state never holds up a vote.
enum class Volume : std::uint8_t {
  log,    ///< The durable record: blocks and promises. Synced before anything relies on it.
  state,  ///< What executing the log gave, saved now and then together with its height.
};
inline constexpr std::array kVolumes{Volume::log, Volume::state};

enum class Table : std::uint8_t {
  meta,      ///< Both volumes: a few small rows.
  promises,  ///< Log: small rows, rewritten often.
  blocks,    ///< Log: large rows, keyed by height first.
  commits,   ///< Log: a row of about 1 kB per height, appended.
  evidence,  ///< Log: a few rows.
  epochs,    ///< Log: a row of a few kB per epoch, kept for ever.
  values,    ///< State: the users' keys, mostly small rows.
  results,   ///< State: small rows, added at one end and erased at the other.
};
inline constexpr std::size_t kTableCount = 8;

/// The enumerator's own name.
[[nodiscard]] std::string_view to_string(Table table);
[[nodiscard]] std::string_view to_string(Volume volume);

/// Changes to one volume that become durable all together or not at all.
struct WriteSet {
  /// A key with no value is erased.
  using Rows = std::map<Bytes, std::optional<Bytes>, std::less<>>;
  std::array<Rows, kTableCount> tables;
  /// Every row of every table is erased first.
  bool clears = false;

  [[nodiscard]] Rows& operator[](Table table) { return tables.at(static_cast<std::size_t>(table)); }
  [[nodiscard]] const Rows& operator[](Table table) const {
    return tables.at(static_cast<std::size_t>(table));
  }
};

/// Thrown when what was stored cannot be read back. The host stops the member and reports it.
class StorageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The volume was read, and does not hold what was written. The host sets it aside.
class DamageError : public StorageError {
 public:
  DamageError(Volume volume, const std::string& what) : StorageError(what), volume_(volume) {}

  [[nodiscard]] Volume volume() const { return volume_; }

 private:
  Volume volume_;
};

/// Decodes what this member stored, which `what` names in the error.
template <class T>
[[nodiscard]] T decode_stored(std::string_view bytes, std::string_view what,
                              Volume volume = Volume::log) {
  std::optional<T> value = decode<T>(bytes);
  if (!value) {
    throw DamageError(volume, "the stored record of " + std::string(what) + " is damaged");
  }
  return std::move(*value);
}

/// Reads one volume. A write in flight may be seen, whole, or not at all.
class Store {
 public:
  /// Returns false to end the scan. It must not call the store.
  using Visitor = std::function<bool(std::string_view key, std::string_view value)>;

  virtual ~Store() = default;

  [[nodiscard]] virtual std::optional<Bytes> get(Table table, std::string_view key) = 0;
  /// Visits the rows from `first` on, in the order of their keys as unsigned bytes.
  virtual void scan(Table table, std::string_view first, const Visitor& visit) = 0;
};

}  // namespace quorate
