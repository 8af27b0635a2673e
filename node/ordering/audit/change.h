// The vote to leave a service: requests, and the proposal that a quorum of them makes.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ordering/audit/context.h"
#include "ordering/audit/safety.h"

namespace quorate::audit {

class Change {
 public:
  Change(Context& context, Safety& safety);

  /// Signs and sends a request, unless this voter has asked for that service or a later one.
  void ask_for(std::uint64_t number, ChangeReason reason, std::string evidence);
  [[nodiscard]] Result<> on_request(MemberId from, const ChangeRequest& request);
  /// Joins f + 1 others, and repeats this voter's request. Gives a signed proposal when a quorum
  /// has asked for one later service.
  [[nodiscard]] BatchPtr step();
  /// The voter has entered a service, by a checked proposal or, if that is null, by a commit.
  void on_entered(const BatchPtr& proposal);
  void on_committed() { others_commit_ = true; }

  /// What showed that a quorum asked for the current service; null if there is no such thing.
  [[nodiscard]] const BatchPtr& proposal() const { return proposal_; }
  /// The requests for services from `first` on.
  [[nodiscard]] std::vector<ChangeRequestReport> requests(std::uint64_t first) const;
  [[nodiscard]] bool stands_alone() const;
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  void hold(const ChangeRequest& request);
  void join_others();
  void repeat_request();
  [[nodiscard]] BatchPtr propose();

  Context& context_;
  Safety& safety_;
  /// Each voter's highest, this one's included.
  std::map<MemberId, ChangeRequest> requests_;
  bool news_ = false;
  BatchPtr proposal_;
  Time asked_at_;
  Time repeat_at_;
  bool others_commit_ = false;
  bool wished_ = false;
};

}  // namespace quorate::audit
