#include "ui/sources/demo_source.h"

#include <QDir>
#include <QRandomGenerator>
#include <array>

#include "runtime/create_cluster.h"
#include "runtime/newcomer.h"
#include "ui/sources/origin.h"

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
  const auto port = reserve(members);
  if (!port) return failure(port.error());
  const auto cluster = create_cluster(folder.path().toStdString(), {.members = members,
                                                                    .settings = settings,
                                                                    .base_port = *port,
                                                                    .operators = 2,
                                                                    .allow_faults = true});
  if (!cluster) return failure(cluster.error());
  for (const auto& member : cluster->node_folders) {
    if (auto running = run(member); !running) return running;
  }
  std::vector<Profile> profiles;
  for (const auto& file : cluster->profiles) {
    auto profile = read_profile(file);
    if (!profile) return failure(profile.error());
    profiles.push_back(std::move(*profile));
  }
  auto writer = Writer::open(profiles.front());
  if (!writer) return failure(writer.error());
  writer_ = std::move(*writer);
  workload_ = std::jthread([this](const std::stop_token& stop) { work(stop); });
  return follow(std::move(profiles), {.title = tr("Demo cluster"), .ownsMembers = true});
}

Result<std::uint16_t> DemoSource::reserve(std::size_t count) {
  return PortRange::reserve(count).map(
      [this](PortRange range) { return ports.emplace_back(std::move(range)).first(); });
}

Result<> DemoSource::run(const std::filesystem::path& member) {
  return embed({.folder = member, .log = LogTarget::none, .allow_wipe = true}).map([](Node*) {});
}

void DemoSource::startMember(const std::string& user, const std::string& name,
                             Done<std::string> done) {
  act<std::string>(
      user, [this, name](Client& inviter) { return bring(inviter, name); }, std::move(done));
}

Result<std::string> DemoSource::bring(Client& inviter, const std::string& name) {
  if (ports.size() > kMostDemoMembers) {
    return failure(ErrorCode::exhausted,
                   tr("one demo starts at most %1 newcomers").arg(kMostDemoMembers).toStdString());
  }
  if (auto spelled = check_name(name); !spelled) return failure(spelled.error());
  const auto invitation = inviter.invite();
  if (!invitation) return failure(invitation.error());
  const auto port = reserve(1);
  if (!port) return failure(port.error());
  // A name may be used again after a rejection or a removal.
  const std::filesystem::path home =
      std::filesystem::path(folder.path().toStdString()) / std::to_string(*port) / name;
  std::error_code ignored;
  std::filesystem::create_directory(home.parent_path(), ignored);
  const auto join = prepare_newcomer(
      home, *invitation,
      {.name = name, .listen = "127.0.0.1:" + std::to_string(*port), .allow_faults = true});
  if (!join) return failure(join.error());
  return run(home).map([&] { return fingerprint(join->certificate); });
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
