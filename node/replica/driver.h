// Runs a replica for a host, and makes its writes durable before it lets out what depends on them.
#pragma once

#include <memory>
#include <string_view>

#include "core/roster.h"
#include "core/status.h"
#include "replica/host.h"

namespace quorate {

/// A host gives it any number of inputs and then calls `step`, and calls `step` again at the
/// `deadline`. All calls come from one thread. Any of them may throw `StorageError`.
class Driver {
 public:
  /// Reads the volumes and replays the blocks that the saved state lacks. Damage is thrown, as
  /// it is later on, so that the host learns which volume to set aside.
  [[nodiscard]] static Result<std::unique_ptr<Driver>> start(Host& host, const MemberSetup& setup,
                                                             Now now);
  ~Driver();
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;

  /// `from` is authenticated; `message` may be any bytes.
  void on_message(Now now, MemberId from, std::string_view message);
  void on_request(Now now, Ticket ticket, Request request);
  void on_query(Now now, Ticket ticket, Query query);
  void on_act(Now now, Ticket ticket, Act act);
  /// The caller has gone. Its write may still take effect; a reply may still come.
  void on_cancel(Ticket ticket);
  /// After a failure the driver holds everything back, and tries the same write again later.
  void on_written(Now now, Volume volume, const Result<>& result);
  /// The lane's job has ended. A job that finds the state volume damaged is not reported here: the
  /// host treats it as a `DamageError`.
  void on_done(Now now, Lane lane, JobResult result);
  /// The member is about to stop: see `Engine::hand_over`.
  void hand_over(Now now);
  /// An operator's vote to change the ordering service: see `Engine::leave_service`. A member that
  /// does not vote refuses.
  [[nodiscard]] Result<> leave_service(Now now, std::uint64_t number);

  void step(Now now);
  [[nodiscard]] Time deadline() const;

  /// The latest that it has executed or has proof of. Its members are the peers, and its users the
  /// callers, that a host lets in.
  [[nodiscard]] const Epoch& epoch() const;
  /// The last 256 members to have been removed. A host carries messages to and from them, since
  /// they must hand over and learn of their removal, and lets them do nothing else.
  [[nodiscard]] std::vector<Member> former_members() const;
  /// One page of the closing proofs that it has, from epoch `first` on.
  [[nodiscard]] std::vector<Closing> closings(EpochNumber first);
  [[nodiscard]] Roster roster() const;
  [[nodiscard]] Preview preview(const Amendment& amendment) const;
  [[nodiscard]] const Hash& cluster() const;
  [[nodiscard]] Status status(Now now) const;
  /// A committed block, or one on the branch being built.
  [[nodiscard]] Result<BlockReport> block(Height height);
  /// One page of the durable changes under `prefix`, from height `first` on.
  [[nodiscard]] ChangePage changes(Height first, std::string_view prefix);
  /// What a stale read would find, perhaps before it is durable. Looking changes nothing. It is
  /// `unavailable` while the state is being replaced.
  [[nodiscard]] Result<ReadReply> peek(const Query& query);
  /// As of the state's height.
  [[nodiscard]] const Registry& registry() const;
  /// This voter's word on the write to `key` in the block at `height`, which it finds in its state
  /// or its ledger. With a height of 0, on the write that gave the key its present value. It is
  /// `unavailable` until the block is durable here, and `not_found` if there was no such write or
  /// it has been both overwritten and pruned.
  [[nodiscard]] Result<Voucher> vouch(const Bytes& key, Height height);

 private:
  class Parts;
  explicit Driver(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace quorate
