// Correct members commit one chain of blocks, and reach the same state at each height.
#pragma once

#include <map>

#include "core/hash.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

class Agreement final : public Checker {
 public:
  struct Commit {
    MemberId member{};
    Height height = 0;
    Hash block;
    Hash parent;
    Hash state;
  };

  /// A member may skip heights, but never goes back.
  void on_commit(const Commit& commit);
  /// The member has lost its ledger, and starts again from the bottom.
  void on_wiped(MemberId member) { reached_.erase(member); }

  [[nodiscard]] std::string_view name() const override { return "Agreement"; }
  [[nodiscard]] std::string summary() const override;

 private:
  void check_link(const Commit& lower, const Commit& upper);

  /// The first commit seen at each height.
  std::map<Height, Commit> chain_;
  std::map<MemberId, Height> reached_;
};

}  // namespace quorate::lab
