#include "replica/application/tally.h"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "core/text.h"

namespace quorate::application {
namespace {

constexpr std::size_t kMarksKept = 1024;
constexpr std::size_t kMarksPerReport = 256;
/// In base timeouts. A member that has been silent for this long has no application to show.
constexpr int kTimeoutsRemembered = 4;

/// What the members say of one part of a block's mark.
template <class Part>
class Poll {
 public:
  explicit Poll(const Epoch& epoch) : epoch_(epoch) {}

  void add(MemberId member, const Part& part) { voters_[part] += epoch_.is_voter(member) ? 1 : 0; }

  [[nodiscard]] std::optional<Part> winner() const {
    const auto counts = std::views::values(voters_);
    const auto best = std::ranges::max_element(counts);
    const Quorum quorum = epoch_.quorum();
    const std::size_t needed = quorum.byzantine ? quorum.one_correct() : quorum.size();
    if (voters_.empty() || *best < std::min(std::max<std::size_t>(needed, 2), quorum.voters) ||
        std::ranges::count(counts, *best) > 1) {
      return std::nullopt;
    }
    return best.base()->first;
  }
  /// No side wins, and more voters stand apart from the largest than `excused`.
  [[nodiscard]] bool is_disputed(std::size_t excused) const {
    if (voters_.empty() || winner()) return false;
    const auto counts = std::views::values(voters_);
    return std::accumulate(counts.begin(), counts.end(), std::size_t{0}) >
           std::ranges::max(counts) + excused;
  }

 private:
  const Epoch& epoch_;
  std::map<Part, std::size_t> voters_;
};

void append_mark(std::deque<ApplicationMark>& marks, ApplicationMark mark, std::size_t most) {
  while (!marks.empty() && marks.back().height >= mark.height) marks.pop_back();
  marks.push_back(std::move(mark));
  if (marks.size() > most) marks.pop_front();
}

}  // namespace

void Tally::add_own(ApplicationMark mark) {
  if (!std::exchange(has_news_, true)) unsent_.clear();
  append_mark(unsent_, std::move(mark), kMarksPerReport);
}

ApplicationReport Tally::next_report() {
  ApplicationReport report{.marks = {unsent_.begin(), unsent_.end()}};
  while (unsent_.size() > 1) unsent_.pop_front();
  has_news_ = false;
  return report;
}

Result<> Tally::on_report(MemberId from, const ApplicationReport& report, Time now) {
  const auto is_long = [](const ApplicationMark& mark) {
    return mark.digest.size() > kDigestBytes;
  };
  if (report.marks.size() > kMarksPerReport || report.problem.size() > kProblemBytes ||
      std::ranges::any_of(report.marks, is_long)) {
    return invalid("its report on its application is over the size limit");
  }
  Copy& copy = copies_[from];
  copy.problem = printable(report.problem);
  copy.restoring = report.restoring;
  copy.heard_at = now;
  for (const ApplicationMark& mark : report.marks) add(copy, mark);
  return {};
}

void Tally::add(Copy& copy, const ApplicationMark& mark) {
  append_mark(copy.marks, mark, kMarksKept);
  // One mark alone says nothing, so a liar cannot fill the set with heights of its own invention.
  if (marks_at(mark.height).size() > 1) unjudged_.insert(mark.height);
}

Tally::Marks Tally::marks_at(Height height) const {
  Marks found;
  for (const auto& [member, copy] : copies_) {
    const auto mark = std::ranges::lower_bound(copy.marks, height, {}, &ApplicationMark::height);
    if (mark != copy.marks.end() && mark->height == height) found.emplace_back(member, &*mark);
  }
  return found;
}

std::vector<Event> Tally::judge(const Epoch& epoch, Time now) {
  const Duration memory = epoch.settings.base_timeout() * kTimeoutsRemembered;
  std::erase_if(copies_, [&](const auto& each) {
    return epoch.find(each.first) == nullptr ||
           (each.first != self_ && each.second.heard_at + memory < now);
  });
  std::vector<Event> events;
  for (const Height height : std::exchange(unjudged_, {})) judge_block(height, epoch, events);
  return events;
}

void Tally::judge_block(Height height, const Epoch& epoch, std::vector<Event>& events) {
  const Marks marks = marks_at(height);
  if (marks.size() < 2) return;
  Poll<Bytes> digests(epoch);
  for (const auto& [member, mark] : marks) digests.add(member, mark->digest);
  const std::optional<Bytes> digest = digests.winner();
  Poll<Hash> all_results(epoch);
  for (const auto& [member, mark] : marks) {
    if (mark->digest == digest && !mark->results.is_zero()) all_results.add(member, mark->results);
  }
  const std::optional<Hash> results = all_results.winner();
  // Liars, and copies that are known to differ, may be heard before those that outvote them.
  const auto named = std::ranges::count_if(marks, [&](const auto& each) {
    return epoch.is_voter(each.first) && copies_.at(each.first).differs_at > 0;
  });
  const std::size_t excused = std::max<std::size_t>(epoch.quorum().liars(), named);
  // A restored cluster's first state is at height 0, which here would mean none.
  const Height block = std::max<Height>(height, 1);
  if (digests.is_disputed(excused) || all_results.is_disputed(excused)) {
    if (disputed_at_ == 0) {
      Event& event =
          events.emplace_back(Event{.kind = EventKind::application_differs, .height = height});
      for (const auto& each : marks) event.members.push_back(epoch.name_of(each.first));
    }
    disputed_at_ = disputed_at_ == 0 ? block : std::min(disputed_at_, block);
    disputed_until_ = std::max(disputed_until_, height);
    return;
  }
  if (!digest || all_results.is_disputed(0)) return;
  // Copies may take back a height that the ledger will never reach.
  if (height >= disputed_until_ || marks_at(disputed_until_).size() < 2) {
    disputed_at_ = disputed_until_ = 0;
  }
  for (const auto& [member, mark] : marks) {
    Copy& copy = copies_.at(member);
    if (mark->digest == digest &&
        (!results || mark->results.is_zero() || mark->results == results)) {
      if (height >= copy.differs_until) copy.differs_at = 0;
      continue;
    }
    copy.differs_until = std::max(copy.differs_until, height);
    if (copy.differs_at != 0 && copy.differs_at <= block) continue;
    copy.differs_at = block;
    events.push_back({.kind = EventKind::application_differs,
                      .member = epoch.name_of(member),
                      .height = height});
  }
}

Height Tally::own_differs_at() const {
  const auto own = copies_.find(self_);
  return own == copies_.end() ? 0 : own->second.differs_at;
}

void Tally::describe(ApplicationStatus& status, const Epoch& epoch) const {
  status.disputed_at = disputed_at_;
  for (const auto& [member, copy] : copies_) {
    const ApplicationMark last = copy.marks.empty() ? ApplicationMark() : copy.marks.back();
    status.copies.push_back({.member = epoch.name_of(member),
                             .height = last.height,
                             .digest = last.digest,
                             .problem = copy.problem,
                             .restoring = copy.restoring,
                             .differs_at = copy.differs_at});
  }
}

}  // namespace quorate::application
