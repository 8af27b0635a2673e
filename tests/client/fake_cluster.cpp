#include "fake_cluster.h"

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_builder.h>

#include <deque>
#include <map>
#include <mutex>

#include "api/methods.h"
#include "api/observer.h"
#include "api/transport.h"
#include "quorate/v1/observer.pb.h"
#include "support/results.h"

namespace quorate::test {

using Receiver = std::function<void(const std::string& method, const std::string&, FakeCallPtr)>;

namespace {

class Reactor : public grpc::ServerGenericBidiReactor, public FakeCall {
 public:
  static Reactor* make(std::string method, Receiver receiver) {
    const auto made = std::make_shared<Reactor>();
    made->self_ = made;
    made->method_ = std::move(method);
    made->receiver_ = std::move(receiver);
    made->StartRead(&made->in_);
    return made.get();
  }

  void send(std::string message) override {
    advance([&] { outbox_.push_back(std::move(message)); });
  }
  void reply(std::string message) override {
    send(std::move(message));
    end(grpc::Status::OK);
  }
  void fail(ErrorCode code, std::string message) override {
    end(api::to_grpc({code, std::move(message)}));
  }

 private:
  void end(const grpc::Status& status) {
    advance([&] { ending_ = ending_.value_or(status); });
  }

  void advance(const std::function<void()>& change) {
    std::unique_lock lock(mutex_);
    change();
    if (writing_ || finished_) return;
    if (!outbox_.empty()) {
      const grpc::Slice slice(outbox_.front());
      out_ = grpc::ByteBuffer(&slice, 1);
      outbox_.pop_front();
      writing_ = true;
      lock.unlock();
      StartWrite(&out_);
    } else if (ending_) {
      finished_ = true;
      const grpc::Status status = *ending_;
      lock.unlock();
      Finish(status);
    }
  }

  void OnReadDone(bool ok) override {
    if (!ok) return;
    grpc::Slice slice;
    std::ignore = in_.DumpToSingleSlice(&slice);
    receiver_(method_, std::string(slice.begin(), slice.end()), self_);
    const std::scoped_lock lock(mutex_);
    if (!finished_) StartRead(&in_);
  }
  void OnWriteDone(bool /*ok*/) override {
    advance([&] { writing_ = false; });
  }
  void OnCancel() override { end(grpc::Status::CANCELLED); }
  void OnDone() override { self_.reset(); }

  std::shared_ptr<Reactor> self_;
  std::string method_;
  Receiver receiver_;
  grpc::ByteBuffer in_;
  grpc::ByteBuffer out_;
  std::mutex mutex_;
  std::deque<std::string> outbox_;
  std::optional<grpc::Status> ending_;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace

struct FakeService : grpc::CallbackGenericService {
  Receiver receiver;

  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* context) override {
    return Reactor::make(context->method(), receiver);
  }
};

struct FakeMember {
  Identity identity;
  Status status;
  Receiver receiver;
  std::optional<FakeService> service;
  std::unique_ptr<grpc::Server> server;
};

Status healthy_status(std::size_t member, std::size_t count) {
  Status status{.node = "n" + std::to_string(member + 1),
                .cluster = sha256("cluster"),
                .epoch = 1,
                .height = 10,
                .head = sha256("head"),
                .state_digest = sha256("state"),
                .position = 1000,
                .retry_window = 500,
                .has_quorum = true,
                .quorum = {.voters = count},
                .ordering = {.service = "lft", .leader = "n1", .next_leader = "n2"}};
  for (std::size_t i = 1; i <= count; ++i) {
    status.members.push_back({.name = "n" + std::to_string(i), .alive = true, .height = 10});
  }
  return status;
}

struct FakeCluster::State {
  PortRange ports;
  Profile profile;
  std::deque<FakeMember> members;
  std::mutex mutex;
  std::map<std::string, Handler> handlers;
  std::map<std::string, std::vector<Received>> log;
};

FakeCluster::FakeCluster(std::size_t count) : state_(std::make_unique<State>()) {
  state_->ports = must(PortRange::reserve(count));
  state_->profile = {
      .cluster = sha256("cluster"), .user = "admin", .identity = make_identity("admin")};
  on(api::method::kGetStatus, [this](std::size_t member, const auto&, const FakeCallPtr& call) {
    v1::Status message;
    api::to_proto(state_->members[member].status, message);
    call->reply(message.SerializeAsString());
  });
  on(api::method::kGetClosings, [](auto, auto&, const FakeCallPtr& call) { call->reply(""); });
  for (std::size_t i = 0; i < count; ++i) {
    FakeMember& member = state_->members.emplace_back();
    member.status = healthy_status(i, count);
    member.identity = make_identity(member.status.node);
    member.receiver = [this, i](const std::string& method, const std::string& message,
                                const FakeCallPtr& call) {
      const std::scoped_lock lock(state_->mutex);
      state_->log[method].push_back({.member = i, .message = message});
      if (const Handler& handler = state_->handlers[method]) handler(i, message, call);
    };
    state_->profile.members.push_back(
        {.name = member.status.node,
         .address = "127.0.0.1:" + std::to_string(state_->ports.first() + i),
         .certificate = member.identity.certificate});
    start(i);
  }
}

FakeCluster::~FakeCluster() {
  for (std::size_t i = 0; i < state_->members.size(); ++i) stop(i);
}

const Profile& FakeCluster::profile() const {
  return state_->profile;
}

const Identity& FakeCluster::identity(std::size_t member) const {
  return state_->members.at(member).identity;
}

void FakeCluster::on(const char* method, Handler handler) {
  const std::scoped_lock lock(state_->mutex);
  state_->handlers[method] = std::move(handler);
}

void FakeCluster::change_status(std::size_t member, const std::function<void(Status&)>& change) {
  const std::scoped_lock lock(state_->mutex);
  change(state_->members[member].status);
}

void FakeCluster::set_cluster(const Hash& id) {
  const std::scoped_lock lock(state_->mutex);
  state_->profile.cluster = id;
  for (FakeMember& member : state_->members) member.status.cluster = id;
}

void FakeCluster::start(std::size_t member) {
  FakeMember& started = state_->members[member];
  grpc::ServerBuilder builder;
  api::configure_server(builder);
  builder.AddListeningPort(state_->profile.members[member].address,
                           api::server_credentials(started.identity));
  started.service.emplace().receiver = started.receiver;
  builder.RegisterCallbackGenericService(&*started.service);
  started.server = builder.BuildAndStart();
  if (!started.server) throw std::runtime_error("a fake member cannot listen");
}

void FakeCluster::stop(std::size_t member) {
  if (const auto server = std::move(state_->members[member].server)) {
    server->Shutdown(std::chrono::system_clock::now());
  }
}

std::vector<FakeCluster::Received> FakeCluster::received(const char* method) const {
  const std::scoped_lock lock(state_->mutex);
  return state_->log[method];
}

}  // namespace quorate::test
