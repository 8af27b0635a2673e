#include "lab/world/world.h"

#include <algorithm>

#include "core/codec.h"
#include "lab/rules.h"
#include "lab/world/situation.h"

namespace quorate::lab {
namespace {

constexpr Duration kMostSettling = std::chrono::seconds(30);
constexpr Duration kSettlePoll = std::chrono::milliseconds(100);

Moment moment_of(MessageKind kind) {
  if (kind == MessageKind::proposal) return Moment::proposal;
  if (kind == MessageKind::change) return Moment::change;
  return kind == MessageKind::fail || kind == MessageKind::elect ? Moment::change : Moment::vote;
}

Bytes gist_of(const Reply& reply) {
  if (!reply) return encode(reply.error().code);
  if (const auto* written = std::get_if<WriteReply>(&*reply)) {
    return encode(written->height, written->outcomes);
  }
  if (const auto* acted = std::get_if<ActReply>(&*reply)) {
    return encode(acted->height, acted->proposal, acted->state);
  }
  const auto& read = std::get<ReadReply>(*reply);
  Bytes bytes = encode(read.height);
  for (const Entry& entry : read.entries) bytes += encode(entry.key, entry.value);
  return bytes;
}

}  // namespace

World::World(Scenario scenario, Hooks hooks)
    : scenario_(std::move(scenario)),
      hooks_(std::move(hooks)),
      end_(scenario_.duration),
      seeds_(scenario_.seed),
      fleet_(agenda_, *this, scenario_,
             hooks_.make_engine ? hooks_.make_engine : engine_for(scenario_), seeds_.next()),
      network_(agenda_, fleet_, trace_, scenario_.network, seeds_.next()),
      judge_(agenda_, fleet_),
      clients_(agenda_, fleet_, judge_, scenario_, seeds_.next()),
      traps_(agenda_, fleet_, network_),
      office_(agenda_, fleet_, clients_, judge_),
      director_(agenda_, fleet_, network_, clients_, traps_, office_) {}

Result<> World::start() {
  // Steps go first, so that one at time 0 is in force before any member acts.
  for (const Step& step : scenario_.steps) director_.plan(step, end_);
  if (auto founded = fleet_.found(); !founded) return founded;
  for (const Link& link : scenario_.network.links) {
    network_.set_delay(fleet_.find(link.one)->id(), fleet_.find(link.other)->id(), link.delay);
  }
  clients_.start();
  judge_.start();
  agenda_.last_at(end_, [this] { wait_to_settle(); });
  return {};
}

Result<> World::inject(std::string_view words, Clients::OnAnswer on_answer) {
  return director_.take(words, std::move(on_answer)).map([&] { add_step(words); });
}

void World::follow(std::string_view words) {
  director_.try_step(std::string(words), end_);
  add_step(words);
}

void World::add_step(std::string_view words) {
  const Time now = agenda_.now();
  const auto later =
      std::ranges::find_if(scenario_.steps, [now](const Step& step) { return step.at > now; });
  scenario_.steps.insert(later, {.at = now, .words = std::string(words)});
  if (now <= scenario_.duration) return;
  scenario_.workload.until = workload_end(scenario_);
  scenario_.duration = now;
}

std::vector<Message> World::messages(Heartbeats heartbeats, std::size_t most) const {
  std::vector<Message> messages = network_.messages(heartbeats, most);
  for (Message& message : messages) {
    const auto own = orderings_.find(classify({}, *message.bytes).epoch);
    message.ordering = own != orderings_.end() ? own->second : last_ordering_;
    message.info = classify(message.ordering, *message.bytes);
  }
  return messages;
}

void World::forge(const Packet& packet) {
  judge_.on_impersonated(packet.from, packet.bytes->size());
  trace_.add(*packet.bytes);
  network_.forge(packet);
}

Keys& World::steal_keys(MemberId member) {
  judge_.on_impersonated(member, 0);
  return *stolen_keys_.emplace_back(fleet_.keyring().keys_of(member));
}

void World::wait_to_settle() {
  if ((why_not_live() || unsettled() || !judge_.is_ledger_kept()) &&
      agenda_.now() < end_ + kMostSettling) {
    agenda_.after(kSettlePoll, [this] { wait_to_settle(); });
    return;
  }
  finished_ = true;
  judge_.conclude();
}

std::optional<std::string> World::why_not_live() const {
  Situation situation = survey(fleet_, network_);
  situation.waiting = clients_.waiting();
  return why_no_progress(situation);
}

std::optional<std::string> World::unsettled() const {
  if (auto debt = why_unsettled(fleet_, survey(fleet_, network_))) return debt;
  if (office_.is_busy()) return "an operator or a newcomer is still waiting";
  return std::nullopt;
}

void World::classify_last(const Epoch& senders) {
  last_ordering_ = orderings_.try_emplace(senders.number, senders.settings.ordering).first->second;
  last_info_ = classify(last_ordering_, *last_message_);
  // A message that waited for the disk can leave after its epoch has ended.
  const auto own = orderings_.find(last_info_.epoch);
  if (own == orderings_.end() || own->second == last_ordering_) return;
  last_ordering_ = own->second;
  last_info_ = classify(last_ordering_, *last_message_);
}

void World::on_send(Machine& machine, MemberId to, const SharedBytes& message) {
  if (message != last_message_) {
    last_message_ = message;
    classify_last(machine.member().epoch());
    trace_.add(*message);
    if (last_info_.kind != MessageKind::heartbeat) judge_.on_published(*message);
  }
  ++messages_;
  if (last_info_.is_consensus()) {
    ++consensus_messages_;
    const std::pair round(last_info_.epoch, last_info_.round);
    if (last_info_.kind == MessageKind::proposal && round > last_led_) {
      last_led_ = round;
      traps_.notice(machine, Moment::lead);
    }
    traps_.notice(machine, moment_of(last_info_.kind));
    if (last_ordering_ == "raft" && !last_info_.audited) {
      judge_.on_raft_message(machine.id(), to, last_info_, *message);
    }
  }
  network_.send(machine.address(), to, message, last_info_);
}

void World::on_write(Machine& machine, Volume volume, const WriteSet& writes) {
  for (const WriteSet::Rows& rows : writes.tables) {
    for (const auto& [key, value] : rows) {
      trace_.add(key);
      if (value) trace_.add(*value);
    }
  }
  traps_.notice(machine, volume == Volume::log ? Moment::before_sync : Moment::save);
}

void World::on_event(Machine& machine, const Event& event) {
  judge_.on_event(machine, event);
  if (hooks_.on_event && !machine.address().twin) hooks_.on_event(event);
}

void World::on_applied(Machine& machine, const Applied& applied) {
  if (applied.block->header.height > judge_.height()) traps_.notice(machine, Moment::commit);
  if (applied.opened) orderings_[applied.opened->number] = applied.opened->settings.ordering;
  judge_.on_applied(machine, applied);
}

void World::on_failure(Machine& machine, const std::string& cause) {
  judge_.on_failure(machine.name(), cause);
}

void World::on_synced(Machine& machine, Volume volume) {
  mark(Trace::Mark::sync, machine, static_cast<std::uint64_t>(volume));
  if (volume == Volume::log) traps_.notice(machine, Moment::after_sync);
  traps_.strike();
}

void World::on_reply(Machine& machine, Ticket ticket, Reply reply) {
  mark(Trace::Mark::reply, machine, ticket);
  trace_.add(gist_of(reply));
  if (reply && std::holds_alternative<WriteReply>(*reply)) traps_.notice(machine, Moment::reply);
  clients_.on_reply(machine, ticket, std::move(reply));
}

void World::on_stepped(Machine& machine) {
  const std::uint64_t votes = fleet_.keyring().votes_signed(machine.id());
  if (std::exchange(votes_signed_[machine.id()], votes) != votes) {
    traps_.notice(machine, Moment::signing);
  }
  judge_.on_stepped(machine);
  traps_.strike();
}

void World::mark(Trace::Mark mark, const Machine& machine, std::uint64_t detail) {
  trace_.add(mark, agenda_.now(), static_cast<std::uint64_t>(machine.id()), detail);
}

std::vector<Verdict> World::verdicts() const {
  std::vector<Verdict> verdicts = judge_.verdicts();
  const std::optional<std::string> stall = finished_ ? why_not_live() : std::nullopt;
  verdicts.push_back(
      {.checker = "Progress",
       .holds = !stall,
       .detail = stall.value_or(finished_ ? "every call in reach of a quorum answered"
                                          : "judged at the end")});
  return verdicts;
}

Report World::report() const {
  const Epoch& epoch = fleet_.epoch();
  const std::optional<std::string> stall = why_not_live();
  Report report{.seed = scenario_.seed,
                .live = !stall,
                .why_not_live = stall.value_or(""),
                .unsettled = unsettled().value_or(""),
                .refusals = office_.refusals(),
                .ended_at = agenda_.now(),
                .writes = clients_.writes(),
                .reads = clients_.reads(),
                .messages = messages_,
                .consensus_messages = consensus_messages_,
                .longest_stall = clients_.longest_stall(),
                .epoch = epoch.number,
                .trace_digest = trace_.digest()};
  judge_.fill(report);
  for (const Member& member : epoch.members) {
    report.members.push_back(member.name);
    if (member.role == MemberRole::voter) report.voters.push_back(member.name);
  }
  return report;
}

}  // namespace quorate::lab
