#include "runtime/admission.h"

#include "client/exchange.h"

namespace quorate {

Admission::Admission(MemberFolder folder, Epoch genesis, Log& log)
    : folder_(std::move(folder)),
      log_(log),
      applicant_(folder_.join.value_or(JoinFile{}), folder_.config.identity, std::move(genesis)) {}

Result<bool> Admission::run() {
  constexpr Duration kBetweenQuestions = std::chrono::milliseconds(250);
  say(LogLevel::info, "Asking to join, with the fingerprint " +
                          fingerprint(folder_.config.identity.certificate) + ".");
  while (true) {
    const std::size_t known = applicant_.closings().size();
    const Result<ActReply> reply = applicant_.ask();
    if (applicant_.admitted()) break;
    std::unique_lock lock(mutex_);
    if (cancelled_) return false;
    if (auto going = report(reply); !going) return failure(going.error());
    if (applicant_.closings().size() == known) changed_.wait_for(lock, kBetweenQuestions);
  }
  say(LogLevel::info, "Admitted. The closing proofs hold from genesis to epoch " +
                          std::to_string(applicant_.closings().size() + 1) + ".");
  return write_epoch_file(folder_.path, folder_.epochs.genesis, applicant_.closings())
      .map([](std::uint64_t /*size_bytes*/) { return true; });
}

void Admission::cancel() {
  applicant_.cancel();
  const std::scoped_lock lock(mutex_);
  cancelled_ = true;
  changed_.notify_all();
}

Result<> Admission::report(const Result<ActReply>& reply) {
  const std::string refused = folder_.config.name + " may not join: ";
  if (!reply) {
    if (!is_transient(reply.error()))
      return failure(ErrorCode::refused, refused + reply.error().message);
    say(LogLevel::warning, "No member takes the request yet: " + reply.error().message);
    return {};
  }
  const std::string id = std::to_string(reply->proposal);
  switch (reply->state) {
    case ProposalState::open:
      say(LogLevel::info,
          "Waiting for approval. Operators compare the fingerprint, and run "
          "`quorate proposal approve " +
              id + "`.");
      [[fallthrough]];
    case ProposalState::passed:
      return {};
    case ProposalState::rejected:
      return failure(ErrorCode::refused, refused + "proposal " + id + " was rejected");
    case ProposalState::expired:
      return failure(ErrorCode::refused,
                     refused + "proposal " + id + " expired before it was approved");
    case ProposalState::withdrawn:
      break;
  }
  return failure(ErrorCode::refused, refused + "proposal " + id +
                                         " was withdrawn, as another change made it impossible");
}

void Admission::say(LogLevel level, std::string text) {
  if (text != said_) log_.write(level, text);
  said_ = std::move(text);
}

}  // namespace quorate
