// The clients' history is linearizable.
#pragma once

#include <deque>
#include <map>
#include <span>
#include <vector>

#include "core/request.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

/// Searching for an order takes time exponential in the number of waiting calls, and a stall leaves
/// hundreds. So this takes the order of each key's values from the ledger and checks that it is a
/// linearization: every reply fits a place in it, and no call has a place before that of a call
/// which had ended when it began. A history is linearizable if each key's is.
class Linearizability final : public Checker {
 public:
  struct Call {
    MemberId member{};
    /// Readings of one counter that rises with every beginning and end.
    std::uint64_t began = 0;
    std::uint64_t ended = 0;
  };

  /// The ledger's next changes, which complete it below `page.next`.
  void on_changes(const ChangePage& page);
  /// Calls come in the order of their ends. Each is judged once the ledger reaches its height.
  void on_write(const Call& call, std::span<const Write> writes, const WriteReply& reply);
  void on_read(const Call& call, const Query& query, const ReadReply& reply);

  [[nodiscard]] std::string_view name() const override { return "Linearizability"; }
  [[nodiscard]] std::string summary() const override;

 private:
  using Value = std::optional<Bytes>;
  /// The write that makes a key's version k has the place 2k - 1, and whatever sees it has 2k.
  using Place = std::size_t;

  struct Version {
    Height height = 0;
    Value value;
  };
  struct Mark {
    std::uint64_t ended = 0;
    /// The furthest place of any call that had ended by then.
    Place place = 0;
  };
  struct Register {
    std::vector<Version> versions{Version{}};
    std::vector<Mark> marks;
  };
  /// What one reply says of one key.
  struct Claim {
    Call call;
    Height height = 0;
    Bytes key;
    /// Nothing for a read.
    std::optional<Write> write;
    Outcome outcome = Outcome::done;
    Value read;
    bool stale = false;
  };

  void judge_ready();
  void judge(const Claim& claim);
  /// The places at which the claim is true, in rising order.
  [[nodiscard]] static std::vector<Place> places_for(const Claim& claim, const Register& key);

  std::map<Bytes, Register> registers_;
  std::deque<Claim> claims_;
  Height complete_below_ = 1;
  std::uint64_t judged_ = 0;
};

}  // namespace quorate::lab
