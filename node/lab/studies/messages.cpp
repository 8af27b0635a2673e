// Counts what a block costs on the wire, where the LFT paper reasons it out.
#include <algorithm>

#include "studies/trials.h"

namespace quorate::studies {
namespace {

constexpr std::uint32_t kWireCommittee = 10;

struct Wiring {
  const char* key;
  const char* title;
  const char* ordering;
  lab::Rules rules = lab::Rules::repaired;
  bool audit = false;
  std::uint32_t committee = 0;
};

constexpr std::array kWirings{
    Wiring{"lft_published", "lft as published", "lft", lab::Rules::as_published},
    Wiring{"lft", "lft", "lft"},
    Wiring{"pbft", "pbft", "pbft"},
    Wiring{"raft", "raft", "raft"},
    Wiring{.key = "audit", .title = "raft, audited", .ordering = "raft", .audit = true},
    Wiring{
        .key = "lft_10", .title = "lft, 10 vote", .ordering = "lft", .committee = kWireCommittee},
    Wiring{.key = "pbft_10",
           .title = "pbft, 10 vote",
           .ordering = "pbft",
           .committee = kWireCommittee}};

Readings count_on_the_wire(const Trial& trial, std::uint32_t members, const Wiring& wiring,
                           std::size_t writes) {
  Height blocks = 0;
  // Heartbeats are not counted, and slow ones save most of the time.
  Run run(
      trial,
      {.duration = 1h,
       .rules = wiring.rules,
       .members = members,
       .settings = {.ordering = wiring.ordering,
                    .audit = wiring.audit,
                    .committee = wiring.committee,
                    .heartbeat = 1s},
       .workload = {.rate = 0}},
      [&](const Event& event) {
        if (event.kind == EventKind::block_proposed || event.kind == EventKind::block_received) {
          blocks = std::max(blocks, event.height);
        }
      });
  const auto write_and_settle = [&] {
    run.write("n1");
    run.wait_for("a commit", [&] { return run.waiting() == 0; });
    run->run_for(60ms);
  };
  // A voter sends blocks only to the standbys that it has heard from.
  run->run_for(3s);
  write_and_settle();

  const Height before = blocks;
  double messages = 0;
  double bytes = 0;
  SharedBytes last;
  bool counts = false;
  run->set_filter([&](const lab::Packet& packet) {
    if (packet.bytes != last) {
      last = packet.bytes;
      const MessageKind kind = classify(wiring.ordering, *last).kind;
      counts = kind != MessageKind::heartbeat && kind != MessageKind::batch;
    }
    if (counts) {
      ++messages;
      bytes += double(last->size());
    }
    return lab::Fate::pass;
  });
  for (std::size_t done = 1; done <= writes; ++done) {
    write_and_settle();
    trial.progress(double(done) / double(writes));
  }
  run.require_safe();
  const auto made = double(blocks - before);
  return {{"messages", messages / made},
          {"kilobytes", bytes / made / 1000},
          {"blocks", made / double(writes)}};
}

/// Whether a count is the formula's, but for the messages that a node would send itself.
Claim claim_of(const Table& counts, const std::vector<std::uint32_t>& sizes, const char* engine,
               const std::string& formula, const std::string& theirs) {
  const bool holds = std::ranges::all_of(sizes, [&](std::uint32_t size) {
    const std::string row = std::to_string(size);
    const double spared =
        counts.at(row, formula).figure->mean - counts.at(row, engine).figure->mean;
    return spared >= 0 && spared <= 3.0 * size;
  });
  const std::string most = std::to_string(sizes.back());
  return {theirs,
          spelled(counts.at(most, engine).figure->mean) + " among " + most +
              ", where the formula gives " + spelled(counts.at(most, formula).figure->mean) + ".",
          "at every size, no more than the formula and at most 3n fewer", reproduced_if(holds)};
}

}  // namespace

Outcome count_messages(Trials& trials) {
  const std::vector<std::uint32_t> sizes =
      trials.small() ? std::vector<std::uint32_t>{4, 13}
                     : std::vector<std::uint32_t>{4, 7, 10, 16, 31, 64, 100};
  const std::size_t writes = trials.small() ? 3 : 4;
  std::map<std::pair<std::uint32_t, const Wiring*>, const Sample*> samples;
  for (const std::uint32_t size : sizes) {
    for (const Wiring& wiring : kWirings) {
      if (wiring.committee >= size) continue;
      samples[{size, &wiring}] = trials.add(
          std::string(wiring.title) + " among " + std::to_string(size), size * size,
          [=](const Trial& trial) { return count_on_the_wire(trial, size, wiring, writes); });
    }
  }
  trials.run();

  const Column members{"members", "Members"};
  Table counts{
      "messages",
      "Messages a block",
      {members, {"paper_lft", "Paper: n²+n", 0, true}, {"paper_pbft", "Paper: 2n²+n", 0, true}}};
  Table bytes{"kilobytes", "Kilobytes a block", {members}};
  Table blocks{"blocks", "Blocks for a lone write", {members}};
  for (const Wiring& wiring : kWirings) {
    counts.columns.push_back({wiring.key, wiring.title});
    bytes.columns.push_back({wiring.key, wiring.title, 1});
    blocks.columns.push_back({wiring.key, wiring.title, 1});
  }
  for (const std::uint32_t size : sizes) {
    const std::string name = std::to_string(size);
    const double n = size;
    counts.rows.push_back({name, (n * n) + n, (2 * n * n) + n});
    bytes.rows.push_back({name});
    blocks.rows.push_back({name});
    for (const Wiring& wiring : kWirings) {
      const Sample* sample = samples[{size, &wiring}];
      for (Table* table : {&counts, &bytes, &blocks}) {
        table->rows.back().push_back(sample != nullptr ? (*sample)[table->key] : Datum());
      }
    }
  }
  blocks.rows.erase(blocks.rows.begin() + 1, blocks.rows.end() - 1);

  return {.setup = "A client of n1 makes " + std::to_string(writes) +
                   " small writes, one at a time, and nothing fails. All that the members send "
                   "each other is counted, but for heartbeats and the passing on of the writes "
                   "themselves, and divided by the blocks proposed. With a committee, that "
                   "includes the blocks sent to those who do not vote.",
          .differences = {"The paper counts by reasoning, and includes the messages that a node "
                          "would send itself. Here there are none, and a leader's proposal is also "
                          "its first vote.",
                          "The repaired lft commits a block with the votes for the next. A lone "
                          "write thus takes two blocks and costs what it does under pbft; the "
                          "saving needs a cluster that is busy."},
          .tables = {counts, bytes, blocks},
          .charts = {Chart::of(counts, counts.title,
                               {"paper_lft", "lft", "paper_pbft", "pbft", "pbft_10", "raft"}, true),
                     Chart::of(bytes, bytes.title, {"lft", "pbft", "pbft_10", "raft"}, true)},
          .claims = {claim_of(counts, sizes, "lft_published", "paper_lft",
                              "LFT takes n²+n messages a block."),
                     claim_of(counts, sizes, "pbft", "paper_pbft", "PBFT takes 2n²+n.")}};
}

}  // namespace quorate::studies
