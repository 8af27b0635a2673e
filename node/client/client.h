// A user's way to a cluster: it finds a live member, fails over and retries safely by itself.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "client/picture.h"
#include "config/invitation.h"
#include "config/profile.h"
#include "config/registry.h"
#include "core/request.h"
#include "core/result.h"
#include "core/status.h"

namespace quorate {

class Links;
struct Receipt;

struct ClientOptions {
  /// Talk to this member alone. Empty to use any.
  std::string node;
  /// For each call, with all its retries.
  Duration timeout = std::chrono::seconds(5);
  /// Trust no single member: ask all, and take what f + 1 of the voters reply alike.
  bool confirm = false;
};

struct Injection {
  /// With `leader` and `next-leader` resolved.
  Fault fault;
  /// The members that took it.
  std::vector<std::string> applied;
  /// Those that have a part in it and did not, each with its cause.
  std::vector<std::pair<std::string, Error>> failed;
};

struct OrderingVotes {
  /// The service that they were asked to leave.
  std::string service;
  std::uint64_t number = 0;
  std::vector<std::string> voted;
  std::vector<std::pair<std::string, Error>> failed;
};

/// Of a proposal or an invitation, unless its maker says otherwise.
inline constexpr Duration kUsualLifetime = std::chrono::hours(24);

/// Calls block until they have an answer or the timeout passes. Any number of threads may call. It
/// learns from closing proofs who the members are now, so an old profile goes on working. If none
/// that it knows answers, it looks for such proofs in the profile's mirror.
class Client {
 public:
  /// Touches no network, unless the profile does not list `node`. It then asks the members for
  /// newcomers, for two seconds at most, and refuses a name that they do not know either.
  [[nodiscard]] static Result<std::unique_ptr<Client>> open(const Profile& profile,
                                                            const ClientOptions& options = {});
  ~Client();

  /// The writes execute once, together and in order. After `outcome_unknown` they may have; after
  /// any other error they have not. One of the kind `submit` goes to the application.
  [[nodiscard]] Result<WriteReply> write(std::vector<Write> writes);
  /// One key, one page of a listing, or the application's answer.
  [[nodiscard]] Result<ReadReply> read(const Query& query);
  [[nodiscard]] Result<BlockReport> block(Height height);
  /// Proof of the write to `key` in the block at `height`. For 0, of a write that is no older than
  /// any acknowledged before the call. It takes a quorum, and is verified.
  [[nodiscard]] Result<Receipt> receipt(const Bytes& key, Height height = 0);

  /// Gives `on_changes` each block's changes under `prefix`, once and in order, until it returns
  /// false or `cancel` is called. It starts at block `first`; for 0, after every write that is
  /// acknowledged by now. Fails once no member has served it for the length of the timeout.
  [[nodiscard]] Result<> watch(const Bytes& prefix, Height first,
                               const std::function<bool(const std::vector<Change>&)>& on_changes);

  /// Asks every member for its status at once, and waits only briefly for the slower ones. Fails
  /// if none answers.
  [[nodiscard]] Result<ClusterPicture> picture();

  /// Gives the fault in `words` to each member that has a part in it. Fails if none took it.
  [[nodiscard]] Result<Injection> inject(std::string_view words,
                                         Duration lifetime = std::chrono::minutes(5));

  /// The members, users, settings and proposals. It needs no quorum, so it may be a moment behind.
  [[nodiscard]] Result<Roster> roster();
  /// The roster of a member that knows of this proposal, whether it is open or has ended.
  [[nodiscard]] Result<Roster> roster_with(std::uint64_t proposal);
  /// Changes nothing. Give the result to `impact_of`.
  [[nodiscard]] Result<Preview> preview(const Amendment& amendment);
  /// The profile with the current members.
  [[nodiscard]] Result<Profile> current_profile();

  // Acts are signed here, with the profile's key. Each executes once, like a write.

  /// It counts as this operator's approval, so the reply may already say `passed`.
  [[nodiscard]] Result<ActReply> propose(Amendment amendment, Duration lifetime = kUsualLifetime);
  /// `shown` must be what the operator saw: the signature fits nothing else.
  [[nodiscard]] Result<ActReply> sign(const Proposal& shown, bool approves);
  /// `replaces` names the member whose key the newcomer replaces, if any.
  [[nodiscard]] Result<InvitationFile> invite(Duration lifetime = kUsualLifetime,
                                              const std::string& replaces = {});

  /// Asks every voter, or the client's own `node`, to vote against the current ordering service.
  /// Fails if none did.
  [[nodiscard]] Result<OrderingVotes> change_ordering();

  /// It needs no quorum. The backups come oldest first, and are those that still exist as far as
  /// the members can tell, with any that they find in their stores and the ledger has not recorded.
  [[nodiscard]] Result<RegistryReport> registry();
  /// Asks for a state version of all that is committed, and waits until its backup is recorded. The
  /// timeout runs only while no member is at work on it.
  [[nodiscard]] Result<BackupLog> backup_now();

  /// Ends the calls in progress, and all later ones at once.
  void cancel();

 private:
  explicit Client(std::unique_ptr<Links> links);

  std::unique_ptr<Links> links_;
};

}  // namespace quorate
