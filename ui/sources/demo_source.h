// A whole cluster in this process, on free loopback ports and in a temporary folder, with a light
// workload.
#pragma once

#include <QTemporaryDir>
#include <atomic>
#include <thread>

#include "client/writer.h"
#include "config/ports.h"
#include "ui/sources/cluster_source.h"

namespace quorate::ui {

/// A base class, so that the folder and the ports outlive the members that use them.
struct DemoGround {
  QTemporaryDir folder;
  /// The founders', and then one for each newcomer.
  std::vector<PortRange> ports;
};

class DemoSource : private DemoGround, public ClusterSource {
  Q_DECLARE_TR_FUNCTIONS(DemoSource)

 public:
  [[nodiscard]] static Opened open(std::size_t members, const Settings& settings);
  DemoSource();
  ~DemoSource() override { stopActing(); }

  void startMember(const std::string& user, const std::string& name,
                   Done<std::string> done) override;
  [[nodiscard]] std::vector<SourceAction> actions() override;

 private:
  [[nodiscard]] Result<> start(std::size_t members, const Settings& settings);
  [[nodiscard]] Result<std::uint16_t> reserve(std::size_t count);
  [[nodiscard]] Result<> run(const std::filesystem::path& member);
  [[nodiscard]] Result<std::string> bring(Client& inviter, const std::string& name);
  void work(const std::stop_token& stop);

  std::atomic<bool> working_ = true;
  std::atomic<int> waiting_ = 0;
  std::unique_ptr<Writer> writer_;
  std::jthread workload_;
};

}  // namespace quorate::ui
