#include "ordering/audit/change.h"

#include <algorithm>
#include <functional>

#include "core/codec.h"
#include "core/store.h"
#include "core/text.h"
#include "ordering/audit/audit.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

constexpr std::string_view kProposalKey = "audit/proposal";
/// A request that has stood alone for this long is ended by a new epoch.
constexpr Duration kLongestAlone = std::chrono::minutes(1);

ChangeRequestReport report_request(const Epoch& epoch, std::uint64_t number,
                                   const SignedRequest& request) {
  return {.voter = epoch.name_of(request.voter),
          .number = number,
          .reason = request.reason,
          .prepared = request.prepared ? request.prepared->height : 0};
}

}  // namespace

Change::Change(Context& context, Safety& safety)
    : context_(context), safety_(safety), asked_at_(context.now()), repeat_at_(context.now()) {
  if (const std::optional<Bytes> stored = context.host.recall(kProposalKey)) {
    proposal_ = decode_stored<BatchPtr>(*stored, "the last change proposal");
  }
  if (const std::optional<ChangeRequest>& own = safety.request()) {
    requests_.emplace(context.self, *own);
    news_ = true;
  }
}

void Change::ask_for(std::uint64_t number, ChangeReason reason, std::string evidence) {
  if (!safety_.ask_for(number, reason, std::move(evidence))) return;
  hold(safety_.request().value());
  asked_at_ = repeat_at_ = context_.now();
  others_commit_ = false;
}

Result<> Change::on_request(MemberId from, const ChangeRequest& request) {
  if (request.request.voter != from) return invalid("a change request is in another's name");
  const auto held = requests_.find(from);
  if (request.number <= safety_.service()) {
    context_.ignore("a change request is stale");
  } else if (held != requests_.end() && request.number <= held->second.number) {
    context_.ignore("a change request is repeated");
  } else {
    return check_request(context_.notary, request).map([&] { hold(request); });
  }
  return {};
}

void Change::hold(const ChangeRequest& request) {
  requests_.insert_or_assign(request.request.voter, request);
  news_ = true;
  // An event's sentence brings its own full stop.
  std::string evidence = request.evidence;
  if (evidence.ends_with('.')) evidence.pop_back();
  context_.host.emit({.kind = EventKind::change_requested,
                      .member = context_.epoch.name_of(request.request.voter),
                      .round = request.number,
                      .detail = std::string(to_string(request.request.reason)) + ": " + evidence});
}

BatchPtr Change::step() {
  const bool news = news_;
  if (news) join_others();
  news_ = false;
  repeat_request();
  return news ? propose() : nullptr;
}

/// f + 1 voters have asked for this service or a later one, so a correct one has.
void Change::join_others() {
  std::vector<std::pair<std::uint64_t, MemberId>> asked;
  for (const auto& [voter, request] : requests_) {
    if (request.number > safety_.floor()) asked.emplace_back(request.number, voter);
  }
  const std::size_t enough = context_.quorum.one_correct();
  if (asked.size() < enough) return;
  std::ranges::stable_sort(asked, std::greater{}, &std::pair<std::uint64_t, MemberId>::first);
  asked.resize(enough);
  std::vector<std::string> names;
  names.reserve(enough);
  for (const auto& [number, voter] : asked) names.push_back(context_.epoch.name_of(voter));
  ask_for(asked.back().first, ChangeReason::joined, in_words(names) + " asked for a change.");
}

void Change::repeat_request() {
  const std::optional<ChangeRequest>& own = safety_.request();
  if (!own || context_.now() < repeat_at_) return;
  context_.host.broadcast(to_wire(*own), Release::after_sync);
  repeat_at_ = context_.now() + (context_.heartbeat() * (stands_alone() ? 10 : 2));
  if (others_commit_ && context_.now() - asked_at_ >= kLongestAlone && !wished_) {
    wished_ = true;
    context_.host.ask_for_epoch();
  }
}

BatchPtr Change::propose() {
  std::map<std::uint64_t, std::size_t> counts;
  std::uint64_t number = 0;
  for (const auto& [voter, request] : requests_) {
    if (++counts[request.number] >= context_.quorum.size()) number = request.number;
  }
  if (number <= safety_.service()) return nullptr;

  ChangeProposal proposal;
  for (const auto& [voter, request] : requests_) {
    if (request.number != number) continue;
    proposal.requests.push_back(request.request);
    if (outranks(request.request.prepared, claim_of(proposal.base))) proposal.base = request.proof;
  }
  // After a restart it may gather other requests, and two proposals must not share a slot.
  return sign_batch(context_.notary, {.run = number,
                                      .sequence = context_.host.random().next(),
                                      .payload = encode(proposal),
                                      .purpose = Purpose::change_proposal});
}

void Change::on_entered(const BatchPtr& proposal) {
  proposal_ = proposal;
  Event event{.kind = EventKind::change_started,
              .round = safety_.service(),
              .detail = context_.epoch.settings.candidate(safety_.service())};
  if (proposal) {
    context_.host.remember(kProposalKey, encode(proposal));
    for (const SignedRequest& request :
         decode<ChangeProposal>(proposal->payload).value_or(ChangeProposal()).requests) {
      event.members.push_back(context_.epoch.name_of(request.voter));
    }
  } else {
    context_.host.forget(kProposalKey);
  }
  context_.host.emit(std::move(event));
  std::erase_if(requests_,
                [this](const auto& each) { return each.second.number < safety_.service(); });
}

std::vector<ChangeRequestReport> Change::requests(std::uint64_t first) const {
  std::vector<ChangeRequestReport> reports;
  for (const auto& [voter, request] : requests_) {
    if (request.number < first) continue;
    reports.push_back(report_request(context_.epoch, request.number, request.request));
    reports.back().evidence = request.evidence;
  }
  return reports;
}

bool Change::stands_alone() const {
  return safety_.request() && context_.host.in_major_group() &&
         context_.now() - asked_at_ >= context_.patience();
}

std::size_t Change::size_bytes() const {
  std::size_t bytes = proposal_ ? proposal_->size_bytes() : 0;
  for (const auto& [voter, request] : requests_) {
    if (request.proof) bytes += request.proof->headers.size() * sizeof(Header);
  }
  return bytes;
}

std::optional<ChangeReport> report_change(const Epoch& epoch, const Block& block) {
  if (!is_change_block(block)) return std::nullopt;
  const auto proposal = decode<ChangeProposal>(block.batches.front()->payload);
  if (!proposal) return std::nullopt;
  const std::uint64_t number = mark_of(block.header).service;
  std::uint64_t before = epoch.first_service;
  ChangeReport report{.epoch = epoch.number,
                      .number = number,
                      .to = epoch.settings.candidate(number),
                      .height = block.header.height,
                      .time_ms = block.header.time_ms};
  for (const SignedRequest& request : proposal->requests) {
    report.requests.push_back(report_request(epoch, number, request));
    if (request.prepared) before = std::max(before, request.prepared->service);
  }
  report.from = epoch.settings.candidate(before);
  return report;
}

}  // namespace quorate::audit
