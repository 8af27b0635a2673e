#include "replica/change_log.h"

#include "ordering/audit/audit.h"

namespace quorate {
namespace {

constexpr std::string_view kChangesKey = "ordering changes";
constexpr std::size_t kChangesKept = 32;

}  // namespace

ChangeLog::ChangeLog(Context& context) : context_(context) {
  if (const std::optional<Bytes> stored = context.log.get(Table::meta, kChangesKey)) {
    changes_ = decode_stored<std::vector<ChangeReport>>(*stored, "past ordering changes");
  }
}

void ChangeLog::on_commit(const Block& block, const Epoch& epoch) {
  std::optional<ChangeReport> change = audit::report_change(epoch, block);
  if (!change) return;
  context_.emit({.kind = EventKind::change_completed,
                 .round = change->number,
                 .height = change->height,
                 .block = block.hash,
                 .detail = change->to});
  if (changes_.size() == kChangesKept) changes_.erase(changes_.begin());
  changes_.push_back(std::move(*change));
  context_.log.put(Table::meta, Bytes(kChangesKey), encode(changes_));
}

void ChangeLog::describe(OrderingStatus& status, const Epoch& epoch) const {
  if (!status.audit) return;
  status.audit->changes = changes_;
  if (!changes_.empty() && changes_.back().epoch == epoch.number &&
      changes_.back().number > status.number) {
    status.number = changes_.back().number;
    status.service = changes_.back().to;
  }
}

}  // namespace quorate
