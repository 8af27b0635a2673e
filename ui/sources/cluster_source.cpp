#include "ui/sources/cluster_source.h"

#include "config/files.h"
#include "core/text.h"

namespace quorate::ui {

Opened ClusterSource::watch(const std::filesystem::path& profileFile) {
  auto profile = read_profile(profileFile);
  if (!profile) return failure(profile.error());
  const SourceInfo info{
      .title = tr("Cluster %1").arg(QString::fromStdString(profile->cluster.brief())),
      .subtitle = tr("remote, as %1").arg(QString::fromStdString(printable(profile->user))),
      .guarded = true};
  auto source = std::make_unique<ClusterSource>();
  if (auto followed = source->follow(*profile, info); !followed) return failure(followed.error());
  return source;
}

Opened ClusterSource::beMember(const std::filesystem::path& folder,
                               const std::filesystem::path& profileFile) {
  std::optional<Profile> given;
  if (!profileFile.empty()) {
    auto profile = read_profile(profileFile);
    if (!profile) return failure(profile.error());
    given = std::move(*profile);
  }
  auto source = std::make_unique<ClusterSource>();
  const auto node = source->embed(folder, LogTarget::file);
  if (!node) return failure(node.error());
  const Profile own = (*node)->viewer_profile();
  if (given && given->cluster != own.cluster) {
    return invalid(quorate::shown(profileFile) + " is a profile of another cluster than " +
                   quorate::shown(folder));
  }
  const SourceInfo info{
      .title = tr("Member %1").arg(QString::fromStdString(printable((*node)->name()))),
      .subtitle = tr("runs in this window"),
      .guarded = true,
      .readOnly = given ? QString()
                        : tr("A member's own key may only watch. Give a profile as well to write "
                             "and steer."),
      .closingCost = tr("The member that runs in this window will stop.")};
  if (auto followed = source->follow(given.value_or(own), info); !followed) {
    return failure(followed.error());
  }
  return source;
}

ClusterSource::~ClusterSource() {
  const std::scoped_lock lock(mutex_);
  closing_ = true;
  for (const auto& [member, client] : clients_) client->cancel();
}

Result<Node*> ClusterSource::embed(const std::filesystem::path& folder, LogTarget log) {
  auto node = Node::start({.folder = folder, .log = log, .on_failure = [this](const Error& error) {
                             const std::scoped_lock lock(mutex_);
                             failure_ = error;
                           }});
  if (!node) return failure(node.error());
  return nodes_.emplace_back(std::move(*node)).get();
}

Result<> ClusterSource::follow(Profile profile, SourceInfo info) {
  auto monitor = Monitor::start(profile);
  if (!monitor) return failure(monitor.error());
  monitor_ = std::move(*monitor);
  profile_ = std::move(profile);
  info_ = std::move(info);
  return {};
}

Result<Client*> ClusterSource::clientOf(const std::string& member) {
  {
    const std::scoped_lock lock(mutex_);
    if (clients_.contains(member)) return clients_.at(member).get();
  }
  auto client = Client::open(
      profile_, {.node = member, .timeout = std::chrono::seconds(member.empty() ? 10 : 2)});
  if (!client) return failure(client.error());
  const std::scoped_lock lock(mutex_);
  if (closing_) return failure(ErrorCode::unavailable, "the console is closing this cluster");
  return clients_.try_emplace(member, std::move(*client)).first->second.get();
}

Frame ClusterSource::take() {
  EventBatch batch = monitor_->take_events();
  Frame frame{.now = std::chrono::duration_cast<Duration>(
                  std::chrono::system_clock::now().time_since_epoch()),
              .events = std::move(batch.events),
              .skipped = batch.skipped};
  if (const auto now = std::chrono::steady_clock::now();
      now - pictured_ >= MonitorOptions{}.interval) {
    pictured_ = now;
    frame.picture = std::make_shared<ClusterPicture>(make_picture(monitor_->views()));
  }
  const std::scoped_lock lock(mutex_);
  frame.failure = std::exchange(failure_, std::nullopt);
  return frame;
}

void ClusterSource::inject(const Fault& fault, Duration lifetime, Done<> done) {
  steering_.post([this, words = to_string(fault), lifetime, done = std::move(done)] {
    const auto taken =
        clientOf({}).and_then([&](Client* client) { return client->inject(words, lifetime); });
    if (!taken) {
      done(failure(taken.error()));
    } else if (taken->failed.empty()) {
      done({});
    } else {
      const auto& [member, error] = taken->failed.front();
      done(failure(error.code, "only " + in_words(taken->applied) + " took it; " + member + ": " +
                                   error.message));
    }
  });
}

void ClusterSource::write(Write write, Done<WriteReply> done) {
  writing_.post([this, write = std::move(write), done = std::move(done)] {
    done(clientOf({}).and_then([&](Client* client) { return client->write({write}); }));
  });
}

void ClusterSource::list(const std::string& member, Query query, Done<ReadReply> done) {
  query.list = true;
  query.stale = true;
  reading_.post([this, member, query = std::move(query), done = std::move(done)] {
    done(clientOf(member).and_then([&](Client* client) { return client->read(query); }));
  });
}

void ClusterSource::block(const std::string& member, Height height, Done<BlockReport> done) {
  reading_.post([this, member, height, done = std::move(done)] {
    done(clientOf(member).and_then([&](Client* client) { return client->block(height); }));
  });
}

}  // namespace quorate::ui
