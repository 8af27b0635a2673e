// One question put to a cluster: whom to ask, when to ask another as well, and when to give up.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "client/client.h"
#include "client/exchange.h"

namespace quorate {

namespace v1 {
class WriteReply;
}  // namespace v1

inline constexpr std::size_t kRequestIdLength = 16;

enum class Judgement : std::uint8_t {
  enough,  ///< The question is answered.
  noted,   ///< This member has had its say.
  again,   ///< Ask it again in a moment.
};

/// Whom of the current members a question is for. The client's own `node` overrides it.
enum class Audience : std::uint8_t { members, voters };

struct Question {
  const char* method = nullptr;
  std::string request;
  /// Places in the directory, in the order of asking.
  std::vector<std::size_t> members;
  /// If set, `members` follows this audience as the directory changes, and a question that drags
  /// on looks for newer epochs.
  std::optional<Audience> audience;
  /// A member that finds no such thing may only be behind, so the others are asked too.
  bool seeks = true;
  /// How long a member has before the next is asked as well; 0 to ask all at once.
  Duration patience{};
  /// How many members must refuse alike to end it.
  std::size_t refusals = 1;
  /// Once one has had its say, the others get one attempt each, within this time. Without it they
  /// are tried until the deadline.
  std::optional<Duration> grace;
  /// An error counts as the member's own.
  std::function<Result<Judgement>(std::size_t member, const std::string& reply)> judge;
};

struct Answers {
  bool enough = false;
  /// What `Question::refusals` members said alike.
  std::optional<Error> refusal;
  /// Some attempt may have had an effect.
  bool in_doubt = false;
  /// By place in the directory: who was asked, and the last error of those that did not answer.
  std::vector<MemberView> views;

  /// Why there was not enough.
  [[nodiscard]] Error error() const;
};

/// How a call fared that went to each of several members.
struct Delivery {
  std::vector<std::string> took;
  std::vector<std::pair<std::string, Error>> failed;
  Error cause;

  /// Why nobody took it. `heading` comes first, unless a member refused.
  [[nodiscard]] Error error(const std::string& heading) const;
};

/// What a client, a writer and a watch know of their cluster. Any thread may use it.
class Links {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Links>> open(const Profile& profile,
                                                           const ClientOptions& options);

  [[nodiscard]] Channels& channels() { return channels_; }
  [[nodiscard]] const ClientOptions& options() const { return options_; }
  [[nodiscard]] std::string name_of(std::size_t member) const {
    return channels_.directory()->name_of(member);
  }
  /// When a call that starts now must end.
  [[nodiscard]] Deadline deadline() const { return Clock::now() + options_.timeout; }
  /// How many replies must match. It rests on closing proofs, which no single member can sway.
  [[nodiscard]] std::size_t needed() const;
  /// In the order of the epoch.
  [[nodiscard]] std::vector<std::size_t> audience(Audience whom) const;
  /// The members whose replies count, starting with the one that last served well.
  [[nodiscard]] std::vector<std::size_t> candidates() const;
  void prefer(std::size_t member) { preferred_ = member; }

  /// For one member after another, or for all at once if replies must be confirmed.
  [[nodiscard]] Question question(const char* method, std::string request) const;
  [[nodiscard]] Answers ask(const Question& question, Deadline deadline);
  /// Makes a call at each of `members`, and waits only briefly for the slower ones.
  [[nodiscard]] Delivery deliver(const char* method, std::string request,
                                 std::vector<std::size_t> members);

  /// Asks `member` for newer epochs, or else every member once. Whether the directory has changed.
  bool refresh(Deadline deadline, std::optional<std::size_t> member = {});
  /// For when no member answers. It does nothing without a mirror, or if that was asked just now.
  void consult_mirror(Deadline deadline);
  /// Why the mirror was of no help when it was last asked; empty if nothing was wrong with it.
  [[nodiscard]] std::string mirror_problem();
  /// Like `refresh` if that has not been done lately, so that a client which lives long, or which
  /// confirms, is never far behind.
  void keep_up(Deadline deadline);

  /// Finds a member that runs, if possible with a quorum and up to date, and prefers it from now
  /// on.
  [[nodiscard]] Result<std::size_t> find_member(Deadline deadline);
  /// The expiry for a request that is first sent now.
  [[nodiscard]] Result<Position> fresh_expiry(Deadline deadline);
  void note_position(Position position);
  /// Every member's status, and no views but theirs. Once one has answered, the rest have `grace`.
  [[nodiscard]] Answers survey(Deadline deadline, Duration grace);

 private:
  Links(const Profile& profile, ClientOptions options);

  struct Found;
  /// `ahead` becomes a member that claims a later epoch than the directory's.
  [[nodiscard]] Result<std::vector<Found>> search(Deadline deadline,
                                                  std::optional<std::size_t>& ahead);

  Channels channels_;
  ClientOptions options_;
  std::atomic<std::size_t> preferred_ = 0;

  std::mutex mutex_;
  Position position_ = 0;
  Position retry_window_ = 0;
  /// Until then `position_` is recent enough to base an expiry on.
  Deadline position_good_until_;
  Deadline directory_good_until_;
  Deadline mirror_not_before_;
  std::string mirror_problem_;
};

/// The status in a reply to `GetStatus`, if it is that of the member asked.
[[nodiscard]] Result<std::shared_ptr<const Status>> status_in(const Result<std::string>& reply,
                                                              const Channels& channels,
                                                              std::size_t member);
/// The reply to a request of so many writes, if it has an outcome for each.
[[nodiscard]] Result<WriteReply> write_reply_in(const Result<v1::WriteReply>& message,
                                                std::size_t writes);

}  // namespace quorate
