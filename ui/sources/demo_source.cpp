#include "ui/sources/demo_source.h"

#include <QDir>
#include <QRandomGenerator>
#include <array>

#include "runtime/create_cluster.h"

namespace quorate::ui {
namespace {

Write demoWrite(QRandomGenerator& random) {
  constexpr auto kPlaces = std::to_array<const char*>(
      {"busan", "cairo", "lagos", "lima", "oslo", "perth", "quito", "seoul"});
  constexpr auto kGoods = std::to_array<const char*>({"coffee", "rice", "salt", "tea"});
  const auto pick = [&](const auto& words) {
    return std::string(words.at(random.bounded(static_cast<quint32>(words.size()))));
  };
  return {.key = "stock/" + pick(kPlaces) + "/" + pick(kGoods),
          .value = std::to_string(random.bounded(1000)) + " kg"};
}

}  // namespace

DemoSource::DemoSource()
    : DemoGround{QTemporaryDir(QDir::temp().filePath("quorate-demo-XXXXXX"))} {}

Opened DemoSource::open(std::size_t members, const Settings& settings) {
  auto source = std::make_unique<DemoSource>();
  if (auto started = source->start(members, settings); !started) return failure(started.error());
  return source;
}

Result<> DemoSource::start(std::size_t members, const Settings& settings) {
  if (!folder.isValid()) {
    return failure(ErrorCode::storage, tr("cannot make a folder for the demo in %1: %2")
                                           .arg(QDir::tempPath(), folder.errorString())
                                           .toStdString());
  }
  auto reserved = PortRange::reserve(members);
  if (!reserved) return failure(reserved.error());
  ports = std::move(*reserved);
  const auto cluster = create_cluster(
      folder.path().toStdString(),
      {.members = members, .settings = settings, .base_port = ports.first(), .allow_faults = true});
  if (!cluster) return failure(cluster.error());
  for (const auto& member : cluster->node_folders) {
    if (const auto node = embed(member, LogTarget::none); !node) return failure(node.error());
  }
  const auto profile = read_profile(cluster->profiles.front());
  if (!profile) return failure(profile.error());
  auto writer = Writer::open(*profile);
  if (!writer) return failure(writer.error());
  writer_ = std::move(*writer);
  workload_ = std::jthread([this](const std::stop_token& stop) { work(stop); });
  const QString size =
      members == 1 ? tr("1 embedded member") : tr("%1 embedded members").arg(members);
  return follow(*profile, {.title = tr("Demo cluster"), .subtitle = size});
}

// Small bursts with pauses between them, slow enough for the eye to follow the leader.
void DemoSource::work(const std::stop_token& stop) {
  constexpr int kMostWaiting = 200;
  QRandomGenerator random(1);
  std::mutex mutex;
  std::condition_variable_any pause;
  std::unique_lock lock(mutex);
  while (!stop.stop_requested()) {
    for (int left = random.bounded(6, 13); working_ && left > 0 && waiting_ < kMostWaiting;
         --left) {
      ++waiting_;
      if (!writer_->submit(demoWrite(random), [this](const auto&) { --waiting_; })) --waiting_;
    }
    pause.wait_for(lock, stop, std::chrono::milliseconds(500), [] { return false; });
  }
}

std::vector<SourceAction> DemoSource::actions() {
  return {{"workload", tr("Run the &workload"), [this] { working_ = !working_; }, working_.load()}};
}

}  // namespace quorate::ui
