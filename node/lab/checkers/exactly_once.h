// However often a request is sent, it has one effect and one result.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "core/request.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

/// Requests are known by the numbers that the caller gives them. Effects are counted by key and
/// value, so the check is exact for the writes whose value is unique.
class ExactlyOnce final : public Checker {
 public:
  /// Once for each request, before its first attempt.
  void on_request(std::span<const Write> writes);
  /// For every attempt that is answered.
  void on_reply(std::uint64_t request, std::span<const Write> writes, const WriteReply& reply);
  void on_change(const Change& change);

  [[nodiscard]] std::string_view name() const override { return "Exactly once"; }
  [[nodiscard]] std::string summary() const override;

 private:
  using Effect = std::pair<Bytes, std::optional<Bytes>>;
  struct Tally {
    /// The writes that ask for it and are not known to have failed.
    std::uint64_t allowed = 0;
    std::uint64_t seen = 0;
  };

  [[nodiscard]] static Effect effect_of(const Write& write);
  void check(const Effect& effect, const Tally& tally);

  std::map<Effect, Tally> tallies_;
  std::map<std::uint64_t, WriteReply> first_replies_;
  std::uint64_t changes_ = 0;
};

}  // namespace quorate::lab
