// Turns the members' accounts into findings. It reads no list of injected faults, no clock and
// nothing from an earlier picture.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "client/diagnosis/accounts.h"

namespace quorate::diagnosis {

/// One fault has many symptoms: a member that is cut off also lags, misses votes and wastes its
/// turns. So the causes are tried from the deepest up, and a member that one explains is left out
/// of those that follow.
class Inquiry {
 public:
  Inquiry(ClusterPicture& picture, const Accounts& accounts)
      : picture_(picture), accounts_(accounts) {}

  /// Fills in the findings, who lies or lags, and the margin for liars. `stuck_for` is how long
  /// work has waited in spite of a quorum, if that is too long.
  void run(Duration stuck_for);

 private:
  using Members = std::vector<std::size_t>;

  // members.cpp
  void find_newcomers();
  void find_absent();
  void find_unwell();
  void find_laggards();
  void find_unreachable();
  // network.cpp
  void find_lossy_links();
  void find_broken_links();
  void find_slow_links();
  // conduct.cpp
  void find_equivocators();
  void find_divergence();
  void find_silent();
  void find_slow_leaders();
  void find_starved();
  // applications.cpp
  void find_differing_applications();
  void find_idle_applications();
  // outside.cpp
  void find_outside_trouble();
  // changes.cpp
  void find_lone_requests();
  void find_bad_service();
  void find_replaced_service();
  void find_disputes();
  void find_pending_changes();
  void find_expiries();

  /// The members that nothing explains yet and that satisfy `holds`.
  [[nodiscard]] Members open(const std::function<bool(std::size_t)>& holds) const;
  /// Adds a finding that explains these members, unless there are none. Its summary is their names
  /// and `one` or `several`; `evidence` is asked about the first few.
  void explain(const Members& members, Finding finding, const std::string& one,
               const std::string& several, const std::function<std::string(std::size_t)>& evidence);
  void add(Finding finding) { picture_.findings.push_back(std::move(finding)); }

  [[nodiscard]] const MemberPicture& at(std::size_t member) const {
    return picture_.members[member];
  }
  [[nodiscard]] const std::string& name(std::size_t member) const { return at(member).view.name; }
  [[nodiscard]] Names names(const Members& members) const;
  /// How long the member has left heartbeats unanswered.
  [[nodiscard]] Duration missed_for(std::size_t member) const;
  /// The median over the links between members that nothing explains, but for those of `except`.
  [[nodiscard]] Duration usual_round_trip(std::size_t except) const;

  ClusterPicture& picture_;
  const Accounts& accounts_;
  std::set<std::size_t> explained_;
};

/// Sets `safe_to_stop`, the reason for it and `next_may_stop`, in a picture that has its findings.
void find_who_may_stop(ClusterPicture& picture);

}  // namespace quorate::diagnosis
