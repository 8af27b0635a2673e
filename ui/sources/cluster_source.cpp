#include "ui/sources/cluster_source.h"

#include "client/receipt.h"
#include "config/files.h"
#include "core/text.h"

namespace quorate::ui {
namespace {

/// Fails unless every member that was asked did its part.
Result<> unanimous(const std::vector<std::string>& did,
                   const std::vector<std::pair<std::string, Error>>& failed) {
  if (failed.empty()) return {};
  const auto& [member, error] = failed.front();
  return failure(error.code,
                 "only " + in_words(did) + " took it; " + member + ": " + error.message);
}

}  // namespace

Opened ClusterSource::watch(const std::filesystem::path& profileFile) {
  auto profile = read_profile(profileFile);
  if (!profile) return failure(profile.error());
  const SourceInfo info{
      .title = tr("Cluster %1").arg(QString::fromStdString(profile->cluster.brief())),
      .subtitle = tr("remote, as %1").arg(QString::fromStdString(printable(profile->user))),
      .guarded = true};
  auto source = std::make_unique<ClusterSource>();
  if (auto followed = source->follow({*profile}, info); !followed) return failure(followed.error());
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
  const auto node = source->embed({.folder = folder, .log = LogTarget::file});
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
  if (auto followed = source->follow({given.value_or(own)}, info); !followed) {
    return failure(followed.error());
  }
  return source;
}

ClusterSource::~ClusterSource() {
  stopActing();
}

void ClusterSource::stopActing() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    for (const auto& [whose, client] : clients_) client->cancel();
  }
  acting_.reset();
}

Result<Node*> ClusterSource::embed(NodeOptions options) {
  options.on_failure = [this, name = options.folder.filename().string()](const Error& error) {
    const std::scoped_lock lock(mutex_);
    failure_ = {error.code, name.empty() ? error.message : name + ": " + error.message};
  };
  auto node = Node::start(options);
  if (!node) return failure(node.error());
  return nodes_.emplace_back(std::move(*node)).get();
}

Result<> ClusterSource::follow(std::vector<Profile> profiles, SourceInfo info) {
  auto monitor = Monitor::start(profiles.front(), {.earlier_incidents = true});
  if (!monitor) return failure(monitor.error());
  monitor_ = std::move(*monitor);
  started_ = std::chrono::steady_clock::now();
  profiles_ = std::move(profiles);
  info_ = std::move(info);
  info_.givesReceipts = true;
  for (const Profile& profile : profiles_) info_.users.push_back(profile.user);
  return {};
}

Result<Client*> ClusterSource::clientOf(const std::string& member, const std::string& user) {
  const auto own =
      user.empty() ? profiles_.begin() : std::ranges::find(profiles_, user, &Profile::user);
  if (own == profiles_.end())
    return failure(ErrorCode::denied, "the console has no key of " + in_quotes(user));
  const std::pair whose(member, own->user);
  {
    const std::scoped_lock lock(mutex_);
    if (clients_.contains(whose)) return clients_.at(whose).get();
  }
  Profile current = monitor_->profile();
  current.user = own->user;
  current.identity = own->identity;
  auto client = Client::open(
      current, {.node = member, .timeout = std::chrono::seconds(member.empty() ? 10 : 2)});
  if (!client) return failure(client.error());
  const std::scoped_lock lock(mutex_);
  if (closing_) return failure(ErrorCode::unavailable, "the console is closing this cluster");
  return clients_.try_emplace(whose, std::move(*client)).first->second.get();
}

Frame ClusterSource::take() {
  // Each member first sends its past. Those are gathered, to be told as one story.
  constexpr Duration kGathering = std::chrono::milliseconds(400);
  EventBatch batch;
  if (!started_ || std::chrono::steady_clock::now() - *started_ >= kGathering) {
    batch = monitor_->take_events();
    if (std::exchange(started_, std::nullopt)) {
      std::ranges::stable_sort(batch.events, {}, &Event::time);
    }
  }
  Frame frame{.now = std::chrono::duration_cast<Duration>(
                  std::chrono::system_clock::now().time_since_epoch()),
              .events = std::move(batch.events),
              .skipped = batch.skipped};
  if (const auto now = std::chrono::steady_clock::now();
      now - pictured_ >= MonitorOptions{}.interval) {
    pictured_ = now;
    frame.picture = std::make_shared<ClusterPicture>(make_picture(monitor_->views()));
    frame.roster = monitor_->roster();
  }
  if (frame.roster || !frame.events.empty()) surveyBackups(frame.events);
  const std::scoped_lock lock(mutex_);
  frame.backups = std::exchange(backups_, nullptr);
  frame.failure = std::exchange(failure_, std::nullopt);
  return frame;
}

void ClusterSource::inject(const Fault& fault, Duration lifetime, Done<> done) {
  steering_.post([this, words = to_string(fault), lifetime, done = std::move(done)] {
    done(clientOf({})
             .and_then([&](Client* client) { return client->inject(words, lifetime); })
             .and_then(
                 [](const Injection& taken) { return unanimous(taken.applied, taken.failed); }));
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

// Members look into their stores to answer, so they are asked seldom, unless one has just written.
void ClusterSource::surveyBackups(const std::vector<Event>& events) {
  using namespace std::chrono_literals;
  const auto now = std::chrono::steady_clock::now();
  if (std::ranges::count(events, EventKind::backup_written, &Event::kind) > 0) backedUp_ = now;
  if (now - surveyed_ < (now - backedUp_ < 3s ? 1s : 5s) || surveyOpen_.exchange(true)) return;
  surveyed_ = now;
  surveying_.post([this] {
    // The last list stands if this fails: it is most needed when no member answers any more.
    if (auto report = clientOf({}).and_then([](Client* client) { return client->registry(); })) {
      const std::scoped_lock lock(mutex_);
      backups_ = std::make_shared<std::vector<BackupLog>>(std::move(report->registry.backups));
    }
    surveyOpen_ = false;
  });
}

void ClusterSource::backUp(Done<BackupLog> done) {
  backingUp_.post([this, done = std::move(done)] {
    done(clientOf({}).and_then([](Client* client) { return client->backup_now(); }));
  });
}

void ClusterSource::receipt(const Bytes& key, Height height, Done<std::string> done) {
  surveying_.post([this, key, height, done = std::move(done)] {
    done(clientOf({})
             .and_then([&](Client* client) { return client->receipt(key, height); })
             .map(receipt_text));
  });
}

void ClusterSource::preview(Amendment amendment, Done<Preview> done) {
  reading_.post([this, amendment = std::move(amendment), done = std::move(done)] {
    done(clientOf({}).and_then([&](Client* client) { return client->preview(amendment); }));
  });
}

void ClusterSource::propose(const std::string& user, Amendment amendment, Done<ActReply> done) {
  act<ActReply>(
      user,
      [amendment = std::move(amendment)](Client& client) { return client.propose(amendment); },
      std::move(done));
}

void ClusterSource::sign(const std::string& user, Proposal shown, bool approves,
                         Done<ActReply> done) {
  act<ActReply>(
      user,
      [shown = std::move(shown), approves](Client& client) { return client.sign(shown, approves); },
      std::move(done));
}

void ClusterSource::invite(const std::string& user, InvitationTerms terms, Done<std::string> done) {
  act<std::string>(
      user,
      [terms = std::move(terms)](Client& client) {
        return client.invite(terms.lifetime, terms.replaces).map(invitation_text);
      },
      std::move(done));
}

void ClusterSource::changeOrdering(const std::string& voter, Done<> done) {
  steering_.post([this, voter, done = std::move(done)] {
    done(clientOf(voter)
             .and_then([](Client* client) { return client->change_ordering(); })
             .and_then(
                 [](const OrderingVotes& votes) { return unanimous(votes.voted, votes.failed); }));
  });
}

}  // namespace quorate::ui
