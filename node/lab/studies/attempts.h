// The committee thesis's unit of experiment: one attempt at a block, with some nodes silent.
#pragma once

#include "core/random.h"
#include "studies/trials.h"

namespace quorate::studies {

/// Who votes on a block, under `pbft`.
struct Franchise {
  /// 0 for all.
  std::uint32_t committee = 0;
  lab::Rules rules = lab::Rules::repaired;
  /// Among 100 members a heartbeat costs half as much to simulate as a block, so only a committee
  /// that must score its members by them gets one in each attempt.
  std::uint32_t attempts_per_heartbeat = 10;

  [[nodiscard]] bool is_published() const { return rules == lab::Rules::as_published; }
  /// Roughly, of an attempt among that many.
  [[nodiscard]] double cost(std::uint32_t members) const;
};

class Attempts {
 public:
  /// The chance, in parts per million, that the member with this index is silent.
  using Silence = std::function<std::uint32_t(std::size_t)>;

  Attempts(const Trial& trial, std::uint32_t members, Franchise franchise);

  /// Gives the primary a write, and says whether that committed in time. If not, the silent speak
  /// after all, so that each attempt starts from a cluster at rest. The draws depend on the seed
  /// alone, so that every franchise meets the same silences.
  bool attempt(const Silence& silence);

  /// Means over the attempts so far.
  [[nodiscard]] double delay_ms() const { return Figure::of(run_.delays_ms()).mean; }
  [[nodiscard]] double votes_sent() const;
  /// How often the agreed committee has changed.
  [[nodiscard]] double reseatings() const { return double(run_->epoch().number - 1); }

  /// What both of the thesis's experiments have to say about their set-up.
  [[nodiscard]] static std::string method();
  [[nodiscard]] static std::vector<std::string> assumptions();

 private:
  [[nodiscard]] std::string primary() const;

  Run run_;
  Random random_;
  /// By member's index.
  std::vector<bool> silent_;
};

/// The chart of attempts that failed, from a table of those that succeeded, in percent.
[[nodiscard]] Chart failures_of(const Table& successes, const std::vector<std::string>& columns);
/// Whether the source's share of successes is within `points` of ours.
[[nodiscard]] Claim success_claim(const std::string& who, double theirs, double ours,
                                  double points = 0.5);

}  // namespace quorate::studies
