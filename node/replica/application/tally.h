// Compares what the members' applications gave for each block.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "core/application_status.h"
#include "replica/context.h"

namespace quorate::application {

inline constexpr std::size_t kDigestBytes = 64;
inline constexpr std::size_t kProblemBytes = 400;

/// A block's right mark is that of more voters than any other has, if they are more than may lie:
/// at least two, and under plain raft a majority. A member with another mark differs.
class Tally {
 public:
  explicit Tally(MemberId self) : self_(self) {}

  /// It takes the place of any own marks from its height on.
  void add_own(ApplicationMark mark);
  /// What to tell the peers. The caller adds how its application fares.
  [[nodiscard]] ApplicationReport next_report();
  /// This member's own reports come here too.
  [[nodiscard]] Result<> on_report(MemberId from, const ApplicationReport& report, Time now);
  /// Judges the blocks of which there is news, and returns what has begun to differ.
  [[nodiscard]] std::vector<Event> judge(const Epoch& epoch, Time now);

  /// 0 while it agrees.
  [[nodiscard]] Height own_differs_at() const;
  /// Whether any member has said lately that it has an application.
  [[nodiscard]] bool knows_any() const { return !copies_.empty(); }
  void describe(ApplicationStatus& status, const Epoch& epoch) const;

 private:
  struct Copy {
    /// The latest, in rising order.
    std::deque<ApplicationMark> marks;
    std::string problem;
    bool restoring = false;
    Time heard_at{};
    Height differs_at = 0;
    /// It is cleared only by a block that is no older than the last in which it differed.
    Height differs_until = 0;
  };
  using Marks = std::vector<std::pair<MemberId, const ApplicationMark*>>;

  void add(Copy& copy, const ApplicationMark& mark);
  [[nodiscard]] Marks marks_at(Height height) const;
  void judge_block(Height height, const Epoch& epoch, std::vector<Event>& events);

  MemberId self_;
  std::map<MemberId, Copy> copies_;
  std::deque<ApplicationMark> unsent_;
  bool has_news_ = false;
  std::set<Height> unjudged_;
  Height disputed_at_ = 0;
  Height disputed_until_ = 0;
};

}  // namespace quorate::application
