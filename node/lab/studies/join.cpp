// Measures what the BR2K paper estimates: how long a newcomer takes, with and without a backup.
#include <algorithm>

#include "studies/trials.h"

namespace quorate::studies {
namespace {

constexpr std::uint32_t kHistoryRate = 2000;
/// The paper's second, at its 1 ms a request.
constexpr std::uint32_t kSinceBackup = 1000;

/// Three members that have served their clients, and now bring others up to date.
class Veterans {
 public:
  Veterans(const Trial& trial, std::uint32_t history, bool backs_up)
      : run_(trial,
             {.duration = 1h,
              .members = 3,
              .settings = {.ordering = "raft", .retry_window = 500},
              .workload = {.rate = kHistoryRate,
                           .keys = 100,
                           .value_bytes = 128,
                           .until = time_for(history)}},
             [this](const Event& event) { note(event); }) {
    const Time backed_up = time_for(history - kSinceBackup);
    while (run_->now() < backed_up) {
      run_->run_until(std::min<Time>(run_->now() + 1s, backed_up));
      trial.progress(0.8 * in_ms(run_->now()) / in_ms(backed_up));
    }
    if (backs_up) run_.take("backup now");
    run_->run_until(time_for(history) + 1s);
    const Status status = run_->status("n1");
    if (status.writes != history) throw Abandoned("the cluster did not keep up with its clients");
    height_ = status.height;
  }

  /// Takes the step, and times the member with this number from its next start.
  void measure(const std::string& way, std::uint32_t number, const std::string& step) {
    learner_ = member_name(number - 1);
    started_.reset();
    installed_ = 0;
    double bytes = 0;
    run_->set_filter([&](const lab::Packet& packet) {
      if (packet.to == MemberId{number}) bytes += double(packet.bytes->size());
      return lab::Fate::pass;
    });
    run_.take(step);
    if (step.starts_with("member add")) run_.take("approve");
    run_.wait_for(learner_ + "'s start", [&] { return started_.has_value(); });
    run_.wait_for(learner_ + "'s last block",
                  [&] { return run_->status(learner_).storage.applied >= height_; });
    run_->set_filter({});
    double executed = 0;
    for (const auto& [height, writes] : writes_in_) executed += height > installed_ ? writes : 0;
    const double took = in_ms(run_->now() - *started_);
    readings[way + " ms"] = took;
    readings[way + " executed"] = executed;
    readings[way + " priced_s"] = (took + executed) / 1000;
    readings[way + " kilobytes"] = bytes / 1000;
    run_->run_for(2s);
    run_.require_safe();
  }

  Readings readings;

 private:
  static Duration time_for(std::uint32_t requests) {
    return Duration(1s) * requests / kHistoryRate;
  }

  void note(const Event& event) {
    if (event.kind == EventKind::level_raised && event.level == Level::committed &&
        event.observer == "n1") {
      writes_in_[event.height] = event.writes;
    }
    if (event.observer != learner_) return;
    if (event.kind == EventKind::started) started_ = event.time - lab::kWallOrigin;
    if (event.kind == EventKind::version_installed) installed_ = event.height;
  }

  std::map<Height, double> writes_in_;
  Height height_ = 0;
  std::string learner_;
  std::optional<Time> started_;
  Height installed_ = 0;
  Run run_;
};

Readings join_late(const Trial& trial, std::uint32_t history, bool backs_up) {
  Veterans veterans(trial, history, backs_up);
  if (backs_up) veterans.measure("backup", 3, "wipe n3");
  veterans.measure(backs_up ? "peer" : "replay", 4, "member add n4");
  return veterans.readings;
}

std::vector<Claim> claims_of_joining(const std::vector<Table>& tables) {
  const std::string shortest = tables[0].rows.front().front().words;
  const std::string longest = tables[0].rows.back().front().words;
  const auto mean = [&](std::size_t table, const std::string& row, const char* way) {
    return tables[table].at(row, way).figure->mean;
  };
  const auto gain = [&](std::string theirs, std::size_t table, const std::string& unit,
                        double least, std::string test) {
    const double replay = mean(table, longest, "replay");
    const double backup = mean(table, longest, "backup");
    const int decimals = tables[table].columns[1].decimals;
    return Claim{std::move(theirs),
                 spelled(replay, decimals) + unit + " and " + spelled(backup, decimals) + unit +
                     " after " + longest + ", which is " + spelled(replay / backup) + " to 1.",
                 std::move(test), reproduced_if(replay >= least * backup)};
  };
  const double growth = mean(0, longest, "backup") / mean(0, shortest, "backup");
  return {{"A backup spares a member the history.",
           "from a backup, the longest history takes " + spelled(growth, 2) +
               " times as long as the shortest.",
           "at most 1.5 times", reproduced_if(growth <= 1.5)},
          gain("At 1 ms a request, 100,000 take 100 s by replay and 1 s from a backup.", 2, " s",
               50, "50 to 1 or more; the backup's age was chosen for this"),
          gain("Copying the requests alone is far slower than fetching the backup.", 0, " ms", 10,
               "10 to 1 or more")};
}

}  // namespace

Outcome time_joins(Trials& trials) {
  const std::vector<std::uint32_t> histories =
      trials.small() ? std::vector<std::uint32_t>{1500, 3000}
                     : std::vector<std::uint32_t>{3000, 10'000, 100'000};
  std::vector<std::array<const Sample*, 2>> samples(histories.size());
  for (std::size_t i = 0; i < histories.size(); ++i) {
    for (const bool backs_up : {false, true}) {
      const std::uint32_t history = histories[i];
      samples[i].at(backs_up ? 1 : 0) =
          trials.add("after " + spelled(history) + " requests", history,
                     [=](const Trial& trial) { return join_late(trial, history, backs_up); });
    }
  }
  trials.run();

  std::vector<Table> tables{
      {"ms", "Simulated time from its start to the last block, in ms"},
      {"executed", "Requests that it executes"},
      {"priced_s", "That time, with the paper's 1 ms added for each of them, in seconds"},
      {"kilobytes", "Kilobytes that the members send it"}};
  for (Table& table : tables) {
    const bool priced = table.key == "priced_s";
    const int decimals = priced ? 1 : 0;
    table.columns = {{"history", "Requests before"},
                     {"replay", "By replay", decimals},
                     {"backup", "From a backup", decimals},
                     {"peer", "From a peer's snapshot", decimals}};
    for (std::size_t i = 0; i < histories.size(); ++i) {
      const auto [replayed, restored] = samples[i];
      table.rows.push_back({spelled(histories[i]), (*replayed)["replay " + table.key],
                            (*restored)["backup " + table.key], (*restored)["peer " + table.key]});
      if (!priced) continue;
      for (const double seconds : {100, 1}) {
        table.rows.back().push_back(histories[i] == 100'000 ? seconds : Datum());
      }
    }
    if (!priced) continue;
    table.columns.push_back({"paper_replay", "Paper: replay", 0, true});
    table.columns.push_back({"paper_backup", "Paper: backup", 0, true});
  }

  return {
      .setup =
          "Three raft members take requests of 128 bytes on 100 keys, and then a fourth joins "
          "and replays every block. In other runs a state version is made about 1,000 requests "
          "before the end. There a member is wiped and reads that from the backup store, and "
          "the newcomer fetches it from a peer.",
      .differences =
          {"The paper estimates, at 1 ms a request. The lab charges for messages and syncs, but "
           "not "
           "for executing, nor for bandwidth.",
           "Chosen to match: the backup is 1,000 requests old, which the paper's 1 s implies.",
           "A backup is sealed to the members of its day, so a newcomer cannot open it and asks a "
           "peer. The lab's snapshots travel in chunks of 1 KiB, one a trip, which makes that "
           "slow.",
           "Results are kept for retries for 500 requests, not the default 200,000. They are part "
           "of the state, which would otherwise grow with the history up to there."},
      .tables = tables,
      .charts = {Chart::of(tables[2], "Seconds to join, at the paper's 1 ms a request",
                           {"paper_replay", "replay", "paper_backup", "backup", "peer"}),
                 Chart::of(tables[0], tables[0].title, {"replay", "backup", "peer"})},
      .claims = claims_of_joining(tables)};
}

}  // namespace quorate::studies
