// No acknowledged write is lost.
#pragma once

#include <span>
#include <vector>

#include "core/request.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

/// What a member that starts from one disk finds on it.
struct Remains {
  MemberId member{};
  Height height = 0;
  /// The lowest block that is not pruned. The changes below it are as members reported them.
  Height first = 1;
  std::vector<Change> changes;
  /// Every key that has a value.
  std::vector<Entry> entries;
  /// Only its ledger is known: it was removed, or needs its peers to repair its state.
  bool stateless = false;
};

class Durability final : public Checker {
 public:
  /// Once for each request.
  void on_acknowledged(std::span<const Write> writes, const WriteReply& reply);
  /// `remains` are those of the correct member that has come furthest.
  void on_end(const Remains& remains);

  [[nodiscard]] std::uint64_t acknowledged() const { return promises_.size(); }
  [[nodiscard]] std::uint64_t lost() const { return lost_; }
  [[nodiscard]] std::string_view name() const override { return "Durability"; }
  [[nodiscard]] std::string summary() const override;

 private:
  struct Promise {
    Change change;
    bool took_effect = false;
  };

  void check_ledger(const Remains& remains);
  void check_state(const Remains& remains);
  void lose(const Change& change, const std::string& why);

  std::vector<Promise> promises_;
  std::uint64_t lost_ = 0;
  bool ended_ = false;
};

}  // namespace quorate::lab
