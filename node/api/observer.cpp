#include "api/observer.h"

#include <algorithm>
#include <array>

#include "api/application.h"
#include "api/audit.h"
#include "api/wire.h"
#include "api/words.h"
#include "core/limits.h"
#include "core/text.h"
#include "quorate/v1/observer.pb.h"

namespace quorate::api {
namespace {

using wire::copy_names;
using wire::digits;
using wire::duration_from;
using wire::enum_named;
using wire::hash_from;
using wire::micros;
using wire::names_from;

constexpr auto kStates = std::to_array<std::string_view>({"running", "paused", "crashed"});
constexpr auto kKinds = std::to_array<std::string_view>({"put", "del", "cas", "submit"});
constexpr auto kOutcomes = std::to_array<std::string_view>({"done", "not_found", "mismatch"});
/// Enough for any `Duration`.
constexpr int kMostBuckets = 8 * 63;

void to_proto(const Bearing& bearing, v1::Bearing& out) {
  out.set_unheard(bearing.unheard);
  out.set_stopped(bearing.stopped);
  out.set_behind_for_us(micros(bearing.behind_for));
  out.set_votes_missed(bearing.votes_missed);
  out.set_unvoted_for_us(micros(bearing.unvoted_for));
  out.set_objections(bearing.objections);
  out.set_turns_failed(bearing.turns_failed);
  out.set_turns_late(bearing.turns_late);
  out.set_lateness_us(micros(bearing.lateness));
  out.set_conflicts(bearing.conflicts);
  out.set_forked_at(bearing.forked_at);
}

Bearing bearing_from(const v1::Bearing& message) {
  return {.unheard = message.unheard(),
          .stopped = message.stopped(),
          .behind_for = duration_from(message.behind_for_us()),
          .votes_missed = message.votes_missed(),
          .unvoted_for = duration_from(message.unvoted_for_us()),
          .objections = message.objections(),
          .turns_failed = message.turns_failed(),
          .turns_late = message.turns_late(),
          .lateness = duration_from(message.lateness_us()),
          .conflicts = message.conflicts(),
          .forked_at = message.forked_at()};
}

void to_proto(const MemberStatus& member, v1::MemberStatus& out) {
  out.set_name(printable(member.name));
  out.set_address(printable(member.address));
  out.set_role(std::string(to_string(member.role)));
  out.set_alive(member.alive);
  out.set_missed(member.missed);
  out.set_round_trip_us(micros(member.round_trip));
  out.set_beats(member.beats);
  out.set_height(member.height);
  out.set_head(digits(member.head));
  out.set_recovering(member.recovering);
  out.set_watched(member.watched);
  out.set_bits(member.bits);
  out.set_score(member.score);
  to_proto(member.bearing, *out.mutable_bearing());
  out.set_applied(member.applied);
  out.set_state_version(member.state_version);
}

MemberStatus member_from(const v1::MemberStatus& message) {
  return {.name = printable(message.name()),
          .address = printable(message.address()),
          .role = enum_named(message.role(), to_string, MemberRole::voter, MemberRole::standby),
          .alive = message.alive(),
          .missed = message.missed(),
          .round_trip = duration_from(message.round_trip_us()),
          .beats = printable(message.beats()),
          .height = message.height(),
          .head = hash_from(message.head()),
          .recovering = message.recovering(),
          .watched = message.watched(),
          .bits = printable(message.bits()),
          .score = message.score(),
          .applied = message.applied(),
          .state_version = message.state_version(),
          .bearing = bearing_from(message.bearing())};
}

void to_proto(const OrderingStatus& ordering, v1::OrderingStatus& out) {
  out.set_service(printable(ordering.service));
  out.set_number(ordering.number);
  out.set_round(ordering.round);
  out.set_leader(printable(ordering.leader));
  out.set_next_leader(printable(ordering.next_leader));
  copy_names(ordering.fail_votes, *out.mutable_fail_votes());
  for (const BlockReport& block : ordering.pending) api::to_proto(block, *out.add_pending());
  out.set_has_work(ordering.has_work);
  if (ordering.audit) api::to_proto(*ordering.audit, *out.mutable_audit());
}

OrderingStatus ordering_from(const v1::OrderingStatus& message) {
  OrderingStatus ordering{.service = printable(message.service()),
                          .number = message.number(),
                          .round = message.round(),
                          .leader = printable(message.leader()),
                          .next_leader = printable(message.next_leader()),
                          .fail_votes = names_from(message.fail_votes()),
                          .has_work = message.has_work()};
  for (const v1::Block& block : message.pending()) ordering.pending.push_back(from_proto(block));
  if (message.has_audit()) ordering.audit = from_proto(message.audit());
  return ordering;
}

void to_proto(const StorageStatus& storage, v1::StorageStatus& out) {
  out.set_applied(storage.applied);
  out.set_own_version(storage.own_version);
  out.set_own_version_height(storage.own_version_height);
  out.set_taking(storage.taking);
  out.set_first_height(storage.first_height);
  out.set_archive(storage.archive);
  out.set_diverged(storage.diverged);
  out.set_version_problem(printable(storage.version_problem));
  out.set_backup_problem(printable(storage.backup_problem));
  out.set_damage(printable(storage.damage));
  if (!storage.transfer) return;
  v1::Transfer& transfer = *out.mutable_transfer();
  transfer.set_version(storage.transfer->version);
  transfer.set_height(storage.transfer->height);
  transfer.set_stage(printable(storage.transfer->stage));
  transfer.set_from(printable(storage.transfer->from));
  transfer.set_chunks_done(storage.transfer->chunks_done);
  transfer.set_chunks(storage.transfer->chunks);
  transfer.set_bytes(storage.transfer->bytes);
}

StorageStatus storage_from(const v1::StorageStatus& message) {
  StorageStatus storage{.applied = message.applied(),
                        .own_version = message.own_version(),
                        .own_version_height = message.own_version_height(),
                        .taking = message.taking(),
                        .first_height = std::max<Height>(message.first_height(), 1),
                        .archive = message.archive(),
                        .diverged = message.diverged(),
                        .version_problem = printable(message.version_problem()),
                        .backup_problem = printable(message.backup_problem()),
                        .damage = printable(message.damage())};
  if (message.has_transfer()) {
    const v1::Transfer& transfer = message.transfer();
    storage.transfer = {.version = transfer.version(),
                        .height = transfer.height(),
                        .stage = printable(transfer.stage()),
                        .from = printable(transfer.from()),
                        .chunks_done = transfer.chunks_done(),
                        .chunks = transfer.chunks(),
                        .bytes = transfer.bytes()};
  }
  return storage;
}

void to_proto(const EvidenceReport& evidence, v1::Evidence& out) {
  out.set_member(printable(evidence.member));
  out.set_round(evidence.round);
  out.set_occasion(printable(evidence.occasion));
  out.set_first(digits(evidence.first));
  out.set_first_signature(evidence.first_signature);
  out.set_second(digits(evidence.second));
  out.set_second_signature(evidence.second_signature);
}

EvidenceReport evidence_from(const v1::Evidence& message) {
  return {.member = printable(message.member()),
          .round = message.round(),
          .occasion = printable(message.occasion()),
          .first = hash_from(message.first()),
          .first_signature = message.first_signature(),
          .second = hash_from(message.second()),
          .second_signature = message.second_signature()};
}

}  // namespace

std::string_view word_for(RunState state) {
  return kStates.at(static_cast<std::size_t>(state));
}

std::string_view word_for(WriteKind kind) {
  const auto index = static_cast<std::size_t>(kind);
  return index < kKinds.size() ? kKinds.at(index) : "unknown";
}

std::string_view word_for(Outcome outcome) {
  const auto index = static_cast<std::size_t>(outcome);
  return index < kOutcomes.size() ? kOutcomes.at(index) : "unknown";
}

void to_proto(const BlockReport& block, v1::Block& out) {
  out.set_epoch(block.epoch);
  out.set_height(block.height);
  out.set_hash(digits(block.hash));
  out.set_parent(digits(block.parent));
  out.set_round(block.round);
  out.set_proposer(printable(block.proposer));
  out.set_time_ms(block.time_ms);
  out.set_level(std::string(to_string(block.level)));
  copy_names(block.voters, *out.mutable_voters());
  out.set_writes(block.writes);
  out.set_batches(block.batches);
  out.set_size_bytes(block.size_bytes);
  out.set_proof(printable(block.proof));
  if (block.audit) to_proto(*block.audit, *out.mutable_audit());
  for (const WriteReport& write : block.contents) {
    v1::BlockWrite& added = *out.add_contents();
    added.set_kind(std::string(word_for(write.kind)));
    added.set_key(write.key);
    added.set_value(write.value);
    added.set_value_bytes(write.value_bytes);
    added.set_user(printable(write.user));
    added.set_origin(printable(write.origin));
    if (write.executed) added.set_outcome(std::string(word_for(write.outcome)));
  }
}

BlockReport from_proto(const v1::Block& message) {
  BlockReport block{.epoch = message.epoch(),
                    .height = message.height(),
                    .hash = hash_from(message.hash()),
                    .parent = hash_from(message.parent()),
                    .round = message.round(),
                    .proposer = printable(message.proposer()),
                    .time_ms = message.time_ms(),
                    .level = enum_named(message.level(), to_string, Level::committed),
                    .voters = names_from(message.voters()),
                    .writes = message.writes(),
                    .batches = message.batches(),
                    .size_bytes = message.size_bytes(),
                    .proof = printable(message.proof())};
  for (const v1::BlockWrite& write : message.contents()) {
    block.contents.push_back({.kind = enum_named(write.kind(), word_for, WriteKind::submit),
                              .key = write.key(),
                              .value = write.value(),
                              .value_bytes = write.value_bytes(),
                              .user = printable(write.user()),
                              .origin = printable(write.origin()),
                              .executed = !write.outcome().empty(),
                              .outcome = enum_named(write.outcome(), word_for, Outcome::mismatch)});
  }
  if (message.has_audit()) block.audit = from_proto(message.audit());
  return block;
}

void to_proto(const Status& status, v1::Status& out) {
  out.set_node(printable(status.node));
  out.set_cluster(digits(status.cluster));
  out.set_state(std::string(word_for(status.state)));
  out.set_time_us(micros(status.time));
  out.set_epoch(status.epoch);
  wire::copy_settings(to_text(status.settings), *out.mutable_settings());
  out.set_condition(wire::word(status.condition));
  out.set_open_proposals(status.open_proposals);
  for (const Height height : status.bit_heights) out.add_bit_heights(height);
  out.set_height(status.height);
  out.set_head(digits(status.head));
  out.set_state_digest(digits(status.state_digest));
  out.set_state_version(status.state_version);
  to_proto(status.storage, *out.mutable_storage());
  out.set_position(status.position);
  out.set_retry_window(status.retry_window);
  out.set_has_quorum(status.has_quorum);
  out.set_voters(static_cast<std::uint32_t>(status.quorum.voters));
  out.set_byzantine(status.quorum.byzantine);
  to_proto(status.ordering, *out.mutable_ordering());
  for (const MemberStatus& member : status.members) to_proto(member, *out.add_members());
  out.set_disk_problem(printable(status.disk_problem));
  out.set_waiting_calls(status.waiting_calls);
  out.set_longest_wait_us(micros(status.longest_wait));
  out.set_stalled_for_us(micros(status.stalled_for));
  out.set_writes(status.writes);
  for (const std::uint64_t count : status.commit_latency.buckets) out.add_commit_latency(count);
  out.set_refused_messages(status.refused_messages);
  out.set_held_bytes(status.held_bytes);
  for (const EvidenceReport& evidence : status.evidence) to_proto(evidence, *out.add_evidence());
  out.set_running_for_us(micros(status.running_for));
  out.set_settled_for_us(micros(status.settled_for));
  for (const ExpiryReport& expiry : status.expiries) {
    v1::Expiry& added = *out.add_expiries();
    added.set_name(printable(expiry.name));
    added.set_is_member(expiry.is_member);
    added.set_time_us(micros(expiry.time));
  }
  if (status.application) to_proto(*status.application, *out.mutable_application());
  out.set_allows_faults(status.allows_faults);
  for (const FaultReport& fault : status.faults) {
    v1::ActiveFault& added = *out.add_faults();
    added.set_words(printable(fault.words));
    if (fault.remaining != kNever) added.set_remaining_us(micros(fault.remaining));
  }
}

Status from_proto(const v1::Status& message) {
  Status status{.node = printable(message.node()),
                .cluster = hash_from(message.cluster()),
                .state = enum_named(message.state(), word_for, RunState::crashed),
                .time = duration_from(message.time_us()),
                .condition = enum_named(message.condition(), to_string, Participation::removed),
                .epoch = message.epoch(),
                .settings = wire::settings_from(message.settings()),
                .open_proposals = message.open_proposals(),
                .height = message.height(),
                .head = hash_from(message.head()),
                .state_digest = hash_from(message.state_digest()),
                .state_version = message.state_version(),
                .storage = storage_from(message.storage()),
                .position = message.position(),
                .retry_window = message.retry_window(),
                .has_quorum = message.has_quorum(),
                .quorum = {.voters = std::min<std::size_t>(message.voters(), limits::kMembers),
                           .byzantine = message.byzantine()},
                .ordering = ordering_from(message.ordering()),
                .disk_problem = printable(message.disk_problem()),
                .waiting_calls = message.waiting_calls(),
                .longest_wait = duration_from(message.longest_wait_us()),
                .stalled_for = duration_from(message.stalled_for_us()),
                .writes = message.writes(),
                .refused_messages = message.refused_messages(),
                .held_bytes = message.held_bytes(),
                .allows_faults = message.allows_faults()};
  status.bit_heights.assign(message.bit_heights().begin(), message.bit_heights().end());
  for (const v1::MemberStatus& member : message.members()) {
    if (status.members.size() < limits::kMembers) status.members.push_back(member_from(member));
  }
  const auto& latency = message.commit_latency();
  status.commit_latency.buckets.assign(latency.begin(),
                                       latency.begin() + std::min(latency.size(), kMostBuckets));
  if (message.has_application()) status.application = from_proto(message.application());
  status.running_for = duration_from(message.running_for_us());
  status.settled_for = duration_from(message.settled_for_us());
  for (const v1::Expiry& expiry : message.expiries()) {
    status.expiries.push_back({.name = printable(expiry.name()),
                               .is_member = expiry.is_member(),
                               .time = duration_from(expiry.time_us())});
  }
  for (const v1::Evidence& evidence : message.evidence()) {
    status.evidence.push_back(evidence_from(evidence));
  }
  for (const v1::ActiveFault& fault : message.faults()) {
    status.faults.push_back(
        {.words = printable(fault.words()),
         .remaining = fault.has_remaining_us() ? duration_from(fault.remaining_us()) : kNever});
  }
  return status;
}

void to_proto(const Event& event, v1::Event& out) {
  out.set_kind(std::string(to_string(event.kind)));
  out.set_time_us(micros(event.time));
  out.set_observer(printable(event.observer));
  out.set_epoch(event.epoch);
  out.set_member(printable(event.member));
  copy_names(event.members, *out.mutable_members());
  out.set_round(event.round);
  out.set_height(event.height);
  out.set_block(digits(event.block));
  out.set_parent(digits(event.parent));
  out.set_writes(event.writes);
  out.set_level(std::string(to_string(event.level)));
  out.set_phase(std::string(to_string(event.phase)));
  out.set_detail(printable(event.detail));
}

std::optional<Event> from_proto(const v1::Event& message) {
  const std::optional<EventKind> kind = parse_event_kind(message.kind());
  if (!kind) return std::nullopt;
  return Event{.kind = *kind,
               .time = duration_from(message.time_us()),
               .observer = printable(message.observer()),
               .epoch = message.epoch(),
               .member = printable(message.member()),
               .members = names_from(message.members()),
               .round = message.round(),
               .height = message.height(),
               .block = hash_from(message.block()),
               .parent = hash_from(message.parent()),
               .writes = message.writes(),
               .level = enum_named(message.level(), to_string, Level::committed),
               .phase = parse_phase(message.phase()).value_or(Phase::none),
               .detail = printable(message.detail())};
}

Result<Duration> lifetime_of(const v1::InjectRequest& message) {
  if (message.lifetime_us() == 0) return kDefaultFaultLifetime;
  if (message.lifetime_us() > micros(kLongestFaultLifetime)) {
    return failure(ErrorCode::refused,
                   "a fault may last at most " + format_duration(kLongestFaultLifetime));
  }
  return duration_from(message.lifetime_us());
}

}  // namespace quorate::api
