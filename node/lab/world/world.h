// Puts the parts of a run together, and passes what the machines do on to those it concerns.
#pragma once

#include <optional>
#include <string>

#include "lab/simulation.h"
#include "lab/world/director.h"

namespace quorate::lab {

class World final : private Machine::Listener {
 public:
  /// The scenario has passed `check_scenario`.
  World(Scenario scenario, Hooks hooks);

  [[nodiscard]] Result<> start();
  /// Takes a step now, and adds it to the scenario.
  [[nodiscard]] Result<> inject(std::string_view words, Clients::OnAnswer on_answer);
  void follow(std::string_view words);
  [[nodiscard]] std::vector<Message> messages(Heartbeats heartbeats, std::size_t most) const;
  void forge(const Packet& packet);
  [[nodiscard]] Keys& steal_keys(MemberId member);

  [[nodiscard]] bool finished() const { return finished_; }
  [[nodiscard]] std::vector<Verdict> verdicts() const;
  [[nodiscard]] Report report() const;

  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  [[nodiscard]] Agenda& agenda() { return agenda_; }
  [[nodiscard]] Fleet& fleet() { return fleet_; }
  [[nodiscard]] Network& network() { return network_; }
  [[nodiscard]] Clients& clients() { return clients_; }
  [[nodiscard]] Office& office() { return office_; }
  [[nodiscard]] Judge& judge() { return judge_; }

 private:
  void on_send(Machine& machine, MemberId to, const SharedBytes& message) override;
  void on_write(Machine& machine, Volume volume, const WriteSet& writes) override;
  void on_put(std::string_view record) override {
    trace_.add(record);
    judge_.on_published(record);
  }
  void on_job(Machine& machine) override { traps_.notice(machine, Moment::snapshot); }
  void on_event(Machine& machine, const Event& event) override;
  void on_applied(Machine& machine, const Applied& applied) override;
  void on_failure(Machine& machine, const std::string& cause) override;
  void on_wiped(Machine& machine) override { judge_.on_wiped(machine); }
  void on_synced(Machine& machine, Volume volume) override;
  void on_reply(Machine& machine, Ticket ticket, Reply reply) override;
  void on_stepped(Machine& machine) override;

  void mark(Trace::Mark mark, const Machine& machine, std::uint64_t detail);
  void add_step(std::string_view words);
  void wait_to_settle();
  [[nodiscard]] std::optional<std::string> why_not_live() const;
  [[nodiscard]] std::optional<std::string> unsettled() const;
  /// Reads a message by the engine of the epoch that it belongs to.
  void classify_last(const Epoch& senders);

  Scenario scenario_;
  Hooks hooks_;
  /// When the duration is over. A step taken by hand after that lengthens only the saved scenario.
  Time end_;
  /// Each part draws from a sequence of its own, so that changing one disturbs the others least.
  Random seeds_;
  Agenda agenda_;
  Trace trace_;
  Fleet fleet_;
  Network network_;
  Judge judge_;
  Clients clients_;
  Traps traps_;
  Office office_;
  Director director_;
  std::vector<std::unique_ptr<Keys>> stolen_keys_;
  bool finished_ = false;

  /// A broadcast is looked at once.
  SharedBytes last_message_;
  MessageInfo last_info_;
  std::string last_ordering_;
  std::map<EpochNumber, std::string> orderings_;
  std::pair<EpochNumber, Round> last_led_;
  std::uint64_t messages_ = 0;
  std::uint64_t consensus_messages_ = 0;
  /// How many votes each member had signed by the end of its last step.
  std::map<MemberId, std::uint64_t> votes_signed_;
};

}  // namespace quorate::lab
