// Gets a voter the uncommitted blocks up to a change's base, which the old service kept from it.
#pragma once

#include <optional>
#include <vector>

#include "ordering/allowance.h"
#include "ordering/audit/chain.h"

namespace quorate::audit {

/// Committed blocks come by the replica's own catch-up. The base is not yet committed, but a quorum
/// has stored it, and its hash vouches for all below it.
class Repair {
 public:
  explicit Repair(Context& context) : context_(context), asked_(context.self) {}

  /// The blocks from the tip to `base`, once it has them all. Until then each call asks for more.
  [[nodiscard]] std::optional<std::vector<BlockPtr>> branch_to(const Claim& base,
                                                               const Chain& chain);
  void serve(MemberId to, const FetchBranch& fetch);
  [[nodiscard]] Result<> on_branch(const Branch& branch);
  /// If much is stored, discards the branches that `lock` has outranked, but for `chain`.
  void shed(const Chain& chain, const std::optional<Claim>& lock);

 private:
  Context& context_;
  Allowance allowance_{context_.host};
  std::optional<Hash> wanted_;
  MemberId asked_;
  Time ask_at_ = Time::min();
};

}  // namespace quorate::audit
