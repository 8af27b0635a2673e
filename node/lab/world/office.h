// The simulated operators and newcomers: they invite, ask to join, propose and sign, as people do.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "lab/world/clients.h"

namespace quorate::lab {

/// Each step becomes an errand of one or more acts, which are retried until they are answered.
class Office {
 public:
  Office(Agenda& agenda, Fleet& fleet, Clients& clients, Judge& judge)
      : agenda_(agenda), fleet_(fleet), clients_(clients), judge_(judge) {}

  /// `change` names a member, not a role.
  void change_members(const MemberChange& change);
  void propose(Amendment amendment);
  void ask_for_version();
  /// It first lets the errands that were begun before it open their proposals.
  [[nodiscard]] Result<> rule(const Ruling& ruling);

  [[nodiscard]] Act sign(const Bytes& certificate, Deed deed);
  [[nodiscard]] std::vector<std::string> operators() const;
  [[nodiscard]] const std::vector<std::string>& refusals() const { return refusals_; }
  /// Whether an errand is under way, or an admitted newcomer has yet to start.
  [[nodiscard]] bool is_busy() const;

 private:
  using Then = std::function<void(const ActReply&)>;

  void run(std::uint64_t errand, const std::string& purpose, const Bytes& signer, Deed deed,
           Then then = {});
  void run_as(const std::string& user, std::uint64_t errand, const std::string& purpose, Deed deed,
              Then then = {});
  void bring(const MemberChange& change);
  void await_admission(const Bytes& certificate, std::uint64_t proposal);
  [[nodiscard]] bool try_to_start(const Bytes& certificate);
  void rule_when_ready(std::uint64_t errand, const Ruling& ruling, Time patience_ends);
  void sign_proposal(std::uint64_t errand, const Ruling& ruling, const Proposal& proposal);
  /// That of the running, correct member that has come furthest.
  [[nodiscard]] Result<Roster> roster() const;

  Agenda& agenda_;
  Fleet& fleet_;
  Clients& clients_;
  Judge& judge_;
  std::uint64_t errands_ = 0;
  std::uint64_t nonces_ = 0;
  /// An errand is listed once for each thing that it waits for.
  std::multiset<std::uint64_t> open_;
  /// The certificates of the newcomers that have asked to join and have not started.
  std::set<Bytes> applicants_;
  std::vector<std::string> refusals_;
};

}  // namespace quorate::lab
