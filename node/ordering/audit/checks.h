// The three checks on a service: safety, liveness and fairness.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ordering/audit/backlog.h"
#include "ordering/audit/chain.h"

namespace quorate::audit {

struct Violation {
  ChangeReason reason = ChangeReason::safety;
  std::string evidence;
};

/// One is made for each service.
class Checks {
 public:
  Checks(Context& context, std::uint64_t service, const Chain& chain, Backlog& backlog);

  /// A checked audit of this service, from a block, a heartbeat or its voter.
  void on_audit(MemberId voter, const Audit& audit);
  /// The service has delivered this block to the voter.
  void on_delivered(const Block& block);
  /// A quorum's audits have committed `block` where this voter had `ours`.
  void on_contradicted(const Block& block, const Hash& ours);
  void on_level_raised() { stalled_for_ = {}; }

  /// Runs the timers. Gives the gravest violation that has been found in this service.
  [[nodiscard]] std::optional<Violation> step(bool has_work);

  /// Who is known to have audited the block at `height` in this voter's chain, or a descendant.
  [[nodiscard]] std::vector<MemberId> auditors_of(Height height) const;
  void describe(AuditStatus& status) const;

 private:
  struct Record {
    std::uint64_t delivered = 0;
    Height delivered_height = 0;
    /// The highest of its audits that agree with this voter's chain.
    Height agreed = 0;
    /// Its latest, while this voter's chain is too short to judge it.
    std::optional<Audit> ahead;
    std::optional<DisputeReport> dispute;
  };

  void compare(MemberId voter, Record& record, const Audit& audit);
  [[nodiscard]] bool is_far_behind() const;
  [[nodiscard]] bool is_changing() const;
  [[nodiscard]] Duration liveness_limit() const;
  [[nodiscard]] std::vector<DisputeReport> disputes() const;
  [[nodiscard]] CheckReport safety() const;
  [[nodiscard]] CheckReport liveness() const;
  [[nodiscard]] CheckReport fairness() const;

  Context& context_;
  std::uint64_t service_;
  const Chain& chain_;
  Backlog& backlog_;
  std::map<MemberId, Record> records_;
  std::size_t disputed_ = 0;
  Time stepped_at_;
  bool timed_ = true;
  bool had_work_ = false;
  Duration stalled_for_{};
  /// Each holds its check's report from the moment of the violation.
  std::optional<CheckReport> unsafe_;
  std::optional<CheckReport> stalled_;
  std::optional<CheckReport> unfair_;
};

}  // namespace quorate::audit
