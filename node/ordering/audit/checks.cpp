#include "ordering/audit/checks.h"

#include <algorithm>
#include <utility>

#include "core/text.h"

namespace quorate::audit {
namespace {

/// The timer of a change doubles with each that runs out of time, this many times.
constexpr std::uint64_t kMostDoublings = 3;

std::string in_tenths(Duration duration) {
  constexpr Duration kTenth = std::chrono::milliseconds(100);
  return format_duration(duration < kTenth ? duration : duration / kTenth * kTenth);
}

CheckState state_after(Duration waited, Duration limit) {
  if (waited >= limit) return CheckState::violated;
  return waited >= limit / 3 ? CheckState::suspect : CheckState::passing;
}

CheckReport suspended(Duration limit) {
  return {.state = CheckState::suspended,
          .evidence = "Not timed: this voter lacks a quorum, or cannot write to its disk.",
          .limit = limit};
}

}  // namespace

Checks::Checks(Context& context, std::uint64_t service, const Chain& chain, Backlog& backlog)
    : context_(context),
      service_(service),
      chain_(chain),
      backlog_(backlog),
      stepped_at_(context.now()) {}

void Checks::on_audit(MemberId voter, const Audit& audit) {
  compare(voter, records_[voter], audit);
}

void Checks::on_delivered(const Block& block) {
  for (const BatchPtr& entry : block.batches) {
    const std::optional<Audit> audit = read_audit(*entry);
    if (!audit) continue;
    Record& record = records_[entry->origin];
    if (audit->height <= record.delivered_height) {
      context_.ignore("the service delivered a stale or repeated audit");
    } else {
      ++record.delivered;
      record.delivered_height = audit->height;
    }
    compare(entry->origin, record, *audit);
  }
  for (auto& [voter, record] : records_) {
    if (const auto ahead = std::exchange(record.ahead, std::nullopt))
      compare(voter, record, *ahead);
  }
}

void Checks::compare(MemberId voter, Record& record, const Audit& audit) {
  const Frontier* head = chain_.head();
  if (head == nullptr || audit.height > head->height()) {
    record.ahead = audit;
    return;
  }
  const std::optional<Hash> ours = chain_.hash_at(audit.height);
  if (!ours) return;
  if (*ours == audit.block && audit.offset == head->mark().offset) {
    if (audit.height <= record.agreed) return;
    record.agreed = audit.height;
    if (voter != context_.self) {
      context_.reporter.vote(voter, Phase::prepare, service_, audit.height, audit.block);
    }
  } else if (!record.dispute && voter != context_.self) {
    record.dispute = {context_.epoch.name_of(voter), audit.height, audit.block, *ours};
    ++disputed_;
    context_.host.emit({.kind = EventKind::audit_disputed,
                        .member = record.dispute->voter,
                        .round = service_,
                        .height = audit.height,
                        .block = audit.block});
  }
}

void Checks::on_contradicted(const Block& block, const Hash& ours) {
  if (unsafe_) return;
  unsafe_ = {.state = CheckState::violated,
             .evidence = "A quorum's audits committed " + block.hash.brief() + " at height " +
                         std::to_string(block.header.height) + ", where the service gave " +
                         context_.epoch.name_of(context_.self) + " " + ours.brief() + "."};
}

std::optional<Violation> Checks::step(bool has_work) {
  // A voter that was frozen does not blame the service for that time.
  const Duration elapsed = std::min(context_.now() - stepped_at_, context_.heartbeat() * 2);
  stepped_at_ = context_.now();
  timed_ = context_.host.in_major_group() && !context_.host.disk_stalled();
  stalled_for_ = timed_ && has_work && had_work_ ? stalled_for_ + elapsed : Duration();
  had_work_ = has_work;
  backlog_.age(timed_ && !is_far_behind() ? std::optional(elapsed) : std::nullopt);

  // One voter may lie, so it takes f + 1.
  if (!unsafe_ && disputed_ >= context_.quorum.one_correct()) {
    unsafe_ = safety();
    unsafe_->state = CheckState::violated;
  }
  if (!stalled_ && stalled_for_ >= liveness_limit()) stalled_ = liveness();
  if (const auto neglected = backlog_.most_neglected();
      !unfair_ && neglected && neglected->waited >= context_.patience()) {
    unfair_ = fairness();
  }

  if (unsafe_) return Violation{ChangeReason::safety, unsafe_->evidence};
  if (unfair_) return Violation{ChangeReason::fairness, unfair_->evidence};
  if (!stalled_) return std::nullopt;
  return Violation{is_changing() ? ChangeReason::timeout : ChangeReason::liveness,
                   stalled_->evidence};
}

/// A correct voter is more than a window ahead, so what waits here may have committed long ago.
bool Checks::is_far_behind() const {
  const Height reach =
      context_.host.tip().height + chain_.blocks().size() + context_.window_blocks();
  const auto ahead = std::ranges::count_if(records_, [&](const auto& each) {
    return each.second.ahead && each.second.ahead->height > reach;
  });
  return std::cmp_greater_equal(ahead, context_.quorum.one_correct());
}

bool Checks::is_changing() const {
  return chain_.settled_service().value_or(context_.epoch.first_service) < service_;
}

Duration Checks::liveness_limit() const {
  if (!is_changing()) return context_.patience();
  return context_.patience() * (1 << std::min(context_.timed_out_changes, kMostDoublings));
}

std::vector<MemberId> Checks::auditors_of(Height height) const {
  std::vector<MemberId> voters;
  for (const auto& [voter, record] : records_) {
    if (record.agreed >= height) voters.push_back(voter);
  }
  return voters;
}

std::vector<DisputeReport> Checks::disputes() const {
  std::vector<DisputeReport> all;
  for (const auto& [voter, record] : records_) {
    if (record.dispute) all.push_back(*record.dispute);
  }
  return all;
}

CheckReport Checks::safety() const {
  const std::string self = context_.epoch.name_of(context_.self);
  const std::vector<DisputeReport> all = disputes();
  if (all.empty()) return {.evidence = "No audit contradicts the chain of " + self + "."};
  std::vector<std::string> voters;
  voters.reserve(all.size());
  for (const DisputeReport& dispute : all) voters.push_back(dispute.voter);
  const DisputeReport& first = all.front();
  std::string evidence = "At height " + std::to_string(first.height) + ", " + first.voter +
                         " audited " + first.theirs.brief() + " and " + self + " has " +
                         first.ours.brief() + ". ";
  if (all.size() < context_.quorum.one_correct()) {
    evidence += "That may be a lie: it takes " + std::to_string(context_.quorum.one_correct()) +
                " voters, and " + in_words(voters) + (all.size() == 1 ? " differs." : " differ.");
  } else {
    evidence += "With " + in_words(voters) + " on another chain, the service has forked.";
  }
  return {.state = CheckState::suspect, .evidence = std::move(evidence)};
}

CheckReport Checks::liveness() const {
  const Duration limit = liveness_limit();
  if (!timed_) return suspended(limit);
  CheckReport report{
      .state = state_after(stalled_for_, limit), .waited = stalled_for_, .limit = limit};
  if (report.state == CheckState::passing) {
    report.evidence = had_work_ ? "Work is waiting, and levels are rising." : "No work is waiting.";
  } else if (is_changing()) {
    report.evidence = "The change to service " + std::to_string(service_) +
                      " has not advanced for " + in_tenths(stalled_for_) + ".";
  } else {
    report.evidence = "Work is waiting, and no level has risen above block " +
                      std::to_string(context_.host.tip().height) + " for " +
                      in_tenths(stalled_for_) + ".";
  }
  return report;
}

CheckReport Checks::fairness() const {
  const Duration limit = context_.patience();
  if (!timed_) return suspended(limit);
  const std::optional<Backlog::Neglected> neglected = backlog_.most_neglected();
  if (!neglected) return {.evidence = "Nothing that waits has been passed over.", .limit = limit};
  return {.state = state_after(neglected->waited, limit),
          .evidence = (neglected->kind == Purpose::audit ? "An audit of " : "A batch of ") +
                      context_.epoch.name_of(neglected->origin) + ", which " +
                      context_.epoch.name_of(context_.self) + " submitted again, has waited " +
                      in_tenths(neglected->waited) +
                      (neglected->overtaken ? " while later ones were delivered." : "."),
          .waited = neglected->waited,
          .limit = limit};
}

void Checks::describe(AuditStatus& status) const {
  status.safety = unsafe_ ? *unsafe_ : safety();
  status.liveness = stalled_ ? *stalled_ : liveness();
  status.fairness = unfair_ ? *unfair_ : fairness();
  status.disputes = disputes();
  for (const Member& member : context_.epoch.members) {
    if (member.role != MemberRole::voter) continue;
    AuditorReport& row = status.auditors.emplace_back(AuditorReport{.voter = member.name});
    if (const auto found = records_.find(member.id); found != records_.end()) {
      row.audits = found->second.delivered;
      row.height = found->second.agreed;
    }
  }
}

}  // namespace quorate::audit
