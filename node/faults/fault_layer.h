// An honest member with faults applied around it. Both hosts run every member through this.
#pragma once

#include <memory>
#include <string_view>

#include "faults/fault.h"
#include "replica/driver.h"

namespace quorate {

/// A host that can also be told of a crash.
class FaultHost : public Host {
 public:
  /// The member has lost its memory. The host may drop the writes in flight, but still answers each
  /// with `on_written`, and each job with `on_done`; a restart waits for that.
  virtual void on_crash() {}
  /// Whether `wipe` may destroy the member's data, which is so only in the lab and the demo. The
  /// volumes are then erased through `write`.
  [[nodiscard]] virtual bool may_wipe() const { return false; }
};

/// It has the driver's interface, and with no fault it adds nothing. A crashed member answers the
/// calls that were waiting, and new ones, with an error. It stays the same object when it restarts.
class FaultLayer {
 public:
  [[nodiscard]] static Result<std::unique_ptr<FaultLayer>> start(FaultHost& host,
                                                                 const MemberSetup& setup, Now now);
  ~FaultLayer();

  /// Applies this member's part of a resolved fault, until `lifetime` has passed (or `kNever`).
  /// Like any other input, it is followed by a `step`.
  [[nodiscard]] Result<> inject(Now now, const Fault& given, Duration lifetime);

  void on_message(Now now, MemberId from, std::string_view message);
  void on_request(Now now, Ticket ticket, Request request);
  void on_query(Now now, Ticket ticket, Query query);
  void on_act(Now now, Ticket ticket, Act act);
  void on_cancel(Ticket ticket);
  void on_written(Now now, Volume volume, const Result<>& result);
  void on_done(Now now, Lane lane, JobResult result);
  void hand_over(Now now);
  /// `unavailable` unless it is running. Like any other input, it is followed by a `step`.
  [[nodiscard]] Result<> leave_service(Now now, std::uint64_t number);

  void step(Now now);
  [[nodiscard]] Time deadline() const;

  [[nodiscard]] RunState state() const;
  /// The last that it knew, if it is crashed. The reference holds until the next call.
  [[nodiscard]] const Epoch& epoch() const;
  [[nodiscard]] const Hash& cluster() const;
  /// Answers in every state.
  [[nodiscard]] Status status(Now now) const;
  /// `unavailable` unless it is running.
  [[nodiscard]] Result<BlockReport> block(Height height);
  [[nodiscard]] Result<ChangePage> changes(Height first, std::string_view prefix);
  [[nodiscard]] Result<std::vector<Closing>> closings(EpochNumber first);
  [[nodiscard]] Result<ReadReply> peek(const Query& query);
  [[nodiscard]] Result<Registry> registry();
  [[nodiscard]] Result<Voucher> vouch(const Bytes& key, Height height);
  [[nodiscard]] Result<Roster> roster();
  [[nodiscard]] Result<Preview> preview(const Amendment& amendment);
  /// None while it is not running.
  [[nodiscard]] std::vector<Member> former_members();

 private:
  struct Parts;
  explicit FaultLayer(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace quorate
