// The part of the replicated state that decides the next epoch: proposals, invitations and reports.
#pragma once

#include <optional>
#include <vector>

#include "core/act.h"
#include "core/block.h"
#include "core/event.h"
#include "membership/report.h"

namespace quorate {

/// An expiry of 0 is never.
[[nodiscard]] inline bool has_passed(std::uint64_t expires_ms, std::uint64_t now_ms) {
  return expires_ms != 0 && now_ms >= expires_ms;
}

struct Invitation {
  std::uint64_t id = 0;
  Invite terms;
  std::string inviter;
  bool lapsed = false;
  /// The proposal that it became, how that stands, and the digest of the join; 0 while unused.
  std::uint64_t proposal = 0;
  ProposalState state = ProposalState::open;
  Hash used_by;
  Height used_at = 0;

  [[nodiscard]] bool is_open() const { return !lapsed && proposal == 0; }
  static auto fields(auto& self) {
    return std::tie(self.id, self.terms, self.inviter, self.lapsed, self.proposal, self.state,
                    self.used_by, self.used_at);
  }
};

/// All but the epoch.
struct GovernanceState {
  std::uint64_t last_proposal = 0;
  std::uint64_t last_invitation = 0;
  std::vector<Proposal> open;
  std::vector<Proposal> closed;
  std::vector<Invitation> invitations;
  /// Dead members whose removal was rejected. It is not proposed again until they have been back.
  std::vector<MemberId> spared;
  /// These two lapse with the epoch.
  std::vector<FiledReport> reports;
  std::vector<MemberId> wishes;

  static auto fields(auto& self) {
    return std::tie(self.last_proposal, self.last_invitation, self.open, self.closed,
                    self.invitations, self.spared, self.reports, self.wishes);
  }
};

/// Within a block, amendments gather in a draft of the next epoch, against which later acts are
/// judged. acts.cpp executes what people sign; governance.cpp what follows from voters' reports.
class Governance {
 public:
  explicit Governance(Epoch epoch, GovernanceState state = {});

  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  [[nodiscard]] const GovernanceState& state() const { return state_; }
  [[nodiscard]] const Findings& findings() const;
  /// Null if the voter has filed none in this epoch.
  [[nodiscard]] const Report* report_of(MemberId voter) const;
  /// Whether the member's removal for being dead is proposed, or was rejected.
  [[nodiscard]] bool is_in_question(const Member& member) const;

  /// Whether the act's signer is a user or, for a join, an invitation, and did sign it.
  [[nodiscard]] Result<> authenticate(const Act& act, Keys& keys, const Hash& cluster) const;
  /// How a join stands that has executed before.
  [[nodiscard]] std::optional<ActReply> repeated_join(const Act& act) const;
  /// Refuses an authentic act by what only this member knows now: the time, and who is `down`. A
  /// join, which anyone may bring, is refused for every reason that its execution would have.
  [[nodiscard]] Result<> screen(const Act& act, std::uint64_t now_ms,
                                const std::set<MemberId>& down) const;

  /// `act` has passed `check_act` and `authenticate`. A refused act changes nothing.
  [[nodiscard]] Result<ActReply> execute(const Act& act, Height height);
  void execute(MemberId origin, Report report);
  void execute(MemberId origin, const Wish& wish);
  /// Draws the consequences of the block. True if it was the last of its epoch.
  bool finish_block(const Header& header);

  /// What happened since the last call.
  [[nodiscard]] std::vector<Event> take_events() { return std::exchange(events_, {}); }

 private:
  [[nodiscard]] const Epoch& draft() const { return draft_ ? *draft_ : epoch_; }
  [[nodiscard]] const User* find_user(const Bytes& certificate) const;
  [[nodiscard]] const Invitation* find_invitation(const Bytes& certificate) const;
  [[nodiscard]] Result<AddMember> read_join(const Act& act, const Join& join) const;
  [[nodiscard]] Result<const Proposal*> find_open(std::uint64_t id) const;
  [[nodiscard]] const Proposal* find_open(const Amendment& amendment) const;

  Result<ActReply> propose(const std::string& signer, const Propose& propose);
  Result<ActReply> sign(const std::string& signer, const Sign& sign);
  Result<ActReply> invite(const std::string& signer, const Invite& invite);
  Result<ActReply> join(const Act& act, const Join& join);

  Result<std::uint64_t> open(Proposal proposal);
  /// Passes or rejects the proposal if that is due, and says how it stands.
  ProposalState decide(std::uint64_t id);
  [[nodiscard]] bool passes_unsigned(const Proposal& proposal, const Epoch& next) const;
  void close(std::uint64_t id, ProposalState state);
  void drop_former_operators();
  void follow_deaths();
  void follow_clocks();
  void open_epoch(const Header& closing);

  Epoch epoch_;
  GovernanceState state_;
  std::optional<Epoch> draft_;
  Height height_ = 0;
  /// The block holds something of governance.
  bool touched_ = false;
  mutable std::optional<Findings> findings_;
  std::vector<Event> events_;
};

}  // namespace quorate
