// Shows the safety checkers what the correct members do, and collects their objections.
#pragma once

#include <array>
#include <map>
#include <set>
#include <vector>

#include "faults/classify.h"
#include "lab/checkers/agreement.h"
#include "lab/checkers/bounded_memory.h"
#include "lab/checkers/conduct.h"
#include "lab/checkers/durability.h"
#include "lab/checkers/exactly_once.h"
#include "lab/checkers/linearizability.h"
#include "lab/checkers/oversight.h"
#include "lab/checkers/promises.h"
#include "lab/checkers/succession.h"
#include "lab/checkers/tenure.h"
#include "lab/report.h"
#include "lab/world/fleet.h"

namespace quorate::lab {

class Judge {
 public:
  Judge(Agenda& agenda, Fleet& fleet) : agenda_(agenda), fleet_(fleet) {}

  /// Once the fleet is founded. Starts to sample the members' memory.
  void start();

  /// Once for each message, however many members it goes to.
  void on_published(std::string_view message);
  /// For each message of a raft engine.
  void on_raft_message(MemberId from, MemberId to, const MessageInfo& info,
                       std::string_view message);
  /// From now on the member answers for nothing that is said in its name.
  void on_impersonated(MemberId member, std::size_t bytes);
  void on_event(const Machine& machine, const Event& event);
  void on_applied(Machine& machine, const Applied& applied);
  void on_failure(const std::string& member, const std::string& cause);
  void on_wiped(const Machine& machine);
  /// Reads from the machine what it has added to the ledger.
  void on_stepped(Machine& machine);

  void on_request(const Request& request) { exactly_once_.on_request(request.writes); }
  void on_act(const Act& act);
  void on_load(std::uint64_t bytes);
  void on_written(Machine& machine, std::uint64_t number, const Linearizability::Call& call,
                  const Request& request, const WriteReply& reply);
  void on_read(Machine& machine, const Linearizability::Call& call, const Query& query,
               const ReadReply& reply);

  /// Makes the checks that belong to the end of a run.
  void conclude();

  [[nodiscard]] Height height() const { return height_; }
  /// Whether a correct member that stays has the highest block on its disk.
  [[nodiscard]] bool is_ledger_kept() const;
  [[nodiscard]] const std::vector<Violation>& violations() const { return violations_; }
  [[nodiscard]] std::vector<Verdict> verdicts() const;
  /// Fills in the findings on safety, as they would be if the run ended now.
  void fill(Report& report) const;

 private:
  static constexpr std::size_t kCheckers = 10;

  [[nodiscard]] std::array<const Checker*, kCheckers> checkers() const;
  [[nodiscard]] bool answers_for_itself(MemberId member) const;
  [[nodiscard]] std::set<MemberId> liars() const;
  [[nodiscard]] Durability inspected() const;
  void read_ledger(Machine& machine, Height height);
  /// As far as the machine has the blocks.
  void read_from(Machine& machine, Height height);
  [[nodiscard]] bool is_provoked(const Machine& machine, const Event& event) const;
  /// The correct member whose disk has come furthest; one that stays, if several have.
  [[nodiscard]] Machine* keeper() const;
  void follow_members(const Applied& applied);
  void follow_audit(const Block& block);
  void check_proofs();
  void keep_sampling();
  void sample_memory();
  void collect();

  Agenda& agenda_;
  Fleet& fleet_;
  Agreement agreement_;
  Durability durability_;
  ExactlyOnce exactly_once_;
  Linearizability linearizability_;
  Promises promises_;
  BoundedMemory memory_;
  Conduct conduct_;
  Succession succession_;
  Tenure tenure_;
  Oversight oversight_;
  std::array<bool, kCheckers> collected_{};
  std::vector<Violation> violations_;

  std::set<MemberId> impersonated_;
  std::uint64_t forged_bytes_ = 0;
  std::uint64_t load_bytes_ = 0;
  std::set<std::uint64_t> acknowledged_;
  /// The highest block that a correct member has claimed to have committed, and who last did.
  Height height_ = 0;
  Machine* witness_ = nullptr;
  /// How far each correct member has said that its disk reaches, since it was last wiped.
  std::map<MemberId, Height> reached_;
  /// Every block up to it has been searched for reports.
  Height heard_ = 0;
  /// The first height whose changes the checkers have not seen.
  Height unread_ = 1;
  /// All that they have seen, which stands in for the blocks that members prune.
  std::vector<Change> history_;
  /// The highest audited block, and the number of the service that ordered it.
  Height audited_ = 0;
  std::uint64_t service_ = 0;
  Time concluded_at_ = kNever;
};

}  // namespace quorate::lab
