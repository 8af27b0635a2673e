// What an auditing voter shows to observers.

#include <algorithm>

#include "ordering/audit/auditor.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {

void Auditor::describe(OrderingStatus& status) const {
  tenure_->service->describe(status);
  status.number = number();
  status.pending = pending();
  status.has_work = has_work();

  AuditStatus& audit = status.audit.value();
  tenure_->checks.describe(audit);
  tenure_->lookout.describe(audit);
  const Height tip = context_.host.tip().height;
  audit.delivered = tip + chain_.blocks().size();
  audit.prepared = tip;
  for (const BlockPtr& block : chain_.blocks()) {
    audit.prepared = std::max(audit.prepared, mark_of(block->header).prepared);
  }
  audit.step = change_step();
  audit.requests = change_.requests(is_changing() ? number() : number() + 1);
  audit.stands_alone = change_.stands_alone();
}

ChangeStep Auditor::change_step() const {
  if (safety_.request()) return ChangeStep::requested;
  if (!is_changing()) return ChangeStep::none;
  if (chain_.head() != nullptr) return ChangeStep::auditing;
  return tenure_->repairing ? ChangeStep::repairing : ChangeStep::proposed;
}

std::vector<BlockReport> Auditor::pending() const {
  constexpr std::size_t kMostReported = 64;
  const std::deque<BlockPtr>& blocks = chain_.blocks();
  std::vector<BlockReport> reports;
  for (std::size_t i = 0; i < std::min(blocks.size(), kMostReported); ++i) {
    const Block& block = *blocks[i];
    const auto raiser = std::ranges::find_if(blocks, [&](const BlockPtr& later) {
      return mark_of(later->header).prepared >= block.header.height;
    });
    const bool prepared = raiser != blocks.end();
    BlockAudit audit = describe_block(context_.epoch, block);
    if (prepared) audit.prepared_by = (*raiser)->header.height;
    // Audits reach back no further than the change block.
    const bool reached = audit.service == number();
    reports.push_back(report_block(
        context_.epoch, block, prepared ? Level::prepared : Level::none,
        reached ? tenure_->checks.auditors_of(block.header.height) : std::vector<MemberId>()));
    reports.back().audit = std::move(audit);
  }
  return reports;
}

std::size_t Auditor::held_bytes() const {
  return chain_.size_bytes() + change_.size_bytes() + tenure_->backlog.size_bytes() +
         tenure_->service->held_bytes();
}

}  // namespace quorate::audit
