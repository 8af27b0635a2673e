// A real cluster, seen through the public API alone. Some of its members may run in this process.
#pragma once

#include <QCoreApplication>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <map>
#include <mutex>

#include "client/client.h"
#include "client/monitor.h"
#include "runtime/node.h"
#include "ui/sources/source.h"
#include "ui/sources/worker.h"

namespace quorate::ui {

class ClusterSource : public Source {
  Q_DECLARE_TR_FUNCTIONS(ClusterSource)

 public:
  [[nodiscard]] static Opened watch(const std::filesystem::path& profileFile);
  /// `profileFile` may be empty.
  [[nodiscard]] static Opened beMember(const std::filesystem::path& folder,
                                       const std::filesystem::path& profileFile);
  ~ClusterSource() override;

  [[nodiscard]] SourceInfo info() const override { return info_; }
  [[nodiscard]] Frame take() override;
  void inject(const Fault& fault, Duration lifetime, Done<> done) override;
  void write(Write write, Done<WriteReply> done) override;
  void list(const std::string& member, Query query, Done<ReadReply> done) override;
  void block(const std::string& member, Height height, Done<BlockReport> done) override;
  void preview(Amendment amendment, Done<Preview> done) override;
  void propose(const std::string& user, Amendment amendment, Done<ActReply> done) override;
  void sign(const std::string& user, Proposal shown, bool approves, Done<ActReply> done) override;
  void invite(const std::string& user, InvitationTerms terms, Done<std::string> done) override;
  void changeOrdering(const std::string& voter, Done<> done) override;
  void backUp(Done<BackupLog> done) override;
  void receipt(const Bytes& key, Height height, Done<std::string> done) override;

 protected:
  /// Starts a member, to run until this source ends.
  [[nodiscard]] Result<Node*> embed(NodeOptions options);
  /// All but acts are done as the first of `profiles`.
  [[nodiscard]] Result<> follow(std::vector<Profile> profiles, SourceInfo info);
  /// Ends all calls, and waits for the act in progress, which may use a derived class.
  void stopActing();
  /// Does `work` with the user's key, after the acts before it.
  template <class T>
  void act(const std::string& user, std::function<Result<T>(Client&)> work, Done<T> done) {
    acting_->post([this, user, work = std::move(work), done = std::move(done)] {
      done(clientOf({}, user).and_then([&](Client* client) { return work(*client); }));
    });
  }

 private:
  /// The client that talks to `member` alone, or to anyone if it is empty.
  [[nodiscard]] Result<Client*> clientOf(const std::string& member, const std::string& user = {});
  /// Asks for the list of backups if that is due. The answer goes into a later frame.
  void surveyBackups(const std::vector<Event>& events);

  SourceInfo info_;
  std::vector<Profile> profiles_;
  std::chrono::steady_clock::time_point pictured_;
  /// Until the first events have been taken.
  std::optional<std::chrono::steady_clock::time_point> started_;
  std::chrono::steady_clock::time_point surveyed_;
  std::chrono::steady_clock::time_point backedUp_;
  std::atomic<bool> surveyOpen_ = false;

  std::mutex mutex_;
  std::optional<Error> failure_;
  std::shared_ptr<const std::vector<BackupLog>> backups_;
  bool closing_ = false;
  std::vector<std::unique_ptr<Node>> nodes_;
  /// By member and user.
  std::map<std::pair<std::string, std::string>, std::unique_ptr<Client>> clients_;
  std::unique_ptr<Monitor> monitor_;
  // Apart, so that a write stuck without a quorum delays neither the cure nor the view.
  Worker steering_;
  Worker writing_;
  Worker reading_;
  Worker surveying_;
  Worker backingUp_;
  std::optional<Worker> acting_{std::in_place};
};

}  // namespace quorate::ui
