#include "lab/world/judge.h"

#include <algorithm>

#include "core/codec.h"
#include "lab/world/remains.h"
#include "ordering/raft/messages.h"
#include "replica/messages.h"
#include "state/payload.h"

namespace quorate::lab {
namespace {

constexpr Duration kSampleEvery = std::chrono::milliseconds(500);

std::optional<raft::Message> raft_body(std::string_view message) {
  const auto outer = decode<PeerMessage>(message);
  const auto* inner = outer ? std::get_if<EngineMessage>(&*outer) : nullptr;
  return inner != nullptr ? decode<raft::Message>(inner->body) : std::nullopt;
}

}  // namespace

void Judge::start() {
  for (Checker* checker :
       std::initializer_list<Checker*>{&agreement_, &durability_, &linearizability_, &promises_,
                                       &memory_, &succession_, &oversight_}) {
    checker->name_members([this](MemberId member) { return fleet_.name_of(member); });
  }
  succession_.on_genesis(fleet_.genesis());
  keep_sampling();
}

void Judge::keep_sampling() {
  agenda_.after(kSampleEvery, [this] {
    sample_memory();
    keep_sampling();
  });
}

bool Judge::answers_for_itself(MemberId member) const {
  return fleet_.is_correct(member) && !impersonated_.contains(member);
}

std::set<MemberId> Judge::liars() const {
  std::set<MemberId> all = fleet_.faulty();
  all.insert(impersonated_.begin(), impersonated_.end());
  return all;
}

void Judge::on_published(std::string_view message) {
  for (const Keyring::Line* line : fleet_.keyring().publish(message)) {
    const Statement& statement = line->text->statement;
    if (!answers_for_itself(line->signer) || statement.slot.purpose == Purpose::act) continue;
    const Promises::Signed signature{.signer = line->signer,
                                     .statement = statement,
                                     .signed_at = line->number,
                                     .sent_at = fleet_.keyring().size()};
    promises_.on_signature(signature);
    oversight_.on_signature(signature);
  }
}

void Judge::on_raft_message(MemberId from, MemberId to, const MessageInfo& info,
                            std::string_view message) {
  // Raft promises nothing once anybody lies, and then a fork is the finding that matters.
  if (!fleet_.faulty().empty() || !impersonated_.empty()) return;
  const Promises::Term term{.epoch = info.epoch, .number = info.round};
  if (info.kind == MessageKind::proposal || info.kind == MessageKind::commit) {
    promises_.on_leading(from, term);
  }
  if (info.kind != MessageKind::fail && info.kind != MessageKind::elect) return;
  const auto body = raft_body(message);
  if (!body) return;
  if (const auto* ask = std::get_if<raft::RequestVote>(&*body); ask != nullptr && !ask->pre_vote) {
    promises_.on_ballot(from, term, from);
  }
  if (const auto* vote = std::get_if<raft::Vote>(&*body);
      vote != nullptr && vote->granted && !vote->pre_vote) {
    promises_.on_ballot(from, term, to);
  }
}

void Judge::on_impersonated(MemberId member, std::size_t bytes) {
  impersonated_.insert(member);
  forged_bytes_ += bytes;
  on_load(load_bytes_);
}

/// Where voters are few, one that was made to diverge can sign its version alone.
bool Judge::is_provoked(const Machine& machine, const Event& event) const {
  if (event.kind == EventKind::damage_found) return machine.has_suffered(Harm::snapshots);
  return agreement_.objection() || std::ranges::any_of(fleet_.members(), [&](const Machine* each) {
           return each->has_suffered(Harm::divergence) &&
                  (each->id() == machine.id() || fleet_.genesis().quorum().size() == 1);
         });
}

void Judge::on_event(const Machine& machine, const Event& event) {
  if ((event.kind == EventKind::state_diverged || event.kind == EventKind::damage_found) &&
      fleet_.is_correct(machine.id()) && !is_provoked(machine, event)) {
    conduct_.on_unprovoked(event);
  }
  if (event.kind == EventKind::change_requested || event.kind == EventKind::fault_started) {
    const Epoch* epoch = succession_.find(event.epoch);
    if (epoch != nullptr && answers_for_itself(machine.id())) {
      if (fleet_.outside().has_forked()) oversight_.on_service_forked();
      oversight_.on_event(event, *epoch, liars());
    }
  }
  if (event.kind != EventKind::message_refused && event.kind != EventKind::evidence_found) return;
  // With more liars than the engine tolerates, correct members may well contradict each other.
  const std::set<MemberId> liars = this->liars();
  // A member whose key was replaced shares its name with its successor.
  const auto is_accused = [&](MemberId liar) { return fleet_.name_of(liar) == event.member; };
  if (std::ranges::any_of(liars, is_accused)) return;
  const Machine* accused = fleet_.find(event.member);
  if (accused != nullptr && !liars.contains(machine.id()) &&
      liars.size() <= fleet_.epoch().quorum().liars() && !agreement_.objection()) {
    conduct_.on_event(event);
  }
}

void Judge::on_applied(Machine& machine, const Applied& applied) {
  if (!fleet_.is_correct(machine.id())) return;
  const Header& header = applied.block->header;
  agreement_.on_commit({.member = machine.id(),
                        .height = header.height,
                        .block = applied.block->hash,
                        .parent = header.parent,
                        .state = applied.state_digest});
  succession_.on_block(machine.id(), header.epoch, header.height, applied.block->hash,
                       applied.opened.get());
  follow_members(applied);
  follow_audit(*applied.block);
  reached_[machine.id()] = header.height;
  if (header.height >= height_) {
    height_ = header.height;
    witness_ = &machine;
  }
}

/// Blocks are taken in order, each from the first member to apply it. A block that every member
/// skips in a crash may have held reports, so nothing is concluded after one.
void Judge::follow_members(const Applied& applied) {
  const Block& block = *applied.block;
  if (block.header.height != heard_ + 1) return;
  heard_ = block.header.height;
  for (const BatchPtr& batch : block.batches) {
    const auto payload = answers_for_itself(batch->origin) ? open_batch(*batch) : std::nullopt;
    if (!payload) continue;
    for (const Item& item : *payload) {
      if (const auto* report = std::get_if<quorate::Report>(&item)) tenure_.on_report(*report);
    }
  }
  const Epoch* before = succession_.find(block.header.epoch);
  if (!applied.opened || before == nullptr) return;
  tenure_.on_epoch(*before, *applied.opened, liars());
}

void Judge::follow_audit(const Block& block) {
  const Header& header = block.header;
  if (!header.audit || header.height <= audited_) return;
  audited_ = header.height;
  service_ = header.audit->service;
  if (const Epoch* epoch = succession_.find(header.epoch)) {
    oversight_.on_commit(*epoch, header.height, liars());
  }
}

void Judge::on_act(const Act& act) {
  if (const auto* invite = std::get_if<Invite>(&act.deed)) tenure_.on_sanctioned(invite->replaces);
  const auto* propose = std::get_if<Propose>(&act.deed);
  if (propose != nullptr && std::holds_alternative<RemoveMember>(propose->amendment)) {
    tenure_.on_sanctioned(subject_of(propose->amendment));
  }
}

void Judge::on_failure(const std::string& member, const std::string& cause) {
  conduct_.on_failure(member, cause);
  collect();
}

void Judge::on_wiped(const Machine& machine) {
  if (machine.address().twin) return;
  agreement_.on_wiped(machine.id());
  reached_.erase(machine.id());
  const Epoch& epoch = machine.member().epoch();
  if (epoch.quorum().size() == epoch.quorum().voters)
    promises_.on_amnesia(machine.id(), epoch.number);
}

Machine* Judge::keeper() const {
  const auto rank = [this](const auto& entry) {
    return std::pair(entry.second, fleet_.epoch().find(entry.first) != nullptr);
  };
  const auto best = std::ranges::max_element(reached_, {}, rank);
  return best == reached_.end() ? witness_ : fleet_.find({.member = best->first});
}

bool Judge::is_ledger_kept() const {
  return height_ == 0 || std::ranges::any_of(reached_, [this](const auto& entry) {
           return entry.second >= height_ && fleet_.epoch().find(entry.first) != nullptr;
         });
}

void Judge::check_proofs() {
  const std::unique_ptr<Keys> keys = fleet_.keyring().keys_of(kNobody);
  const auto verifies = [&](const Bytes& certificate, const Statement& statement,
                            const Signature& signature) {
    return keys->verify(certificate, fleet_.cluster(), statement, signature);
  };
  for (const Machine* machine : fleet_.members()) {
    if (!fleet_.is_correct(machine->id())) continue;
    succession_.on_proofs(machine->id(), closings_of(*machine), verifies);
  }
}

void Judge::on_stepped(Machine& machine) {
  if (&machine == witness_) read_ledger(machine, height_);
  collect();
}

void Judge::on_load(std::uint64_t bytes) {
  load_bytes_ = bytes;
  memory_.on_load(load_bytes_ + forged_bytes_);
}

void Judge::on_written(Machine& machine, std::uint64_t number, const Linearizability::Call& call,
                       const Request& request, const WriteReply& reply) {
  reached_[machine.id()] = std::max(reached_[machine.id()], reply.height);
  read_ledger(machine, reply.height);
  exactly_once_.on_reply(number, request.writes, reply);
  if (!acknowledged_.insert(number).second) return;
  durability_.on_acknowledged(request.writes, reply);
  linearizability_.on_write(call, request.writes, reply);
}

void Judge::on_read(Machine& machine, const Linearizability::Call& call, const Query& query,
                    const ReadReply& reply) {
  read_ledger(machine, reply.height);
  linearizability_.on_read(call, query, reply);
}

void Judge::read_ledger(Machine& machine, Height height) {
  if (height > height_) {
    height_ = height;
    witness_ = &machine;
  }
  read_from(machine, height);
  if (unread_ > height || !machine.is_running() || machine.status().storage.first_height <= unread_)
    return;
  for (Machine* other : fleet_.members()) {
    if (fleet_.is_correct(other->id())) read_from(*other, height);
  }
  if (unread_ < machine.status().storage.first_height) {
    conduct_.on_failure(machine.name(), "it pruned block " + std::to_string(unread_) +
                                            " before any member had shown it to the checkers");
  }
}

void Judge::read_from(Machine& machine, Height height) {
  while (unread_ <= height) {
    const auto page = machine.member().changes(unread_, "");
    if (!page || page->next <= unread_) return;
    unread_ = page->next;
    for (const Change& change : page->changes) exactly_once_.on_change(change);
    linearizability_.on_changes(*page);
    history_.insert(history_.end(), page->changes.begin(), page->changes.end());
  }
}

void Judge::sample_memory() {
  for (const Machine* machine : fleet_.members()) {
    if (!machine->is_running() || !fleet_.is_correct(machine->id())) continue;
    memory_.on_sample(machine->id(), machine->status().held_bytes, fleet_.members().size());
  }
  collect();
}

Durability Judge::inspected() const {
  Durability durability = durability_;
  if (Machine* machine = keeper()) {
    Remains remains = examine(*machine, fleet_);
    remains.changes.insert(remains.changes.begin(), history_.begin(),
                           std::ranges::lower_bound(history_, remains.first, {}, &Change::height));
    durability.on_end(remains);
  }
  return durability;
}

void Judge::conclude() {
  sample_memory();
  check_proofs();
  durability_ = inspected();
  concluded_at_ = agenda_.now();
  collect();
}

std::array<const Checker*, Judge::kCheckers> Judge::checkers() const {
  return {&agreement_, &durability_, &exactly_once_, &linearizability_, &promises_,
          &memory_,    &conduct_,    &succession_,   &tenure_,          &oversight_};
}

void Judge::collect() {
  const auto all = checkers();
  for (std::size_t i = 0; i < kCheckers; ++i) {
    const std::optional<Objection>& objection = all.at(i)->objection();
    if (!objection || std::exchange(collected_.at(i), true)) continue;
    violations_.push_back(
        {.kind = objection->kind, .at = agenda_.now(), .detail = objection->detail});
  }
}

std::vector<Verdict> Judge::verdicts() const {
  std::vector<Verdict> verdicts;
  for (const Checker* checker : checkers()) {
    const std::optional<Objection>& objection = checker->objection();
    verdicts.push_back({.checker = std::string(checker->name()),
                        .holds = !objection,
                        .detail = objection ? objection->detail : checker->summary()});
  }
  return verdicts;
}

void Judge::fill(Report& report) const {
  report.violations = violations_;
  report.height = height_;
  report.ordering_changes = service_;
  report.acknowledged = durability_.acknowledged();
  report.lost = durability_.lost();
  if (concluded_at_ != agenda_.now()) {
    const Durability durability = inspected();
    report.lost = durability.lost();
    if (const auto& objection = durability.objection(); objection && !durability_.objection()) {
      report.violations.push_back(
          {.kind = objection->kind, .at = agenda_.now(), .detail = objection->detail});
    }
  }
  report.safe = report.violations.empty();
}

}  // namespace quorate::lab
