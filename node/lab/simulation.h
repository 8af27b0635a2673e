// A whole cluster, its clients and its checkers, run on one thread from one seed.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/roster.h"
#include "core/status.h"
#include "lab/packet.h"
#include "lab/report.h"
#include "lab/scenario.h"
#include "replica/host.h"
#include "replica/inspection.h"

namespace quorate::lab {

/// What an exact wall clock shows when a run starts: the first moment of 2030.
inline constexpr Duration kWallOrigin = std::chrono::seconds(1'893'456'000);

/// The first operator of a simulated cluster, who also makes the workload's calls.
inline constexpr std::string_view kUser = "admin";

struct Hooks {
  /// Gets every member's events, twins' excepted. It must not call the simulation, except for
  /// `now`.
  std::function<void(const Event&)> on_event;
  /// Replaces the engine that the scenario names.
  EngineFactory make_engine;
};

/// Names a call made with `submit`.
enum class CallId : std::uint64_t {};

class World;

/// Time starts at 0 and moves only within `step`, the `run_` calls, `await` and `finish`. Looking
/// at a run never changes it. A member is given by its name, which must be one of `members`.
class Simulation {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Simulation>> start(Scenario scenario,
                                                                 Hooks hooks = {});
  explicit Simulation(std::unique_ptr<World> world);
  ~Simulation();

  /// With the steps injected so far, so that saving it keeps what was done by hand.
  [[nodiscard]] const Scenario& scenario() const;
  [[nodiscard]] Time now() const;
  /// When the next happening is due; `kNever` if none is.
  [[nodiscard]] Time next() const;

  /// Runs the next happening: an arrival, a sync, a timer, a client's call or a step.
  void step();
  /// These go on past the scenario's end if asked to.
  void run_until(Time time);
  void run_for(Duration duration) { run_until(now() + duration); }
  /// Asks `done` after each simulated millisecond. False if `limit` passed first.
  [[nodiscard]] bool run_until(const std::function<bool()>& done, Duration limit);
  /// Whether the duration is over, and the writes have settled or 30 more seconds have passed.
  [[nodiscard]] bool finished() const;
  /// Runs until `finished`, or until a safety checker objects if `stop_at_violation`.
  Report finish(bool stop_at_violation = false);

  /// Takes a step now: "crash leader", "put colour blue", "disk n2 full", "clock n1 jump -1h",
  /// "trap n2 before-sync crash 50ms". docs/lab.md lists the verbs. `on_answer` gets the reply to a
  /// client's call.
  [[nodiscard]] Result<> inject(std::string_view words,
                                std::function<void(const Reply&)> on_answer = {});
  /// The same as if the scenario had it: it may wait for a leader, and does nothing if refused.
  void follow(std::string_view words);

  /// Gives a call to one member, once, and has the checkers judge the reply. An empty user, id or
  /// expiry is filled in.
  CallId submit(std::string_view member, Request request);
  CallId submit(std::string_view member, Query query);
  CallId submit(std::string_view member, Act act);
  /// Has an operator sign the deed, with a fresh nonce.
  CallId submit(std::string_view member, Deed deed, std::string_view user = kUser);
  /// Null while the call waits.
  [[nodiscard]] const Reply* reply(CallId call) const;
  /// Runs until the reply comes; `unavailable` if it does not within `limit`.
  Reply await(CallId call, Duration limit = std::chrono::seconds(30));

  /// All that have ever run, removed ones too. A name that was used twice means its last bearer.
  [[nodiscard]] std::vector<std::string> members() const;
  /// As of the latest epoch.
  [[nodiscard]] std::vector<std::string> operators() const;
  [[nodiscard]] Result<Roster> roster(std::string_view member) const;
  [[nodiscard]] Result<Registry> registry(std::string_view member) const;
  [[nodiscard]] Result<Voucher> vouch(std::string_view member, const Bytes& key, Height height);
  [[nodiscard]] Result<Preview> preview(std::string_view member, const Amendment& amendment) const;
  [[nodiscard]] Result<std::vector<Closing>> closings(std::string_view member,
                                                      EpochNumber first) const;
  /// A certificate that nobody has yet, for a user, an invitation or a newcomer.
  [[nodiscard]] Bytes make_certificate();
  /// Signs with the key of any certificate that `make_certificate` or the founding made.
  [[nodiscard]] Act sign(const Bytes& certificate, Deed deed);
  [[nodiscard]] Status status(std::string_view member) const;
  [[nodiscard]] Result<BlockReport> block(std::string_view member, Height height);
  [[nodiscard]] Result<ChangePage> changes(std::string_view member, Height first,
                                           std::string_view prefix);
  /// The member's own keys and values, without the call that would alter the run.
  [[nodiscard]] Result<ReadReply> peek(std::string_view member, const Query& query);
  /// Verifies what is durable on the member's disk, as `quorate check` does.
  [[nodiscard]] Inspection inspect(std::string_view member);
  /// The last 256 at most, oldest first.
  [[nodiscard]] const std::deque<Applied>& applied(std::string_view member) const;
  /// How many transactions it has given to its disk.
  [[nodiscard]] std::uint64_t disk_writes(std::string_view member) const;
  [[nodiscard]] const Epoch& epoch() const;
  [[nodiscard]] const Hash& cluster() const;

  /// Those held by hand, those on their way in order of arrival, and then the other held ones.
  [[nodiscard]] std::vector<Message> messages(Heartbeats heartbeats, std::size_t most) const;
  /// Rises whenever a message leaves or arrives.
  [[nodiscard]] std::uint64_t movements(Heartbeats heartbeats) const;
  /// Replaces the filter; an empty one passes everything.
  void set_filter(Filter filter);
  /// What the filter and the `hold` verb have kept back, oldest first.
  [[nodiscard]] std::vector<Packet> held() const;
  /// Asks `choose` about each held message; without it, all of them pass.
  void release(const Filter& choose = {});
  /// Delivers any bytes as if `packet.from` had sent them, past the filter and without loss.
  void forge(const Packet& packet);
  /// A member's key, to sign forgeries with. Its signatures are not checked for conflicts after.
  [[nodiscard]] Keys& steal_keys(std::string_view member);

  /// One for each checker, as things stand.
  [[nodiscard]] std::vector<Verdict> verdicts() const;
  [[nodiscard]] const std::vector<Violation>& violations() const;
  /// The report as it would be if the run ended now.
  [[nodiscard]] Report report() const;

 private:
  std::unique_ptr<World> world_;
};

}  // namespace quorate::lab
