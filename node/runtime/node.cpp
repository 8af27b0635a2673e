#include "runtime/node.h"

#include <pthread.h>

#include <algorithm>
#include <mutex>
#include <thread>

#include "api/transport.h"
#include "runtime/server.h"

namespace quorate {
namespace {

/// How long a stop waits for a successor and for the calls that are under way.
constexpr Duration kLongestLeaving = std::chrono::milliseconds(500);

using OnEpoch = std::function<void(const Hash& cluster, const Epoch& epoch)>;

/// All that exists only while the member runs, in the order in which it is made.
class Running {
 public:
  Running(MemberFolder folder, std::unique_ptr<Log> log)
      : folder_(std::move(folder)),
        log_(std::move(log)),
        loop_(builder_.AddCompletionQueue()),
        host_(loop_, *log_, folder_),
        server_(loop_, *log_, host_) {}

  [[nodiscard]] Result<> start() {
    return host_.start().and_then([this] { return server_.listen(builder_, folder_.config); });
  }

  /// The member's thread, from start to stop. Returns why it could not go on, if it could not.
  [[nodiscard]] Result<> run(const OnEpoch& on_epoch) {
    const std::string& name = folder_.config.name;
    log_->write(LogLevel::info, "Listening on " + to_string(folder_.config.listen) + ".");
    Result<> outcome;
    try {
      while (!stop_asked_) loop_.run_group(step(on_epoch));
      host_.begin_leaving();
      const Time limit = read_clocks().steady + kLongestLeaving;
      for (Time next = step(on_epoch); !host_.is_settled() && read_clocks().steady < limit;
           next = step(on_epoch)) {
        loop_.run_group(std::min(next, limit));
      }
    } catch (const StorageError& error) {
      outcome = failure(ErrorCode::storage, error.what());
      log_->write(LogLevel::error, error.what());
    }
    const std::string cause =
        name + (outcome ? " is stopping" : " has stopped, as its disk failed");
    host_.halt(cause);
    server_.shut_down({ErrorCode::unavailable, cause});
    log_->write(LogLevel::info, "Stopped.");
    return outcome;
  }

  /// From any thread.
  void ask_to_stop() {
    loop_.post([this] { stop_asked_ = true; });
  }

  [[nodiscard]] FaultLayer& member() { return host_.member(); }

 private:
  Time step(const OnEpoch& on_epoch) {
    const Time next = host_.step();
    const Epoch& epoch = member().epoch();
    if (std::exchange(epoch_, epoch.number) != epoch.number) {
      server_.follow(epoch);
      on_epoch(member().cluster(), epoch);
    }
    return std::min(next, server_.poll(read_clocks().steady));
  }

  MemberFolder folder_;
  std::unique_ptr<Log> log_;
  grpc::ServerBuilder builder_;
  Loop loop_;
  MemberHost host_;
  Server server_;
  EpochNumber epoch_ = 0;
  bool stop_asked_ = false;
};

}  // namespace

class Node::Parts {
 public:
  Parts(NodeConfig config, std::unique_ptr<Running> running, const NodeOptions& options)
      : config_(std::move(config)), running_(std::move(running)) {
    update_profile(running_->member().cluster(), running_->member().epoch());
    thread_ = std::thread([this, on_failure = options.on_failure] {
      pthread_setname_np(pthread_self(), "quorate-member");
      const auto outcome = running_->run(std::bind_front(&Parts::update_profile, this));
      if (!outcome && on_failure) on_failure(outcome.error());
    });
  }

  [[nodiscard]] const NodeConfig& config() const { return config_; }

  [[nodiscard]] Profile profile() const {
    const std::scoped_lock lock(profile_mutex_);
    return profile_;
  }

  void stop() {
    const std::scoped_lock lock(stop_mutex_);
    if (!running_) return;
    running_->ask_to_stop();
    thread_.join();
    running_.reset();
  }

 private:
  void update_profile(const Hash& cluster, const Epoch& epoch) {
    const std::scoped_lock lock(profile_mutex_);
    profile_ = make_profile(cluster, epoch, config_.name, config_.identity);
  }

  NodeConfig config_;
  mutable std::mutex profile_mutex_;
  Profile profile_;
  std::mutex stop_mutex_;
  std::unique_ptr<Running> running_;
  std::thread thread_;
};

Result<std::unique_ptr<Node>> Node::start(const NodeOptions& options) {
  try {
    auto folder = open_member_folder(options.folder);
    if (!folder) return failure(folder.error());
    NodeConfig config = folder->config;
    auto log = Log::open(options, config);
    if (!log) return failure(log.error());
    api::silence_grpc_log();
    auto running = std::make_unique<Running>(std::move(*folder), std::move(*log));
    if (const auto started = running->start(); !started) return failure(started.error());
    return std::unique_ptr<Node>(
        new Node(std::make_unique<Parts>(std::move(config), std::move(running), options)));
  } catch (const StorageError& error) {
    return failure(ErrorCode::storage, error.what());
  }
}

Node::Node(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Node::~Node() {
  stop();
}

const std::string& Node::name() const {
  return parts_->config().name;
}

std::string Node::listen_address() const {
  return to_string(parts_->config().listen);
}

Profile Node::viewer_profile() const {
  return parts_->profile();
}

void Node::stop() {
  parts_->stop();
}

}  // namespace quorate
