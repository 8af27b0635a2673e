// What the running members say of each other, weighed so that those who may lie decide nothing.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include "client/picture.h"

namespace quorate::diagnosis {

using Names = std::vector<std::string>;

/// How long a clean stop, and the catching up after a start, pass for planned.
inline constexpr Duration kPlannedAbsence = std::chrono::minutes(5);

/// The greatest value that `liars` inflated ones cannot have raised.
template <class T>
T vouched(std::vector<T> values, std::size_t liars) {
  if (values.empty()) return T{};
  std::ranges::sort(values, std::greater{});
  return values[std::min(liars, values.size() - 1)];
}

/// Null unless the member has just answered.
[[nodiscard]] const Status* current(const MemberPicture& member);

/// Its `version_problem` is that the voters' digests differ, and not that a write failed.
[[nodiscard]] bool disputes_a_version(const StorageStatus& storage);

/// Members go by their index in the picture, whose roster must be settled and outlive this.
class Accounts {
 public:
  explicit Accounts(const ClusterPicture& picture);

  [[nodiscard]] std::size_t size() const { return witnesses_.size(); }
  [[nodiscard]] const Settings& settings() const { return picture_.reference->settings; }
  /// So many base timeouts.
  [[nodiscard]] Duration timeouts(int count) const { return settings().base_timeout() * count; }
  /// Null unless the member runs and has just answered.
  [[nodiscard]] const Status* witness(std::size_t member) const { return witnesses_[member]; }
  /// Null unless the observer is a witness that exchanges heartbeats with the member.
  [[nodiscard]] const MemberStatus* row(std::size_t observer, std::size_t member) const {
    return rows_[(observer * size()) + member];
  }

  /// The most that a correct observer must have seen of the member.
  template <class Measure>
  [[nodiscard]] auto seen(std::size_t member, const Measure& measure) const {
    return vouched(readings(member, measure, false), picture_.quorum.liars());
  }
  /// The most that more than half of the other voters have seen, for what one bad link can feign.
  template <class Measure>
  [[nodiscard]] auto widely_seen(std::size_t member, const Measure& measure) const {
    auto values = readings(member, measure, true);
    const std::size_t half = values.size() / 2;
    return vouched(std::move(values), half);
  }
  /// The observers in whose table the member's row satisfies `holds`.
  [[nodiscard]] Names who(std::size_t member,
                          const std::function<bool(const MemberStatus&)>& holds) const;

  /// It has run too briefly to have found the others.
  [[nodiscard]] bool is_starting(std::size_t member) const;
  /// It told the others that it was stopping, and has not come back.
  [[nodiscard]] bool has_stopped(std::size_t member) const;
  /// It is installing a state version or replaying its log, and reports no harm as the reason.
  [[nodiscard]] bool is_loading(std::size_t member) const;
  /// It answers heartbeats, and has cast no vote for some time in which others did.
  [[nodiscard]] bool is_silent(std::size_t member) const;
  /// It has asked for another ordering service, and too few others have for the rest to join.
  [[nodiscard]] bool asks_alone(std::size_t member) const;
  /// Null unless the member is a witness under audit.
  [[nodiscard]] const AuditStatus* audit(std::size_t member) const;

 private:
  template <class Measure>
  [[nodiscard]] auto readings(std::size_t member, const Measure& measure, bool voters_only) const
      -> std::vector<std::remove_cvref_t<std::invoke_result_t<Measure, const Bearing&>>> {
    decltype(readings(member, measure, voters_only)) values;
    for (std::size_t observer = 0; observer < size(); ++observer) {
      const MemberStatus* found = row(observer, member);
      if (found != nullptr &&
          (!voters_only || picture_.members[observer].role == MemberRole::voter)) {
        values.push_back(std::invoke(measure, found->bearing));
      }
    }
    return values;
  }

  const ClusterPicture& picture_;
  std::vector<const Status*> witnesses_;
  std::vector<const MemberStatus*> rows_;
  /// The witnesses that have asked for a change, or are in one.
  std::size_t changing_ = 0;
};

}  // namespace quorate::diagnosis
