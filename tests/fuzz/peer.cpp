// Any bytes from another member: each layer's reader alone, and a running cluster.
#include <map>
#include <set>

#include "core/limits.h"
#include "core/text.h"
#include "ordering/audit/beneath/messages.h"
#include "ordering/audit/messages.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "outside.h"
#include "replica/application/tally.h"
#include "replica/messages.h"
#include "runtime/peer_frames.h"
#include "state/payload.h"
#include "stories.h"
#include "support/results.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

using namespace std::chrono_literals;

constexpr MemberId kSender{1};

/// A few messages of each kind that the stories bring about under each ordering.
const std::vector<Bytes>& traffic() {
  static const std::vector<Bytes> messages = [] {
    std::map<std::tuple<std::string_view, Bytes, MessageKind, std::size_t>, Bytes> kinds;
    for (const std::string_view ordering : kOrderings) {
      for (const Story story : kStories) {
        const lab::Scenario scenario = scenario_of(ordering, story, "n2");
        const auto simulation = test::must(lab::Simulation::start(scenario));
        simulation->set_filter([&](const lab::Packet& packet) {
          const Bytes& bytes = *packet.bytes;
          const MessageKind kind = classify(scenario.settings.ordering, bytes).kind;
          kinds[{ordering, bytes.substr(0, 1), kind, std::bit_width(bytes.size())}] = bytes;
          return lab::Fate::pass;
        });
        simulation->run_until(scenario.duration);
      }
    }
    std::vector<Bytes> all;
    all.reserve(kinds.size());
    for (auto& [kind, bytes] : kinds) all.push_back(std::move(bytes));
    return all;
  }();
  return messages;
}

/// What `pick` finds in the messages of one type, as far as `takes` it.
template <class Message>
Target part_of(std::string name, std::function<Bytes(const Message&)> pick,
               bool (*takes)(std::string_view)) {
  return {std::move(name), takes, [pick = std::move(pick), takes] {
            std::vector<Bytes> seeds;
            for (const Bytes& bytes : traffic()) {
              const PeerMessage message = decode<PeerMessage>(bytes).value();
              const auto* found = std::get_if<Message>(&message);
              if (found != nullptr && takes(pick(*found))) seeds.push_back(pick(*found));
            }
            return seeds;
          }};
}

Bytes frame_of(std::span<const Bytes> messages) {
  PeerQueue queue;
  for (const Bytes& message : messages) queue.push({}, std::make_shared<const Bytes>(message));
  return queue.take_frame();
}

bool read_frame(std::string_view input) {
  const auto messages = split_frame(input);
  if (!messages) return false;
  std::size_t bytes = 0;
  for (const std::string_view message : *messages) bytes += 4 + message.size();
  require(bytes == input.size(), "a frame is its messages and their lengths");
  return true;
}

bool read_message(std::string_view input) {
  for (const char* ordering : {"lft", "pbft", "raft", "lft,pbft,raft"}) {
    std::ignore = classify(ordering, input);
  }
  return decodes_canonically<PeerMessage>(input);
}

bool read_audit_message(std::string_view input) {
  if (const auto frame = audit::read_frame(input)) {
    require(audit::to_wire(*frame) == input, "a service's frame has one spelling");
    return !frame->body.empty() &&
           decodes_canonically<audit::beneath::CatchUpMessage>(frame->body.substr(1));
  }
  const auto message = audit::read_message(input);
  require(!message || audit::to_wire(*message) == input, "an audit message has one spelling");
  return message.has_value();
}

bool read_proof(std::string_view input) {
  return decodes_canonically<lft::CommitProof>(input) ||
         decodes_canonically<pbft::CommitProof>(input) ||
         decodes_canonically<audit::CommitProof>(input) ||
         decodes_canonically<raft::CommitProof>(input);
}

bool read_payload(std::string_view input) {
  const auto payload = decode<Payload>(input);
  return decodes_canonically<Payload>(input) &&
         open_batch({.writes = writes_in(payload.value()), .payload = Bytes(input)});
}

bool read_epoch(std::string_view input) {
  const auto epoch = decode_epoch(input);
  if (!epoch) return decode_genesis(input).has_value();
  require(!epoch->voters().empty(), "an epoch has a voter");
  require(epoch->quorum().size() <= epoch->voters().size(), "an epoch's voters make a quorum");
  require(differences(*epoch, test::must(decode_epoch(encode_epoch(*epoch)))).empty(),
          "an epoch reads back as it is written");
  return true;
}

bool read_snapshot_chunk(std::string_view input) {
  SnapshotWriter founding(kChunkBytes, [](const Bytes& chunk) {
    return read_chunk(chunk).map([](const auto& /*rows*/) {});
  });
  if (carry_over(input, founding)) test::must(founding.finish());
  std::ignore = application_height(input);
  require(application_data(input).value_or("").size() <= input.size(), "a chunk holds its data");
  return read_chunk(input).has_value();
}

/// The input is a frame of reports on applications, from each of four voters in turn.
bool compare_applications(std::string_view input) {
  static const Epoch kEpoch =
      test::must(lab::Simulation::start(scenario_of("lft", Story::calm, "n2")))->epoch();
  application::Tally tally(kSender);
  bool taken = false;
  Time now{};
  for (std::size_t turn = 0;
       const auto bytes : split_frame(input).value_or(std::vector<std::string_view>())) {
    const auto report = decode<ApplicationReport>(bytes);
    taken = report && tally.on_report(kEpoch.members.at(turn++ % 4).id, *report, now);
    now += 300ms;
    for (const Event& event : tally.judge(kEpoch, now)) std::ignore = describe(event);
  }
  ApplicationStatus status;
  tally.describe(status, kEpoch);
  for (const ApplicationCopy& copy : status.copies) {
    require(printable(copy.problem) == copy.problem, "an application's problem is plain text");
  }
  return taken;
}

std::vector<Bytes> report_seeds() {
  const Bytes usual = encode(ApplicationReport{.marks = {{1, "a", sha256("a")}, {2, "b"}}});
  const Bytes other = encode(ApplicationReport{.marks = {{2, "c"}}, .problem = "it is down"});
  return {frame_of(std::array{usual, usual, other, usual}),
          frame_of(std::array{usual, other, other, usual})};
}

/// Up to the moment at which the input arrives.
std::unique_ptr<lab::Simulation> running_cluster(std::string_view ordering) {
  lab::Scenario scenario = scenario_of(ordering, Story::calm, "n2");
  scenario.steps = {{Time{}, "lie n1 for 1us"}, {Time{}, "put a 1 via n1"}};
  scenario.workload.rate = scenario.workload.reads = 0;
  auto simulation = test::must(lab::Simulation::start(scenario));
  simulation->run_until(1ms);
  return simulation;
}

/// The input names the ordering, and goes on as one frame from n1 to each of the others.
bool deliver(std::string_view input) {
  Choices choices(input);
  const std::string_view ordering = choices.one_of(kOrderings);
  const auto messages = split_frame(choices.rest());
  if (!messages) return false;
  const auto simulation = running_cluster(ordering);
  for (const std::string_view message : *messages) {
    const auto bytes = std::make_shared<const Bytes>(message);
    for (const unsigned to : {2U, 3U, 4U}) simulation->forge({kSender, MemberId{to}, bytes});
  }
  simulation->run_for(60ms);
  if (ordering != "raft") require_safe(*simulation);
  return simulation->status("n2").refused_messages == 0;
}

/// What n1 is about to send, so the signatures in it are good.
std::vector<Bytes> deliveries() {
  std::vector<Bytes> seeds;
  for (char place = 0; const std::string_view ordering : kOrderings) {
    const auto simulation = running_cluster(ordering);
    simulation->set_filter([&](const lab::Packet& packet) {
      if (packet.from == kSender && packet.to == MemberId{2}) {
        seeds.push_back(place + frame_of({&*packet.bytes, 1}));
      }
      return lab::Fate::pass;
    });
    simulation->run_for(60ms);
    ++place;
  }
  std::erase_if(seeds, std::not_fn(deliver));
  return seeds;
}

Bytes body_of(const EngineMessage& message) {
  return message.body;
}

}  // namespace

std::vector<Target> peer_targets() {
  std::vector<Target> targets{
      {"frame", read_frame, [] { return std::vector{frame_of(std::span(traffic()).first(4))}; }},
      {"message", read_message, traffic},
      part_of<EngineMessage>("lft", body_of, decodes_canonically<lft::Message>),
      part_of<EngineMessage>("pbft", body_of, decodes_canonically<pbft::Message>),
      part_of<EngineMessage>("raft", body_of, decodes_canonically<raft::Message>),
      part_of<EngineMessage>("audit", body_of, read_audit_message),
      part_of<Pushed>(
          "proof", [](const Pushed& pushed) { return pushed.block.proof; }, read_proof),
      part_of<Offer>(
          "payload", [](const Offer& offer) { return offer.batch->payload; }, read_payload),
      part_of<Closings>(
          "epoch",
          [](const Closings& page) { return page.closings.empty() ? "" : page.closings[0].next; },
          read_epoch),
      part_of<Chunk>(
          "chunk", [](const Chunk& chunk) { return chunk.bytes; }, read_snapshot_chunk),
      {"delivered", deliver, deliveries},
      {"reports", compare_applications, report_seeds},
  };
  std::ranges::move(outside_targets(), std::back_inserter(targets));
  return targets;
}

}  // namespace quorate::fuzz
