// A newcomer's time before it is a member: it asks, waits, and keeps the proofs that admit it.
#pragma once

#include <condition_variable>
#include <mutex>

#include "client/applicant.h"
#include "runtime/log.h"
#include "runtime/member_folder.h"

namespace quorate {

class Admission {
 public:
  /// `folder` has a request to join, and stays locked while this lives.
  Admission(MemberFolder folder, Epoch genesis, Log& log);

  /// True once the folder is a member's, and false if it was cancelled first.
  [[nodiscard]] Result<bool> run();
  /// From any thread.
  void cancel();

 private:
  /// Logs what is news, and fails if the request is over.
  [[nodiscard]] Result<> report(const Result<ActReply>& reply);
  void say(LogLevel level, std::string text);

  MemberFolder folder_;
  Log& log_;
  Applicant applicant_;
  std::string said_;

  std::mutex mutex_;
  std::condition_variable changed_;
  bool cancelled_ = false;
};

}  // namespace quorate
