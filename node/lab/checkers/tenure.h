// No correct member is removed or loses its seat on the word of liars alone.
#pragma once

#include <map>
#include <set>

#include "lab/checkers/checker.h"
#include "membership/report.h"

namespace quorate::lab {

/// It asks only that an operator or one correct voter wanted the change, not how they were counted.
class Tenure final : public Checker {
 public:
  /// An operator has asked for the member of that name to be removed or replaced.
  void on_sanctioned(const std::string& name) { sanctioned_.insert(name); }
  /// A correct voter's report has been committed.
  void on_report(const quorate::Report& report);
  /// All reports of `before` have been seen. It is not judged if liars could outvote the others.
  void on_epoch(const Epoch& before, const Epoch& after, const std::set<MemberId>& liars);

  [[nodiscard]] std::string_view name() const override { return "Tenure"; }
  [[nodiscard]] std::string summary() const override;

 private:
  /// What any correct voter said at any time in one epoch.
  struct Hearing {
    std::set<MemberId> dead;
    std::map<MemberId, std::uint32_t> lowest;
    std::map<MemberId, std::uint32_t> highest;
  };

  [[nodiscard]] static bool may_unseat(MemberId voter, const Epoch& before, const Hearing& heard);

  std::set<std::string> sanctioned_;
  /// A removal may be approved epochs after it was proposed.
  std::set<MemberId> overdue_;
  std::map<EpochNumber, Hearing> hearings_;
  std::uint64_t judged_ = 0;
};

}  // namespace quorate::lab
