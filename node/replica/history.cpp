#include "replica/history.h"

#include <functional>

#include "core/limits.h"
#include "ordering/reporter.h"
#include "state/machine.h"
#include "state/payload.h"

namespace quorate {
namespace {

constexpr std::size_t kWritesReported = 200;
constexpr std::size_t kValueBytesReported = 256;
/// A page also ends after this much reading, since the member does nothing else meanwhile.
constexpr std::size_t kScannedBytes = 2 * limits::kMiB;
constexpr std::size_t kBlockScanBytes = 4 * limits::kKiB;

struct Visited {
  const Batch& batch;
  Request& request;
  Write& write;
  /// Nothing if it was not executed.
  std::optional<Outcome> outcome;
};

/// Goes through the block's writes in the order of execution, while `visit` returns true.
void visit_writes(const CommittedBlock& committed, const std::function<bool(Visited)>& visit) {
  std::string_view marks = committed.record.marks;
  for (const BatchPtr& batch : committed.block->batches) {
    for (Item& item : open_batch(*batch).value_or(Payload())) {
      auto* request = std::get_if<Request>(&item);
      if (request == nullptr) continue;
      for (Write& write : request->writes) {
        if (marks.empty()) throw DamageError(Volume::log, "a block's stored outcomes are too few");
        std::optional<Outcome> outcome;
        if (marks.front() != Execution::kNotExecuted) outcome = static_cast<Outcome>(marks.front());
        marks.remove_prefix(1);
        if (!visit({*batch, *request, write, outcome})) return;
      }
    }
  }
}

}  // namespace

BlockReport report_committed(const CommittedBlock& committed, const Epoch& epoch) {
  BlockReport report =
      report_block(epoch, *committed.block, Level::committed, committed.record.voters);
  visit_writes(committed, [&](const Visited& each) {
    report.contents.push_back({.kind = each.write.kind,
                               .key = each.write.key,
                               .value = each.write.value.substr(0, kValueBytesReported),
                               .value_bytes = each.write.value.size(),
                               .user = each.request.user,
                               .origin = epoch.name_of(each.batch.origin),
                               .executed = each.outcome.has_value(),
                               .outcome = each.outcome.value_or(Outcome::done)});
    return report.contents.size() < kWritesReported;
  });
  return report;
}

std::vector<Request> executed_for_application(const CommittedBlock& committed) {
  std::vector<Request> requests;
  visit_writes(committed, [&](const Visited& each) {
    if (each.outcome && each.write.kind == WriteKind::submit) requests.push_back(each.request);
    return true;
  });
  return requests;
}

ChangePage read_changes(Ledger& ledger, Height first, Height last, std::string_view prefix) {
  ChangePage page{.next = std::max<Height>(first, 1), .first_kept = ledger.first_executed()};
  if (page.next < page.first_kept) return page;
  std::size_t bytes = 0;
  std::size_t scanned = 0;
  for (; page.next <= last && bytes < limits::kPageBytes && scanned < kScannedBytes; ++page.next) {
    const CommittedBlock committed = ledger.at(page.next);
    const std::size_t block_bytes = committed.block->size_bytes();
    // A large block gets a page of its own, which then fits in one message.
    if (bytes > 0 && bytes + block_bytes > 2 * limits::kPageBytes) break;
    scanned += kBlockScanBytes + block_bytes;
    visit_writes(committed, [&](const Visited& each) {
      Write& write = each.write;
      if (each.outcome != Outcome::done || write.kind == WriteKind::submit ||
          !write.key.starts_with(prefix))
        return true;
      bytes += write.key.size() + write.value.size();
      Change& change = page.changes.emplace_back(Change{page.next, std::move(write.key)});
      if (write.kind != WriteKind::del) change.value = std::move(write.value);
      return true;
    });
  }
  return page;
}

}  // namespace quorate
