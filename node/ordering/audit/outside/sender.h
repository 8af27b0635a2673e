// The entries that one voter is to put into an outside log, until they come back.
#pragma once

#include <map>

#include "ordering/audit/outside/records.h"

namespace quorate::audit {

class Sender {
 public:
  explicit Sender(EngineHost& host) : host_(host) {}

  /// The layer offers an entry once in each base timeout while it waits. `rank` is how many voters
  /// come before this one in carrying it. Were all to send all, the service would get n copies.
  void offer(const BatchPtr& entry, std::size_t rank);
  /// Gives the line what it has room for, and drops what the layer no longer offers.
  void send(Line& line);
  /// How long ago this voter sent the entry, if it was the first to. It is then forgotten.
  std::optional<Duration> on_delivered(const Hash& id);

  /// Of the entries that were sent and have not come back.
  [[nodiscard]] Duration longest_wait() const;
  [[nodiscard]] std::size_t size_bytes() const { return parted_.size(); }

 private:
  struct Held {
    BatchPtr entry;
    std::size_t offers = 0;
    Time offered_at{};
    /// Its place in the queue, if it is due: audits first, then this voter's share, then the rest.
    std::optional<std::pair<int, std::uint64_t>> turn;
    std::optional<Time> first_sent_at;
    Time sent_at{};
    /// No other voter comes before this one in carrying it.
    bool is_own = false;
  };

  [[nodiscard]] Held* next_due();
  [[nodiscard]] LogRecord fill(std::size_t room);
  void mark_sent(Held& held);
  void take_back();

  EngineHost& host_;
  std::map<Hash, Held> held_;
  std::uint64_t turns_ = 0;
  /// The size of the last record, and the entries of which it held anything.
  std::size_t last_bytes_ = 0;
  std::vector<Hash> last_ids_;
  /// The entry that is going out in parts, and how far it has come.
  Bytes parted_;
  Hash parted_id_;
  std::uint64_t parted_tag_ = 0;
  std::size_t parted_offset_ = 0;
};

}  // namespace quorate::audit
