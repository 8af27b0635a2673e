// Executes committed blocks: every member that executes the same blocks holds the same state.
#pragma once

#include <optional>
#include <vector>

#include "core/block.h"
#include "core/epoch.h"
#include "core/journal.h"
#include "core/request.h"
#include "membership/governance.h"
#include "state/application.h"
#include "state/key_values.h"
#include "state/versions.h"

namespace quorate {

/// What became of the items in a block.
struct Execution {
  struct Answer {
    /// The request's or act's digest.
    Hash call;
    Reply reply;
    /// Set if the answer is about this member's copy alone: another copy may yet execute.
    MemberId only_for{};
  };
  /// In the block's order.
  std::vector<Answer> answers;
  std::vector<std::pair<MemberId, Wish>> wishes;
  std::vector<Event> events;
  /// The state versions that came to count.
  std::vector<CertifiedVersion> certified;
  /// Set if the block held requests for the application.
  std::optional<ApplicationLink> application;
  /// The block was the last of its epoch.
  bool closed_epoch = false;
  /// A mark for each write of each well-formed batch: its `Outcome`, or `kNotExecuted`.
  Bytes marks;

  static constexpr char kNotExecuted = '\x7f';
};

class Machine {
 public:
  /// Where the machine stands. It is saved in the same transaction as the state that it describes.
  struct Progress {
    Height height = 0;
    Position position = 0;
    std::uint64_t writes = 0;
    /// Folds in every request and act executed, with its outcome, and every epoch.
    Hash digest;

    static auto fields(auto& self) {
      return std::tie(self.height, self.position, self.writes, self.digest);
    }
  };

  /// Goes on from what `state` holds, or from `genesis` if that is nothing.
  Machine(Journal& state, Epoch genesis, Keys& keys, const Hash& cluster);
  /// The same, once the state has been replaced.
  void reload();

  /// False for a state that has never been saved, or has been lost.
  [[nodiscard]] bool was_saved() const { return was_saved_; }
  [[nodiscard]] const Progress& progress() const { return progress_; }
  [[nodiscard]] const Epoch& epoch() const { return governance_.epoch(); }
  [[nodiscard]] const Governance& governance() const { return governance_; }
  [[nodiscard]] const Versions& versions() const { return versions_; }
  [[nodiscard]] const ApplicationRecord& application() const { return application_; }

  /// `block` must be the next.
  Execution execute(const Block& block);
  /// The reply that a call would get without being executed: its first result, or that it has
  /// expired. Nothing if it is new.
  [[nodiscard]] std::optional<Reply> settled(const Request& request, const Hash& digest);
  /// An act that is not authentic is refused too.
  [[nodiscard]] std::optional<Reply> settled(const Act& act, const Hash& digest);
  [[nodiscard]] ReadReply read(const Query& query);

  /// Completes the journal's open changes, so that they can be sealed.
  void prepare_save();

 private:
  void execute(Request request, Execution& execution);
  void execute(const Act& act, MemberId origin, Execution& execution);
  void execute(const Attestation& attestation, MemberId origin, Execution& execution);
  [[nodiscard]] Result<> check_expiry(Position expiry) const;
  [[nodiscard]] Result<> check_horizon(Position expiry) const;
  void find_last_result();
  [[nodiscard]] std::optional<Bytes> kept_result(const Hash& digest, Position expiry);
  void keep_result(const Hash& digest, Position expiry, Bytes result);

  Journal& state_;
  Keys& keys_;
  Hash cluster_;
  KeyValues values_;
  Epoch genesis_;
  Governance governance_;
  Versions versions_;
  ApplicationRecord application_;
  Progress progress_;
  bool was_saved_ = false;
  /// No result's key is above the first, and none that has been sealed is above the second.
  Bytes last_result_;
  Bytes last_sealed_result_;
};

}  // namespace quorate
