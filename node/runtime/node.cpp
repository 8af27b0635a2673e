#include "runtime/node.h"

#include <pthread.h>

#include <algorithm>
#include <future>
#include <mutex>
#include <thread>

#include "api/transport.h"
#include "config/ports.h"
#include "runtime/admission.h"
#include "runtime/server.h"

namespace quorate {
namespace {

/// How long a stop waits for a successor and for the calls that are under way.
constexpr Duration kLongestLeaving = std::chrono::milliseconds(500);

/// A disk that spoils what is written again and again needs an operator.
constexpr std::size_t kMostRepairs = 3;
constexpr Duration kRepairWindow = std::chrono::minutes(10);

using OnEpoch = std::function<void(const Hash& cluster, const Epoch& epoch)>;

/// All that exists only while the member runs, in the order in which it is made.
class Running {
 public:
  Running(MemberFolder folder, Log& log, bool allow_wipe)
      : folder_(std::move(folder)),
        log_(log),
        loop_(builder_.AddCompletionQueue()),
        host_(loop_, log_, folder_, allow_wipe),
        server_(loop_, log_, host_) {}

  [[nodiscard]] Result<> start() {
    return host_.start().and_then([this] { return server_.listen(builder_, folder_.config); });
  }

  /// The member's thread, from start to stop. Returns why it could not go on, if it could not.
  /// If that was damage, `damage` then holds it.
  [[nodiscard]] Result<> run(const OnEpoch& on_epoch) {
    const std::string& name = folder_.config.name;
    log_.write(LogLevel::info, "Listening on " + to_string(folder_.config.listen) + ".");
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
      mark_suspect(folder_.path);
      if (const auto* met = dynamic_cast<const DamageError*>(&error)) damage_ = *met;
      outcome = failure(ErrorCode::storage, std::string(error.what()) +
                                                "; at its next start the member checks its "
                                                "databases, and replaces one that is damaged");
      log_.write(LogLevel::error, error.what());
    }
    std::string cause = name + (outcome ? " is stopping" : " has stopped, as its disk failed");
    if (damage_) cause = name + " has found damage on its disk, and is repairing itself";
    halted_ = true;
    host_.halt(cause);
    server_.shut_down({ErrorCode::unavailable, cause});
    if (!damage_) log_.write(LogLevel::info, "Stopped.");
    return outcome;
  }

  /// From any thread.
  void ask_to_stop() {
    loop_.post([this] { stop_asked_ = true; });
  }

  /// From any thread. The answer never comes once `run` has returned.
  [[nodiscard]] std::future<std::optional<Vitals>> ask_for_vitals() {
    auto promise = std::make_shared<std::promise<std::optional<Vitals>>>();
    auto answer = promise->get_future();
    loop_.post([this, promise] {
      promise->set_value(halted_ ? std::nullopt : std::optional(host_.vitals()));
    });
    return answer;
  }

  [[nodiscard]] FaultLayer& member() { return host_.member(); }
  [[nodiscard]] const std::optional<DamageError>& damage() const { return damage_; }

 private:
  Time step(const OnEpoch& on_epoch) {
    const Time next = host_.step();
    if (std::exchange(followed_, host_.membership_changes()) != host_.membership_changes()) {
      server_.follow(member().epoch(), member().former_members());
      on_epoch(member().cluster(), member().epoch());
    }
    return std::min(next, server_.poll(read_clocks().steady));
  }

  MemberFolder folder_;
  Log& log_;
  grpc::ServerBuilder builder_;
  Loop loop_;
  MemberHost host_;
  Server server_;
  std::uint64_t followed_ = 0;
  std::optional<DamageError> damage_;
  bool stop_asked_ = false;
  bool halted_ = false;
};

}  // namespace

class Node::Parts {
 public:
  explicit Parts(NodeOptions options) : options_(std::move(options)) {}

  [[nodiscard]] Result<> start() {
    if (auto opened = open(); !opened) return opened;
    thread_ = std::thread([this] {
      pthread_setname_np(pthread_self(), "quorate-member");
      const Result<> outcome = run();
      if (!outcome && options_.on_failure) options_.on_failure(outcome.error());
    });
    return {};
  }

  [[nodiscard]] const NodeConfig& config() const { return config_; }

  [[nodiscard]] Profile profile() const {
    const std::scoped_lock lock(profile_mutex_);
    return profile_;
  }

  [[nodiscard]] std::optional<Vitals> vitals(Duration patience) try {
    std::unique_lock lock(stage_mutex_, patience);
    if (!lock || stop_asked_ || !running_) return std::nullopt;
    auto answer = running_->ask_for_vitals();
    lock.unlock();
    return answer.wait_for(patience) == std::future_status::ready ? answer.get() : std::nullopt;
  } catch (const std::future_error& /*the loop has gone*/) {
    return std::nullopt;
  }

  void stop() {
    const std::scoped_lock stopping(stop_mutex_);
    if (!thread_.joinable()) return;
    {
      const std::scoped_lock lock(stage_mutex_);
      stop_asked_ = true;
      if (admission_) admission_->cancel();
      if (running_) running_->ask_to_stop();
    }
    thread_.join();
    admission_.reset();
    running_.reset();
    log_.reset();
  }

 private:
  /// Makes either `admission_` or `running_`. Looking through the databases takes long, so it waits
  /// until something in them has proved unreadable.
  [[nodiscard]] Result<> open() {
    for (bool thorough = met_.has_value();; thorough = true) {
      Result<> opened = try_open(
          {.restored = options_.restored, .thorough = thorough, .met = std::exchange(met_, {})});
      if (opened || opened.error().code != ErrorCode::storage) return opened;
      if (met_ ? !may_repair() : thorough) return opened;
    }
  }

  [[nodiscard]] Result<> try_open(const Opening& opening) try {
    auto folder = open_member_folder(options_.folder, opening);
    if (!folder) return failure(folder.error());
    if (options_.application) folder->config.application = options_.application;
    if (!log_) {
      config_ = folder->config;
      auto log = Log::open(options_, config_);
      if (!log) return failure(log.error());
      log_ = std::move(*log);
    }
    if (opening.restored && !folder->join) {
      log_->write(LogLevel::warning,
                  "This is an old copy. The member catches up, and votes again once that is safe.");
      // The log now says so itself.
      options_.restored = false;
    }
    if (folder->join) {
      update_profile(folder->join->cluster);
      return begin_admission(std::move(*folder));
    }
    auto running = std::make_unique<Running>(std::move(*folder), *log_, options_.allow_wipe);
    if (auto started = running->start(); !started) return started;
    follow(running->member().cluster(), running->member().epoch());
    running_ = std::move(running);
    return {};
  } catch (const DamageError& error) {
    met_ = error;
    return failure(ErrorCode::storage, error.what());
  } catch (const StorageError& error) {
    return failure(ErrorCode::storage, error.what());
  }

  [[nodiscard]] Result<> begin_admission(MemberFolder folder) {
    // Better to learn of a port in use now than after the operators have approved its address.
    if (const auto free = listen_on(config_.listen); !free) return failure(free.error());
    return decode_genesis(folder.epochs.genesis).map([&](Genesis genesis) {
      admission_ = std::make_unique<Admission>(std::move(folder), std::move(genesis.epoch), *log_);
    });
  }

  [[nodiscard]] Result<> run() {
    while (admission_) {
      const Result<bool> admitted = admission_->run();
      const std::scoped_lock lock(stage_mutex_);
      admission_.reset();
      if (!admitted) return failure(admitted.error());
      if (!*admitted || stop_asked_) return {};
      if (auto opened = open(); !opened) return opened;
    }
    while (true) {
      Result<> outcome = running_->run(std::bind_front(&Parts::follow, this));
      met_ = running_->damage();
      const std::scoped_lock lock(stage_mutex_);
      if (!met_ || stop_asked_ || !may_repair()) return outcome;
      running_.reset();
      if (auto opened = open(); !opened) return opened;
    }
  }

  [[nodiscard]] bool may_repair() {
    const Time now = read_clocks().steady;
    std::erase_if(repairs_, [&](Time then) { return then + kRepairWindow < now; });
    repairs_.push_back(now);
    return repairs_.size() <= kMostRepairs;
  }

  void follow(const Hash& cluster, const Epoch& epoch) {
    update_profile(make_profile(cluster, epoch, {}, {}));
  }

  void update_profile(Profile profile) {
    profile.user = config_.name;
    profile.identity = config_.identity;
    const std::scoped_lock lock(profile_mutex_);
    profile_ = std::move(profile);
  }

  NodeOptions options_;
  NodeConfig config_;
  std::unique_ptr<Log> log_;
  mutable std::mutex profile_mutex_;
  Profile profile_;
  std::mutex stop_mutex_;
  /// Held while the node's thread passes from the one stage to the other.
  std::timed_mutex stage_mutex_;
  bool stop_asked_ = false;
  /// Damage that has been met and not yet set aside, and when the last was.
  std::optional<DamageError> met_;
  std::vector<Time> repairs_;
  std::unique_ptr<Admission> admission_;
  std::unique_ptr<Running> running_;
  std::thread thread_;
};

Result<std::unique_ptr<Node>> Node::start(const NodeOptions& options) {
  api::silence_grpc_log();
  auto parts = std::make_unique<Parts>(options);
  if (auto started = parts->start(); !started) return failure(started.error());
  return std::unique_ptr<Node>(new Node(std::move(parts)));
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

std::optional<Vitals> Node::vitals(Duration patience) {
  return parts_->vitals(patience);
}

void Node::stop() {
  parts_->stop();
}

}  // namespace quorate
