// The BR2K paper's test: steady clients, and an attacker who keeps pausing whoever leads.
#include <algorithm>
#include <list>

#include "core/random.h"
#include "studies/trials.h"

namespace quorate::studies {
namespace {

constexpr std::size_t kPausedMembers = 4;
constexpr std::size_t kCallers = 5;
constexpr Duration kBetweenCalls = 500ms;
constexpr Duration kCallPatience = 500ms;
constexpr Duration kPauseLength = 15s;
constexpr Duration kCallerTick = 10ms;
constexpr double kPaperWrites = 50'000;
constexpr double kPaperServed = 39'805;

/// The paper's clients, who send to the leader. Unlike those they try again, with the same request.
class Callers {
 public:
  explicit Callers(Run& run) : run_(run) {}

  void begin() {
    const std::string name = "user" + std::to_string(begun_);
    Call& call = calls_.emplace_back(Call{.caller = begun_++ % kCallers, .began = run_->now()});
    call.request = {.id = name,
                    .expiry = Settings().retry_window,
                    .writes = {{.key = name, .value = "registered"}}};
    send(call, contacts_.at(call.caller));
  }

  /// Returns whether a write was served.
  bool look() {
    const double before = served;
    std::erase_if(calls_, [this](Call& call) { return settle(call); });
    return served > before;
  }

  [[nodiscard]] bool idle() const { return calls_.empty(); }

  double served = 0;
  double served_at_once = 0;
  Duration longest_wait{};

 private:
  struct Call {
    std::size_t caller = 0;
    Time began{};
    Time sent{};
    Request request;
    /// Each with the index of the member that has it.
    std::vector<std::pair<lab::CallId, std::size_t>> tries;
  };

  void send(Call& call, std::size_t member) {
    call.sent = run_->now();
    call.tries.emplace_back(run_->submit(member_name(member), call.request), member);
  }

  bool settle(Call& call) {
    std::size_t& contact = contacts_.at(call.caller);
    for (const auto& [id, member] : call.tries) {
      const Reply* reply = run_->reply(id);
      if (reply == nullptr || !*reply) continue;
      ++served;
      if (call.tries.size() == 1) ++served_at_once;
      longest_wait = std::max(longest_wait, run_->now() - call.began);
      const std::string leader = run_->status(member_name(member)).ordering.leader;
      for (std::size_t i = 0; i < kPausedMembers; ++i) {
        if (member_name(i) == leader) contact = i;
      }
      return true;
    }
    if (run_->now() - call.sent >= kCallPatience) {
      contact = (call.tries.back().second + 1) % kPausedMembers;
      send(call, contact);
    }
    return false;
  }

  Run& run_;
  std::size_t begun_ = 0;
  std::array<std::size_t, kCallers> contacts_{};
  std::list<Call> calls_;
};

Readings endure_pauses(const Trial& trial, const char* ordering, std::size_t writes) {
  constexpr Duration kBetweenWrites = kBetweenCalls / kCallers;
  const Duration length = kBetweenWrites * static_cast<std::int64_t>(writes);
  Run run(trial, {.duration = length,
                  .members = kPausedMembers,
                  .settings = {.ordering = ordering},
                  .workload = {.rate = 0}});
  Callers callers(run);
  Random random(trial.seed);
  // For each pause, the longest time in which no write was served.
  std::vector<double> outages;
  Time next_pause = std::min<Time>(random.between(30s, 120s), length / 4);
  Time last_served{};
  for (Time now{}; now < length || (!callers.idle() && now < length + 1min); now += kCallerTick) {
    if (next_pause <= now && now < length - kPauseLength) {
      run->run_until(next_pause);
      run.take("pause leader for 15s");
      outages.push_back(0);
      next_pause += random.between(30s, 120s);
      trial.progress(in_ms(now) / in_ms(length));
    }
    run->run_until(now);
    if (now < length && now % kBetweenWrites == Duration{}) callers.begin();
    if (!callers.look()) continue;
    const Duration gap = now - std::exchange(last_served, now);
    if (!outages.empty()) outages.back() = std::max(outages.back(), in_ms(gap) / 1000);
  }
  run->run_for(2s);
  std::ignore = run->finish();
  run.require_safe("unbounded-memory");

  const Status first = run->status("n1");
  double equal = 0;
  for (const std::string& member : run->members()) {
    const Status status = run->status(member);
    if (status.state_digest == first.state_digest && double(status.writes) == callers.served)
      ++equal;
  }
  const Figure outage = Figure::of(outages);
  return {{"pauses", double(outages.size())},
          {"writes", double(writes)},
          {"served", callers.served},
          {"served_at_once", callers.served_at_once},
          {"executed", double(first.writes)},
          {"equal", equal},
          {"memory", double(run->violations().size())},
          {"outage_s", outage.mean},
          {"longest_outage_s", outage.most},
          {"longest_wait_s", in_ms(callers.longest_wait) / 1000}};
}

}  // namespace

Outcome pause_leaders(Trials& trials) {
  const std::size_t writes = trials.small() ? 300 : 50'000;
  const std::array engines{"raft", "lft", "pbft"};
  std::vector<const Sample*> samples;
  for (const char* engine : engines) {
    samples.push_back(trials.add(
        engine, 1, [=](const Trial& trial) { return endure_pauses(trial, engine, writes); }));
  }
  trials.run();

  const auto tabulate = [&](Table table, int decimals, const std::vector<Column>& readings,
                            const std::vector<Datum>& paper) {
    table.columns = {{"measure", "Measure"}, {"paper", "Paper", 0, true}};
    for (const char* engine : engines) table.columns.push_back({engine, engine, decimals});
    for (std::size_t i = 0; i < readings.size(); ++i) {
      table.rows.push_back({readings[i].title, paper[i]});
      for (const Sample* sample : samples) table.rows.back().push_back((*sample)[readings[i].key]);
    }
    return table;
  };
  const Table counts = tabulate(
      {"counts", "Counts"}, 0,
      {{"pauses", "Pauses"},
       {"writes", "Writes"},
       {"served_at_once", "Served without a retry"},
       {"served", "Served"},
       {"executed", "Executed"},
       {"equal", "Replicas with that count and the same state"},
       {"memory", "The memory checker objected"}},
      {67.0, kPaperWrites, kPaperServed, kPaperServed, kPaperServed, std::string("all"), {}});
  const Table times = tabulate({"seconds", "Outages, in seconds"}, 2,
                               {{"outage_s", "Mean for a pause"},
                                {"longest_outage_s", "Longest"},
                                {"longest_wait_s", "Longest wait of a write"}},
                               {15.0, {}, {}});

  const Sample& raft = *samples.front();
  const bool equal = std::ranges::all_of(
      samples, [](const Sample* sample) { return sample->mean("equal") == kPausedMembers; });
  const double share = 100 * raft.mean("served") / double(writes);
  return {
      .setup = "Five clients send " + spelled(double(writes) / kCallers) +
               " writes each to the leader of four members, two a second. Every 30 to 120 s the "
               "leader is frozen for 15 s. An outage is the longest time between two served writes "
               "from one pause to the next, which is 0.1 s when nothing is wrong.",
      .differences =
          {"The paper's service runs on etcd, and its clients find a new leader through "
           "a contract on Ethereum. It puts most of its outage down to that contract. "
           "Here any member serves, and names the leader.",
           "A write that fails is lost to the paper's clients. Ours send the same request "
           "to the next member after 500 ms, and the cluster executes it once.",
           "The paper used virtual machines; this is simulated time. The pauses are "
           "drawn from the same range, so their number depends on the seed.",
           "A member that wakes answers 15 s of messages in one step, and holds the answers until "
           "its next sync. The lab's memory checker makes no allowance for that, and objects if it "
           "looks just then."},
      .tables = {counts, times},
      .charts = {Chart::of(times, times.title, {"paper", "raft", "lft", "pbft"})},
      .claims = {{"Every replica ends with as many writes as were served.",
                  equal ? "so it is under every engine." : "some replica differs.",
                  "equal counts and state digests", reproduced_if(equal)},
                 {"A pause costs about 15 s of service, and 79.6% of the writes are served.",
                  "under raft, " + spelled(raft.mean("outage_s"), 2) + " s and " +
                      spelled(share, 1) + "%.",
                  "under raft, within a fifth of both",
                  reproduced_if(std::abs(raft.mean("outage_s") - 15) <= 3 &&
                                std::abs(share - 79.6) <= 79.6 / 5)}}};
}

}  // namespace quorate::studies
