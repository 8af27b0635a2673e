// What a replica makes of its peers' messages.

#include "core/limits.h"
#include "replica/replica.h"

namespace quorate {
namespace {

/// 0 for a message that is of use in any epoch.
EpochNumber epoch_of(const PeerMessage& message) {
  if (const auto* offer = std::get_if<Offer>(&message)) return offer->batch->epoch;
  const auto* engine = std::get_if<EngineMessage>(&message);
  return engine != nullptr ? engine->epoch : 0;
}

}  // namespace

template <class Message>
Result<> Replica::on(MemberId from, const Message& message) {
  const std::optional<Height> last = last_served_to(from);
  // A member that is leaving is served no more, but may be the only one left that has a version.
  constexpr bool kAnswers = std::same_as<Message, VersionOffer> || std::same_as<Message, Chunk> ||
                            std::same_as<Message, Tail>;
  if (context_.disk_stalled() || (!last && (!kAnswers || is_former(from)))) return {};
  if constexpr (std::same_as<Message, FetchChunk> || std::same_as<Message, FetchTail>) {
    if (chain_.former(from) != nullptr && message.height > *last) return {};
  }
  return versioning_.on(from, message);
}

void Replica::on_message(MemberId from, std::string_view message) {
  if (from == context_.setup.self || handover_.has_left()) return;
  dispatch(from, message);
  follow_ledger();
}

void Replica::dispatch(MemberId from, std::string_view message) {
  const bool known = epoch().find(from) != nullptr || chain_.former(from) != nullptr;
  if (!known) return;
  const auto decoded =
      message.size() <= limits::kMessageBytes ? decode<PeerMessage>(message) : std::nullopt;
  if (decoded && epoch_of(*decoded) == seat_->epoch().number + 1) {
    early_.hold(from, Bytes(message), context_.now.steady);
    return;
  }
  const Result<> taken =
      decoded ? std::visit([&](const auto& body) { return on(from, body); }, *decoded)
              : invalid("it is malformed or over the size limit");
  if (!taken) misconduct_.on_refused(from, epoch(), taken.error());
}

/// Such a member may ask which epoch this one is in, and for the proof of its removal. While the
/// ledger is in an epoch that it belongs to, it is heard as any other.
bool Replica::is_former(MemberId member) const {
  return epoch().find(member) == nullptr && seat_->epoch().find(member) == nullptr;
}

Result<> Replica::on(MemberId from, const Heartbeat& heartbeat) {
  // A removed member leaves on this word, so a crash must not take the proof back.
  const bool removed = chain_.former(from) != nullptr;
  context_.send(
      from,
      HeartbeatAnswer{heartbeat.beat, durable_.epoch, removed ? chain_.first_unproven().number : 0},
      removed ? Release::after_sync : Release::at_once);
  if (is_former(from)) return {};
  if (heartbeat.note.size() > limits::kKiB) return invalid("its heartbeat is over the size limit");
  heartbeats_.on_heartbeat(from, heartbeat);
  bearings_.on_heartbeat(epoch().name_of(from), heartbeat);
  handover_.on_claim(from, heartbeat.epoch);
  catch_up_.on_claim(from, heartbeat.height, epoch().settings,
                     !votes() || heartbeat.epoch > seat_->epoch().number);
  const bool heeded = votes() && heartbeat.epoch == epoch().number && epoch().is_voter(from) &&
                      !heartbeat.note.empty() && !context_.disk_stalled();
  return heeded ? seat_->engine().on_note(from, heartbeat.note) : Result<>();
}

Result<> Replica::on(MemberId from, const HeartbeatAnswer& answer) {
  if (is_former(from)) return {};
  handover_.on_claim(from, answer.epoch);
  handover_.on_past(from, std::min(answer.epoch, answer.proven));
  if (heartbeats_.on_answer(from, answer, context_.now.steady) && epoch().is_voter(from)) {
    intake_.offer_again(*seat_, from);
  }
  return {};
}

Result<> Replica::on(MemberId from, const Farewell& /*farewell*/) {
  bearings_.on_farewell(epoch().name_of(from));
  return {};
}

Result<> Replica::on(MemberId from, const ApplicationReport& report) {
  return epoch().find(from) == nullptr ? Result<>() : application_.on_report(from, report);
}

Result<> Replica::on(MemberId from, const Offer& offer) {
  if (is_former(from)) return {};
  if (!votes() || offer.batch->epoch != epoch().number) return {};
  if (offer.batch->purpose != Purpose::batch) return invalid("it offers what is not a batch");
  if (auto checked = check_batch(seat_->notary(), *offer.batch); !checked) return checked;
  seat_->offer(offer.batch, offer.height, from);
  return {};
}

std::optional<Height> Replica::last_served_to(MemberId member) const {
  const EpochChain::Former* former = chain_.former(member);
  if (former == nullptr) return ledger_.height();
  // It gets blocks only while its signature on the last of them may be needed.
  if (chain_.first_unproven().number > former->epoch) return std::nullopt;
  return std::min(ledger_.height(), former->height);
}

Result<> Replica::on(MemberId from, const FetchCommitted& fetch) {
  const std::optional<Height> last = last_served_to(from);
  if (!last || context_.disk_stalled()) return {};
  if (versioning_.has_shortcut(fetch)) return versioning_.on(from, FetchVersion());
  catch_up_.serve(from, fetch, *last);
  return {};
}

Result<> Replica::on(MemberId from, const Committed& committed) {
  if (context_.disk_stalled() || is_former(from)) return {};
  const Height before = ledger_.height();
  Result<> taken;
  for (const ProvenBlock& proven : committed.blocks) {
    const Height height = proven.block->header.height;
    if (height <= ledger_.height()) continue;
    if (height > ledger_.height() + 1) break;
    taken = take_fetched(proven);
    if (!taken) break;
    follow_ledger();
  }
  catch_up_.on_answer(from, taken && ledger_.height() > before);
  if (ledger_.height() > before) {
    context_.emit({.kind = EventKind::caught_up,
                   .member = epoch().name_of(from),
                   .height = ledger_.height()});
  }
  return taken;
}

Result<> Replica::on(MemberId from, const FetchHeaders& fetch) {
  const EpochChain::Former* former = chain_.former(from);
  if (context_.disk_stalled() || (former != nullptr && fetch.last > former->height)) return {};
  if (fetch.first < ledger_.first()) return on(from, FetchVersion());
  context_.send(from, lineage_.serve(fetch), Release::after_sync);
  return {};
}

Result<> Replica::on(MemberId from, const Headers& headers) {
  const Result<bool> useful = lineage_.on(headers);
  catch_up_.on_answer(from, useful.value_or(false));
  return useful.map([](bool /*useful*/) {});
}

Result<> Replica::take_fetched(const ProvenBlock& proven) {
  const Block& block = *proven.block;
  if (!is_current()) return {};
  if (block.header.parent != ledger_.head()) {
    return invalid("its block " + std::to_string(block.header.height) +
                   " does not extend this member's ledger");
  }
  follow_chain();
  if (lineage_.missing()) return {};
  if (!lineage_.admits(block)) {
    return invalid("its block " + std::to_string(block.header.height) +
                   " does not lead to the proven end of its epoch");
  }
  if (auto checked = check_block(seat_->notary(), block); !checked) return checked;
  const Result<Finality> finality = seat_->engine().check_proof(block, proven.proof);
  if (!finality) return failure(finality.error());
  on_commit(proven, finality->voters);
  if (votes()) seat_->engine().on_caught_up(proven);
  return {};
}

Result<> Replica::on(MemberId from, const EngineMessage& message) {
  if (is_former(from)) return {};
  // With a stalled disk it could answer nothing, and all that it took in would pile up.
  if (!votes() || message.epoch != epoch().number || context_.disk_stalled()) return {};
  if (!epoch().is_voter(from)) return invalid("it takes part in ordering, but does not vote");
  return seat_->engine().on_message(from, message.body);
}

Result<> Replica::on(MemberId from, const Pushed& pushed) {
  const Height height = pushed.block.block->header.height;
  if (context_.disk_stalled() || is_former(from) || height <= ledger_.height()) return {};
  if (height == ledger_.height() + 1) return take_fetched(pushed.block);
  catch_up_.on_claim(from, height, epoch().settings, true);
  return {};
}

Result<> Replica::on(MemberId from, const ClosingVote& vote) {
  if (vote.epoch >= seat_->epoch().number && !is_former(from)) {
    catch_up_.on_claim(from, vote.height, epoch().settings, true);
  }
  return handover_.on(from, vote);
}

Result<> Replica::on(MemberId from, const FetchClosings& fetch) {
  if (!context_.disk_stalled()) handover_.serve(from, fetch);
  return {};
}

Result<> Replica::on(MemberId /*from*/, const Closings& closings) {
  return context_.disk_stalled() ? Result<>() : handover_.on(closings);
}

Result<> Replica::on(MemberId from, const AskTestimony& question) {
  if (votes() && question.epoch == epoch().number && epoch().is_voter(from)) {
    context_.send(from, Testimony{question, ledger_.height(), seat_->engine().testimony()},
                  Release::after_sync);
  }
  return {};
}

Result<> Replica::on(MemberId from, const Testimony& testimony) {
  recovery_.on_testimony(from, testimony, seat_->epoch());
  return {};
}

}  // namespace quorate
