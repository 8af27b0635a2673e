// A real cluster, seen through the public API alone. Some of its members may run in this process.
#pragma once

#include <QCoreApplication>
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

 protected:
  /// Starts the member in `folder`, to run until this source ends.
  [[nodiscard]] Result<Node*> embed(const std::filesystem::path& folder, LogTarget log);
  [[nodiscard]] Result<> follow(Profile profile, SourceInfo info);

 private:
  /// The client that talks to `member` alone, or to anyone if it is empty.
  [[nodiscard]] Result<Client*> clientOf(const std::string& member);

  SourceInfo info_;
  Profile profile_;
  std::chrono::steady_clock::time_point pictured_;

  std::mutex mutex_;
  std::optional<Error> failure_;
  bool closing_ = false;
  std::vector<std::unique_ptr<Node>> nodes_;
  std::map<std::string, std::unique_ptr<Client>> clients_;
  std::unique_ptr<Monitor> monitor_;
  // Apart, so that a write stuck without a quorum delays neither the cure nor the view.
  Worker steering_;
  Worker writing_;
  Worker reading_;
};

}  // namespace quorate::ui
