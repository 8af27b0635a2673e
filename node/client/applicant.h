// A newcomer's side of joining: it brings its request to any member, and verifies what it is told.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "config/invitation.h"
#include "core/closing.h"

namespace quorate {

class Links;

class Applicant {
 public:
  /// `identity` is the newcomer's own, and `genesis` the first epoch of the request's cluster.
  Applicant(JoinFile join, Identity identity, Epoch genesis);
  ~Applicant();

  /// Makes the request, or learns how it stands. It takes a few seconds at most. After a transient
  /// error it may be called again.
  [[nodiscard]] Result<ActReply> ask();
  /// Ends the call in progress, and all later ones at once. Any thread may call it.
  void cancel();

  /// From genesis on, each verified.
  [[nodiscard]] const std::vector<Closing>& closings() const { return closings_; }
  /// Whether one of them opens an epoch that lists the newcomer.
  [[nodiscard]] bool admitted() const { return admitted_; }

 private:
  [[nodiscard]] Result<> take(const std::vector<Closing>& page);
  [[nodiscard]] Result<Links*> links();

  Act act_;
  /// The members that it asks, and the epoch that they are from.
  Profile profile_;
  EpochNumber profile_epoch_;
  Epoch trusted_;
  std::vector<Closing> closings_;
  bool admitted_ = false;

  std::mutex mutex_;
  std::unique_ptr<Links> links_;
  bool cancelled_ = false;
};

}  // namespace quorate
