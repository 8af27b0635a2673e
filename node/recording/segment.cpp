#include "recording/segment.h"

#include <algorithm>
#include <utility>

#include "api/governance.h"
#include "api/ledger.h"
#include "api/observer.h"
#include "api/registry.h"
#include "api/wire.h"
#include "core/limits.h"
#include "quorate/recording/v1/recording.pb.h"

namespace quorate::recording {
namespace {

using api::wire::duration_from;
using api::wire::micros;

constexpr auto kReaches = std::to_array<std::string_view>({"not_asked", "answers", "unreachable"});
constexpr auto kCodes =
    std::to_array<std::string_view>({"invalid", "refused", "not_found", "denied", "exhausted",
                                     "unavailable", "outcome_unknown", "storage"});
/// The lab also shows members that have left.
constexpr int kMostViews = 4 * limits::kMembers;
constexpr std::size_t kListingBytes = 256 << 10;

template <class Enum>
std::string word_of(Enum value, const auto& words) {
  const auto index = static_cast<std::size_t>(value);
  return index < words.size() ? std::string(words.at(index)) : std::string();
}

template <class Enum>
Enum enum_of(std::string_view word, const auto& words) {
  const auto found = std::ranges::find(words, word);
  return found == words.end() ? Enum{} : static_cast<Enum>(found - words.begin());
}

void put(const MemberView& view, v1::View& out) {
  out.set_name(printable(view.name));
  out.set_reach(word_of(view.reach, kReaches));
  if (view.status) api::to_proto(*view.status, *out.mutable_status());
  out.set_age_us(micros(view.age));
  if (view.problem.message.empty()) return;
  out.set_problem_code(word_of(view.problem.code, kCodes));
  out.set_problem(printable(view.problem.message));
}

MemberView view_from(const v1::View& message) {
  MemberView view{.name = printable(message.name()),
                  .reach = enum_of<Reach>(message.reach(), kReaches),
                  .age = duration_from(message.age_us()),
                  .problem = {enum_of<ErrorCode>(message.problem_code(), kCodes),
                              printable(message.problem())}};
  if (message.has_status()) {
    view.status = std::make_shared<const Status>(api::from_proto(message.status()));
  } else if (view.reach == Reach::answers) {
    view.reach = Reach::not_asked;
  }
  return view;
}

void put(const Listing& listing, v1::Listing& out) {
  ReadReply kept{.height = listing.reply.height, .more = listing.reply.more};
  std::size_t bytes = 0;
  for (const Entry& entry : listing.reply.entries) {
    bytes += entry.key.size() + entry.value.size();
    if (bytes > kListingBytes) {
      kept.more = true;
      break;
    }
    kept.entries.push_back(entry);
  }
  out.set_member(printable(listing.member));
  api::to_proto(kept, *out.mutable_reply());
}

void put(const LabReading& reading, v1::Lab& out) {
  const lab::Report& report = reading.report;
  out.set_finished(reading.finished);
  for (const lab::Verdict& verdict : reading.verdicts) {
    v1::Verdict& added = *out.add_verdicts();
    added.set_checker(printable(verdict.checker));
    added.set_holds(verdict.holds);
    added.set_detail(printable(verdict.detail));
  }
  for (const lab::Violation& violation : report.violations) {
    v1::Violation& added = *out.add_violations();
    added.set_kind(printable(violation.kind));
    added.set_at_us(micros(violation.at));
    added.set_detail(printable(violation.detail));
  }
  out.set_seed(report.seed);
  out.set_safe(report.safe);
  out.set_live(report.live);
  out.set_why_not_live(printable(report.why_not_live));
  out.set_unsettled(printable(report.unsettled));
  api::wire::copy_names(report.refusals, *out.mutable_refusals());
  out.set_ended_at_us(micros(report.ended_at));
  out.set_height(report.height);
  out.set_writes(report.writes);
  out.set_acknowledged(report.acknowledged);
  out.set_lost(report.lost);
  out.set_reads(report.reads);
  out.set_messages(report.messages);
  out.set_consensus_messages(report.consensus_messages);
  out.set_longest_stall_us(micros(report.longest_stall));
  out.set_ordering_changes(report.ordering_changes);
  out.set_epoch(report.epoch);
  api::wire::copy_names(report.members, *out.mutable_members());
  api::wire::copy_names(report.voters, *out.mutable_voters());
  out.set_trace_digest(api::wire::digits(report.trace_digest));
}

LabReading lab_from(const v1::Lab& message) {
  LabReading reading{.finished = message.finished(),
                     .report = {.seed = message.seed(),
                                .safe = message.safe(),
                                .live = message.live(),
                                .why_not_live = printable(message.why_not_live()),
                                .unsettled = printable(message.unsettled()),
                                .refusals = api::wire::names_from(message.refusals()),
                                .ended_at = duration_from(message.ended_at_us()),
                                .height = message.height(),
                                .writes = message.writes(),
                                .acknowledged = message.acknowledged(),
                                .lost = message.lost(),
                                .reads = message.reads(),
                                .messages = message.messages(),
                                .consensus_messages = message.consensus_messages(),
                                .longest_stall = duration_from(message.longest_stall_us()),
                                .ordering_changes = message.ordering_changes(),
                                .epoch = message.epoch(),
                                .members = api::wire::names_from(message.members()),
                                .voters = api::wire::names_from(message.voters()),
                                .trace_digest = api::wire::hash_from(message.trace_digest())}};
  for (const v1::Verdict& verdict : message.verdicts()) {
    reading.verdicts.push_back(
        {printable(verdict.checker()), verdict.holds(), printable(verdict.detail())});
  }
  for (const v1::Violation& violation : message.violations()) {
    reading.report.violations.push_back({printable(violation.kind()),
                                         duration_from(violation.at_us()),
                                         printable(violation.detail())});
  }
  return reading;
}

void put(const Wire::Body& body, v1::Wire::Body& out) {
  out.set_kind(std::string(to_string(body.info.kind)));
  out.set_name(printable(body.name));
  out.set_epoch(body.info.epoch);
  out.set_round(body.info.round);
  out.set_height(body.info.height);
  out.set_block(api::wire::digits(body.info.block));
  out.set_size_bytes(body.size_bytes);
  out.set_start(body.start);
  api::wire::copy_names(body.contents, *out.mutable_contents());
}

void put(const Wire& wire, v1::Wire& out) {
  out.set_now_us(micros(wire.now));
  out.set_heartbeats(wire.heartbeats == lab::Heartbeats::included);
  std::vector<const Wire::Body*> bodies;
  for (const Wire::Message& message : wire.messages) {
    v1::Wire::Message& added = *out.add_messages();
    added.set_number(message.number);
    added.set_sender(printable(message.from));
    added.set_receiver(printable(message.to));
    added.set_sent_us(micros(message.sent));
    if (message.due != kNever) added.set_due_us(micros(message.due));
    const auto known = std::ranges::find(bodies, message.body.get());
    added.set_body(static_cast<std::uint32_t>(known - bodies.begin()));
    if (known == bodies.end()) put(*bodies.emplace_back(message.body.get()), *out.add_bodies());
  }
}

Wire::Body body_from(const v1::Wire::Body& message) {
  return {.info = {.kind = parse_message_kind(message.kind()).value_or(MessageKind::malformed),
                   .epoch = message.epoch(),
                   .round = message.round(),
                   .height = message.height(),
                   .block = api::wire::hash_from(message.block())},
          .name = printable(message.name()),
          .size_bytes = message.size_bytes(),
          .start = message.start().substr(0, Wire::kMostBytes),
          .contents = api::wire::names_from(message.contents())};
}

/// Null if it is malformed.
std::shared_ptr<const Wire> wire_from(const v1::Wire& message) {
  if (std::cmp_greater(std::max(message.messages_size(), message.bodies_size()),
                       Wire::kMostMessages)) {
    return nullptr;
  }
  std::vector<std::shared_ptr<const Wire::Body>> bodies;
  for (const v1::Wire::Body& body : message.bodies()) {
    bodies.push_back(std::make_shared<const Wire::Body>(body_from(body)));
  }
  Wire wire{.now = duration_from(message.now_us())};
  if (message.heartbeats()) wire.heartbeats = lab::Heartbeats::included;
  for (const v1::Wire::Message& each : message.messages()) {
    const Time sent = duration_from(each.sent_us());
    const Time due = each.has_due_us() ? duration_from(each.due_us()) : kNever;
    if (each.body() >= bodies.size() || due < sent) return nullptr;
    wire.messages.push_back({each.number(), printable(each.sender()), printable(each.receiver()),
                             sent, due, bodies[each.body()]});
  }
  return std::make_shared<const Wire>(std::move(wire));
}

/// A step that names a key keeps its verb and its form, so that the scenario still reads.
lab::Scenario without_values(lab::Scenario scenario) {
  for (lab::Step& step : scenario.steps) {
    const std::string words = lower_case(trimmed(step.words));
    const std::string verb = words.substr(0, words.find_first_of(" \t"));
    if (verb == "put") step.words = "put withheld withheld";
    if (verb == "del" || verb == "get") step.words = verb + " withheld";
    if (verb == "cas") step.words = "cas withheld withheld withheld";
  }
  return scenario;
}

void withhold_contents(v1::Frame& message) {
  for (v1::BlockAnswer& answer : *message.mutable_blocks()) {
    answer.mutable_block()->clear_contents();
  }
  if (!message.has_wire()) return;
  for (v1::Wire::Body& body : *message.mutable_wire()->mutable_bodies()) {
    body.clear_start();
    body.clear_contents();
  }
}

/// The part of a frame that does not outlast it, and the views.
Bytes encode_passing(const Frame& frame, bool values) {
  google::protobuf::Arena arena;
  v1::Frame& message = *google::protobuf::Arena::CreateMessage<v1::Frame>(&arena);
  message.set_now_us(micros(frame.now));
  if (frame.views) {
    v1::Views& views = *message.mutable_views();
    for (const MemberView& view : *frame.views) put(view, *views.add_views());
  }
  for (const Event& event : frame.events) api::to_proto(event, *message.add_events());
  message.set_skipped(frame.skipped);
  for (const auto& [time, statuses] : frame.readings) {
    v1::Reading& reading = *message.add_readings();
    reading.set_time_us(micros(time));
    for (const Status& status : statuses) {
      quorate::v1::Status& added = *reading.add_statuses();
      added.set_node(printable(status.node));
      added.set_time_us(micros(status.time));
      added.set_writes(status.writes);
      for (const auto count : status.commit_latency.buckets) added.add_commit_latency(count);
    }
  }
  for (const BlockAnswer& answer : frame.blocks) {
    v1::BlockAnswer& added = *message.add_blocks();
    added.set_member(printable(answer.member));
    api::to_proto(answer.report, *added.mutable_block());
  }
  if (frame.wire) put(*frame.wire, *message.mutable_wire());
  if (!values) withhold_contents(message);
  return message.SerializeAsString();
}

void read_standing(const v1::Frame& message, Frame& frame) {
  if (message.has_roster()) {
    frame.roster = std::make_shared<const Roster>(api::from_proto(message.roster()));
  }
  if (message.has_listing()) {
    frame.listing = std::make_shared<const Listing>(
        Listing{printable(message.listing().member()), api::from_proto(message.listing().reply())});
  }
  if (message.has_lab()) frame.lab = std::make_shared<const LabReading>(lab_from(message.lab()));
  if (message.has_registry()) {
    frame.backups = std::make_shared<const std::vector<BackupLog>>(
        api::from_proto(message.registry()).registry.backups);
  }
  if (!message.has_scenario()) return;
  // A later release may have verbs that this one lacks. The run can be shown all the same.
  if (auto scenario = lab::parse_scenario(message.scenario())) {
    frame.scenario = std::make_shared<const lab::Scenario>(std::move(*scenario));
  }
}

Error unreadable(Moment moment) {
  return {ErrorCode::invalid, "frame " + std::to_string(moment.frame) + " cannot be read"};
}

}  // namespace

Bytes FrameEncoder::encode(const Frame& frame, bool in_full) {
  std::array<v1::Frame, 5> parts;
  if (frame.roster && frame.roster != roster_) {
    roster_ = frame.roster;
    api::to_proto(*roster_, *parts[0].mutable_roster());
  }
  if (frame.listing && values_) put(*frame.listing, *parts[1].mutable_listing());
  if (frame.scenario) {
    parts[2].set_scenario(to_toml(values_ ? *frame.scenario : without_values(*frame.scenario)));
  }
  if (frame.lab) put(*frame.lab, *parts[3].mutable_lab());
  if (frame.backups) {
    api::to_proto(RegistryReport{.registry = {.backups = *frame.backups}},
                  *parts[4].mutable_registry());
  }

  // Messages that are laid end to end read as one.
  Bytes bytes = encode_passing(frame, values_);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    Bytes part = parts.at(i).SerializeAsString();
    const bool changed = !part.empty() && part != standing_.at(i);
    if (changed) standing_.at(i) = std::move(part);
    if (changed || in_full) bytes += standing_.at(i);
  }
  return bytes;
}

Result<Frame> Segment::frame(std::size_t index) const {
  google::protobuf::Arena arena;
  v1::Frame& message = *google::protobuf::Arena::CreateMessage<v1::Frame>(&arena);
  if (!message.ParseFromString(frames.at(index)) || message.views().views_size() > kMostViews) {
    return failure(unreadable(moment(index)));
  }
  Frame frame{.now = duration_from(message.now_us()), .skipped = message.skipped()};
  if (message.has_views()) {
    frame.views.emplace();
    for (const v1::View& view : message.views().views()) frame.views->push_back(view_from(view));
  }
  frame.events.reserve(static_cast<std::size_t>(message.events_size()));
  for (const quorate::v1::Event& recorded : message.events()) {
    if (auto event = api::from_proto(recorded)) {
      frame.events.push_back(std::move(*event));
    } else {
      ++frame.skipped;
    }
  }
  for (const v1::Reading& reading : message.readings()) {
    std::vector<Status> statuses;
    for (const auto& status : reading.statuses()) statuses.push_back(api::from_proto(status));
    frame.readings.emplace_back(duration_from(reading.time_us()), std::move(statuses));
  }
  for (const v1::BlockAnswer& answer : message.blocks()) {
    frame.blocks.push_back({printable(answer.member()), api::from_proto(answer.block())});
  }
  if (message.has_wire()) {
    frame.wire = wire_from(message.wire());
    if (!frame.wire) return failure(unreadable(moment(index)));
  }
  read_standing(message, frame);
  return frame;
}

Result<> Segment::withhold_values() {
  for (std::size_t index = 0; index < size(); ++index) {
    google::protobuf::Arena arena;
    v1::Frame& message = *google::protobuf::Arena::CreateMessage<v1::Frame>(&arena);
    if (!message.ParseFromString(frames[index])) return failure(unreadable(moment(index)));
    withhold_contents(message);
    message.clear_listing();
    if (message.has_scenario()) {
      const auto scenario = lab::parse_scenario(message.scenario());
      message.clear_scenario();
      if (scenario) message.set_scenario(to_toml(without_values(*scenario)));
    }
    // What a later release added may be values too.
    message.DiscardUnknownFields();
    frames[index] = message.SerializeAsString();
  }
  return {};
}

Bytes Segment::encoded() const {
  v1::Segment message;
  message.set_number(number);
  message.set_first_frame(first_frame);
  for (const Duration at : times) message.add_at_us(micros(at));
  for (const Bytes& frame : frames) message.add_frames(frame);
  return message.SerializeAsString();
}

Result<Segment> Segment::decoded(std::string_view bytes) {
  constexpr std::uint64_t kMostFrames = std::uint64_t{1} << 60U;
  v1::Segment message;
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      message.frames().empty() || message.frames_size() != message.at_us_size() ||
      !std::ranges::is_sorted(message.at_us()) || message.first_frame() > kMostFrames) {
    return invalid("a segment is malformed");
  }
  Segment segment{.number = message.number(), .first_frame = message.first_frame()};
  for (const std::uint64_t at : message.at_us()) segment.times.push_back(duration_from(at));
  for (std::string& frame : *message.mutable_frames()) segment.frames.push_back(std::move(frame));
  return segment;
}

}  // namespace quorate::recording
