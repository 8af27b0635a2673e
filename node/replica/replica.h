// One member, as a deterministic machine: inputs come in, and outputs gather in its context.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "membership/heartbeat_table.h"
#include "replica/catch_up.h"
#include "replica/context.h"
#include "replica/intake.h"
#include "replica/ledger.h"
#include "replica/misconduct.h"
#include "replica/seat.h"
#include "state/machine.h"

namespace quorate {

/// inbox.cpp takes in peers' messages, replica.cpp steps and commits, and views.cpp answers
/// observers.
class Replica {
 public:
  /// Replays the blocks that the saved state lacks.
  Replica(Context& context, const Epoch& genesis);

  void on_message(MemberId from, std::string_view message);
  [[nodiscard]] Intake& intake() { return intake_; }
  void hand_over();
  void step();
  [[nodiscard]] Time deadline() const;

  /// Whether enough has been executed since the state was last saved.
  [[nodiscard]] bool wants_save() const;
  /// Seals the state's journal.
  void seal_state();

  [[nodiscard]] const Epoch& epoch() const { return seat_->epoch(); }
  [[nodiscard]] Status status(Now now) const;
  [[nodiscard]] Result<BlockReport> block(Height height);
  [[nodiscard]] ChangePage changes(Height first, std::string_view prefix);

 private:
  /// The ledger and the state at one height, and the log's mark at which that is durable.
  struct Point {
    std::uint64_t mark = 0;
    Hash head;
    Machine::Progress progress;
  };

  Result<> on(MemberId from, const Heartbeat& heartbeat);
  Result<> on(MemberId from, const HeartbeatAnswer& answer);
  Result<> on(MemberId from, const Offer& offer);
  Result<> on(MemberId from, const FetchCommitted& fetch);
  Result<> on(MemberId from, const Committed& committed);
  Result<> on(MemberId from, const EngineMessage& message);
  Result<> take_fetched(const ProvenBlock& proven);

  void take_seat();
  [[nodiscard]] bool votes() const;
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters);
  void beat();

  Context& context_;
  Machine machine_;
  Ledger ledger_;
  HeartbeatTable heartbeats_;
  Intake intake_;
  CatchUp catch_up_;
  Misconduct misconduct_;
  std::unique_ptr<Seat> seat_;

  /// Peers and observers are told only of what a crash cannot take back.
  Point durable_;
  std::deque<Point> unsynced_;
  Time beat_at_;
  /// Since when there has been work and no commit.
  std::optional<Time> stalled_since_;
  Height saved_height_;
  std::size_t unsaved_log_bytes_ = 0;
};

}  // namespace quorate
