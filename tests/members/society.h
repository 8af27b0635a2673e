// The lab fixture, with the words for members that come and go.
#pragma once

#include <gmock/gmock.h>

#include <optional>

#include "trial/trial.h"

namespace quorate::test {

using Names = std::vector<std::string>;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Society : public Trial {
 protected:
  /// `settings` are as after `settings set`; `rate` is the workload's.
  [[nodiscard]] static lab::Scenario cluster(std::uint32_t members,
                                             const std::string& settings = "",
                                             std::uint32_t rate = 0);
  /// Starts afresh, and commits one write.
  void found(const lab::Scenario& scenario);

  /// Both are of the latest epoch, in order of id.
  [[nodiscard]] Names members() const;
  [[nodiscard]] Names voters() const;
  [[nodiscard]] EpochNumber epoch() const { return sim_->epoch().number; }
  [[nodiscard]] std::optional<MemberRole> role(const std::string& member) const;
  [[nodiscard]] bool votes(const std::string& member) const {
    return role(member) == MemberRole::voter;
  }
  [[nodiscard]] Participation condition(const std::string& member) const;
  [[nodiscard]] Roster roster(const std::string& member) const {
    return must(sim_->roster(member));
  }
  /// Who leads in the eyes of the first voter that knows.
  [[nodiscard]] std::string leader() const;

  /// Adds and approves a newcomer, and waits until it is a standby or a voter.
  void admit(const std::string& name);
  /// Has an operator remove it, and waits until the cluster has.
  void dismiss(const std::string& name);
  /// Waits until every member within reach of a quorum has done all that the last epoch asks.
  void settle();
  /// Runs a scenario with a workload to its end, and expects every write to have been served.
  lab::Report finish_unharmed();

  /// Writes one key after another through the member, until that state version counts.
  void write_until_version(const std::string& member, std::uint64_t version);
  /// How many keys its own state has.
  [[nodiscard]] std::size_t keys_of(const std::string& member);

  [[nodiscard]] Result<ActReply> outcome(lab::CallId call, Duration limit = 30s);
  [[nodiscard]] Result<ActReply> perform(const std::string& member, Deed deed);
  /// Why it was refused; empty if it was not.
  [[nodiscard]] static std::string refusal(const Result<ActReply>& reply);
};

/// Null unless the message is a T.
template <class T>
[[nodiscard]] std::optional<T> read_as(const Sent& message) {
  const auto decoded = decode<PeerMessage>(*message.bytes);
  const T* body = decoded ? std::get_if<T>(&*decoded) : nullptr;
  return body != nullptr ? std::optional(*body) : std::nullopt;
}

}  // namespace quorate::test
