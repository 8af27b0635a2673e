#include "ordering/audit/auditor.h"

#include <algorithm>

#include "core/codec.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

/// Stands in for a service that this voter may take no part in.
class AbsentService final : public Service {
 public:
  void broadcast(const BatchPtr& /*entry*/, Submission /*submission*/) override {}
  std::optional<Delivery> deliver(ServicePosition /*from*/) override { return std::nullopt; }
  Result<> on_message(MemberId /*from*/, std::string_view /*message*/) override { return {}; }
};

bool follows_a_timeout(const BatchPtr& proposal) {
  const auto decoded = proposal ? decode<ChangeProposal>(proposal->payload) : std::nullopt;
  return decoded &&
         std::ranges::count(decoded->requests, ChangeReason::timeout, &SignedRequest::reason) > 0;
}

}  // namespace

Auditor::Auditor(Context& context, ServiceFactory services)
    : context_(context),
      services_(std::move(services)),
      safety_(context),
      chain_(context, safety_.service()),
      change_(context, safety_),
      repair_(context) {
  // The ledger can have moved on while this member did not vote.
  if (const std::uint64_t settled = chain_.settled_service().value_or(0); settled > number()) {
    enter(settled, nullptr);
    return;
  }
  open_service();
  for (const BlockPtr& block : chain_.blocks()) {
    tenure_->backlog.on_block(*block);
    if (mark_of(block->header).service == number()) tenure_->checks.on_delivered(*block);
  }
  // It may have stopped before its last audit got out.
  const BatchPtr last = safety_.repeat_audit();
  if (last && last->sequence > context.host.tip().height) submit_audit(last);
}

void Auditor::open_service() {
  tenure_ = std::make_unique<Tenure>(context_, number(), chain_);
  tenure_->next = origin() + 1;
  tenure_->service =
      safety_.remembers_service() ? services_(*this) : std::make_unique<AbsentService>();
  if (chain_.head() == nullptr && change_.proposal()) tenure_->backlog.add(change_.proposal());
}

void Auditor::enter(std::uint64_t number, const BatchPtr& proposal) {
  // A service that was left for another reason says nothing about how long a change takes.
  if (!is_changing()) {
    context_.timed_out_changes = 0;
  } else if (follows_a_timeout(proposal)) {
    ++context_.timed_out_changes;
  }
  if (tenure_) {
    const std::string candidate = context_.epoch.settings.candidate(safety_.service());
    context_.left_because[candidate] = tenure_->service->trouble().value_or(Trouble()).words;
  }
  tenure_.reset();
  for (const std::string& key : context_.host.remembered(kServiceKeys)) context_.host.forget(key);
  safety_.enter(number);
  chain_.leave_for(number);
  repair_.shed(chain_, claim_of(safety_.lock()));
  change_.on_entered(proposal);
  open_service();
}

ServicePosition Auditor::origin() const {
  return number() == context_.epoch.first_service ? context_.epoch.service_position : 0;
}

void Auditor::step() {
  stepped_at_ = context_.now();
  run_service();
  if (epoch_ended_) return;
  tenure_->lookout.step(chain_.settled_service() == number());
  check_service();
  while (const BatchPtr proposal = change_.step()) {
    enter(proposal->run, proposal);
    run_service();
  }
  audit();
}

void Auditor::check_service() {
  std::optional<Violation> violation = tenure_->checks.step(has_work());
  if (safety_.request() || (!violation && context_.now() < tenure_->inquire_at)) return;
  tenure_->inquire_at = context_.now() + context_.heartbeat();
  if (const std::optional<Trouble> trouble = tenure_->service->trouble()) {
    const std::string sentence = "The service is " + trouble->words + ".";
    if (violation) {
      violation->evidence += " " + sentence;
    } else if (trouble->lasts) {
      violation = {ChangeReason::liveness, sentence};
    }
  }
  if (violation) change_.ask_for(number() + 1, violation->reason, std::move(violation->evidence));
}

Time Auditor::deadline() const {
  // The layer's own timers are coarse, and are looked at with every step.
  return std::min(tenure_->service->deadline(), stepped_at_ + (context_.heartbeat() * 2));
}

void Auditor::run_service() {
  read_deliveries();
  do {
    if (epoch_ended_) return;
    if (chain_.head() != nullptr) tenure_->backlog.draw_from_pool(chain_);
    tenure_->backlog.submit(*tenure_->service);
    tenure_->service->step();
  } while (read_deliveries());
}

/// True if the chain grew.
bool Auditor::read_deliveries() {
  Tenure& tenure = *tenure_;
  const Hash before = chain_.head() != nullptr ? chain_.head()->hash() : Hash();
  while (!epoch_ended_ && !chain_.is_full()) {
    const Frontier* head = chain_.head();
    if (head != nullptr) tenure.next = std::max(tenure.next, head->mark().position + 1);
    const std::optional<Delivery> delivery = tenure.service->deliver(tenure.next);
    if (!delivery) break;
    if (delivery->position < tenure.next || delivery->position > kLastPosition) {
      context_.ignore("the service delivered out of order");
      break;
    }
    if (head != nullptr) {
      append(*delivery, sift(context_.notary, number(), delivery->parcels));
    } else if (!seek_change_block(*delivery)) {
      break;
    }
    tenure.next = delivery->position + 1;
  }
  return chain_.head() != nullptr && chain_.head()->hash() != before;
}

/// The first valid proposal makes the change block. False while its base is still being fetched.
bool Auditor::seek_change_block(const Delivery& delivery) {
  const std::span<const Parcel> parcels = delivery.parcels;
  for (std::size_t i = 0; i < parcels.size(); ++i) {
    const BatchPtr entry = open_parcel(parcels[i]);
    const Result<ChangeProposal> proposal =
        entry && entry->purpose == Purpose::change_proposal && entry->run == number()
            ? check_proposal(context_.notary, *entry)
            : invalid("a transaction came ahead of the change block");
    if (!proposal) {
      if (!tenure_->repairing) context_.ignore(proposal.error().message);
      continue;
    }
    tenure_->repairing = true;
    const std::optional<Claim> base = claim_of(proposal->base);
    // A base below the ledger's tip means that a later service has committed, and will be found.
    std::optional<std::vector<BlockPtr>> branch;
    if (base) branch = repair_.branch_to(*base, chain_);
    if (!base && !chain_.settled_service()) branch.emplace();
    if (!branch) return false;
    tenure_->repairing = false;
    chain_.rebase(*branch, delivery.position);
    append(delivery, sift(context_.notary, number(), parcels.subspan(i + 1), entry));
    return true;
  }
  return true;
}

void Auditor::append(const Delivery& delivery, Sifted sifted) {
  for (std::string& cause : sifted.garbage) context_.ignore(std::move(cause));
  if (sifted.entries.empty()) return;
  const std::optional<PreparedProof> prepared = chain_.append(delivery, std::move(sifted.entries));
  const Block& block = *chain_.blocks().back();
  tenure_->backlog.on_block(block);
  tenure_->checks.on_delivered(block);
  // Far more than the audits of the last work can come to: somebody is feeding the service audits.
  if (chain_.blocks().size() >= 64 + (4 * context_.quorum.voters) &&
      tenure_->relief <= context_.host.tip().height) {
    tenure_->relief = block.header.height;
  }
  if (!prepared) return;

  safety_.raise_lock(*prepared);
  tenure_->checks.on_level_raised();
  const std::vector<MemberId> auditors = auditors_in(*prepared);
  for (const ProvenBlock& proven : chain_.committed_by(*prepared)) {
    context_.host.commit(proven, auditors);
    epoch_ended_ = context_.host.tip().hash != proven.block->hash;
    if (epoch_ended_) return;
    settle(*proven.block);
  }
}

void Auditor::settle(const Block& block) {
  const std::optional<Hash> ours = chain_.hash_at(block.header.height);
  const bool in_service = chain_.head() != nullptr && mark_of(block.header).service == number();
  if (!chain_.on_committed(block)) {
    if (in_service) tenure_->checks.on_contradicted(block, ours.value_or(Hash()));
    tenure_->next = origin() + 1;
  }
  tenure_->backlog.on_block(block);
  tenure_->checks.on_level_raised();
  tenure_->service->on_committed(block);
  change_.on_committed();
}

void Auditor::on_caught_up(const ProvenBlock& proven) {
  settle(*proven.block);
  // The audits in the proof show that a quorum has turned to their service.
  const auto proof = decode<CommitProof>(proven.proof);
  const std::uint64_t service = proof ? mark_of(proof->descendant.headers.front()).service : 0;
  if (service > number()) enter(service, nullptr);
}

void Auditor::audit() {
  if (epoch_ended_ || !wants_audit()) return;
  const BatchPtr entry = safety_.audit(chain_);
  if (!entry) return;
  tenure_->put_off_since.reset();
  submit_audit(entry);
  const Audit& own = safety_.audited().value();
  context_.reporter.vote(context_.self, Phase::prepare, own.service, own.height, own.block);
  tenure_->checks.on_audit(context_.self, own);
}

/// An audit is of use only if it covers work that the last did not, or a block that has prepared
/// more of that work. So audits of audits come to an end.
bool Auditor::wants_audit() {
  const Frontier* head = chain_.head();
  const Height goal = std::max(chain_.last_work(), tenure_->relief);
  if (head == nullptr || goal <= context_.host.tip().height || tenure_->backlog.has_own_audit() ||
      context_.host.disk_stalled()) {
    return false;
  }
  const Height last = safety_.audited() ? safety_.audited()->height : 0;
  if (last >= head->height()) return false;
  if (last >= goal) {
    const Height covered = mark_of(chain_.at(last).header).prepared;
    if (covered >= goal || covered == head->mark().prepared) return false;
  }
  if (head->height() - last >= context_.epoch.settings.audit_every ||
      !tenure_->backlog.has_batches()) {
    return true;
  }
  const Time since = tenure_->put_off_since.value_or(context_.now());
  tenure_->put_off_since = since;
  return context_.now() - since >= context_.heartbeat();
}

void Auditor::submit_audit(const BatchPtr& entry) {
  Tenure& tenure = *tenure_;
  tenure.backlog.add(entry);
  if (context_.host.synced_mark() >= tenure.next_audit_mark)
    tenure.durable_audit = tenure.next_audit;
  tenure.next_audit = entry;
  tenure.next_audit_mark = context_.host.write_mark();
}

Bytes Auditor::note() {
  Tenure& tenure = *tenure_;
  if (context_.host.synced_mark() >= tenure.next_audit_mark)
    tenure.durable_audit = tenure.next_audit;
  Note note{.service = number(), .beneath = tenure.service->note()};
  if (tenure.durable_audit) note.audit = tenure.durable_audit;
  return encode(note);
}

bool Auditor::is_changing() const {
  return chain_.settled_service().value_or(context_.epoch.first_service) < number();
}

bool Auditor::has_work() const {
  return !context_.host.pool().empty() || chain_.last_work() > 0 || is_changing();
}

}  // namespace quorate::audit
