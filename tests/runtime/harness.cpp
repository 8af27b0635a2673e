#include "harness.h"

#include <grpcpp/channel.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include "api/ledger.h"
#include "api/methods.h"
#include "api/observer.h"
#include "api/transport.h"
#include "config/files.h"
#include "config/node_folder.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "runtime/buffers.h"
#include "runtime/peer_frames.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

template <class Message>
Message parsed(const Bytes& bytes) {
  Message message;
  if (!message.ParseFromString(bytes)) throw std::runtime_error("the reply is malformed");
  return message;
}

}  // namespace

struct RawCall::State {
  bool wait() {
    void* tag = nullptr;
    bool ok = false;
    return queue.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  bool writable = false;
  bool readable = false;
};

RawCall::RawCall(const Connection& connection, const char* method, const std::string& cluster)
    : state_(std::make_unique<State>()) {
  state_->context.set_deadline(std::chrono::system_clock::now() + kPatience);
  if (!cluster.empty()) state_->context.AddMetadata(kClusterHeader, cluster);
  state_->stream =
      grpc::GenericStub(connection).PrepareCall(&state_->context, method, &state_->queue);
  state_->stream->StartCall(this);
  state_->writable = state_->readable = state_->wait();
}

RawCall::~RawCall() {
  state_->context.TryCancel();
  state_->queue.Shutdown();
  state_->wait();
}

bool RawCall::send(const Bytes& message) {
  if (!state_->writable) return false;
  state_->stream->Write(to_buffer(message), this);
  state_->writable = state_->wait();
  return state_->writable;
}

void RawCall::close_input() {
  if (!std::exchange(state_->writable, false)) return;
  state_->stream->WritesDone(this);
  state_->wait();
}

std::optional<Bytes> RawCall::receive() {
  if (!state_->readable) return std::nullopt;
  grpc::ByteBuffer buffer;
  state_->stream->Read(&buffer, this);
  state_->readable = state_->wait();
  if (!state_->readable) return std::nullopt;
  return Bytes(FlatBuffer(buffer).view());
}

Result<> RawCall::finish() {
  while (state_->readable) (void)receive();
  grpc::Status status;
  state_->stream->Finish(&status, this);
  state_->wait();
  if (status.ok()) return {};
  return failure(api::from_grpc(status));
}

Result<Bytes> ask(const Connection& connection, const char* method, const Bytes& request,
                  const std::string& cluster) {
  RawCall call(connection, method, cluster);
  call.send(request);
  if (auto reply = call.receive()) return std::move(*reply);
  return failure(error_of(call.finish()));
}

Bytes put_request(const Bytes& key, const Bytes& value) {
  v1::WriteRequest message;
  api::to_proto(Request{.writes = {{.key = key, .value = value}}}, message);
  return message.SerializeAsString();
}

Result<WriteReply> put(const Connection& connection, const Bytes& key, const Bytes& value) {
  return ask(connection, api::method::kWrite, put_request(key, value))
      .and_then([](const Bytes& reply) { return api::from_proto(parsed<v1::WriteReply>(reply)); });
}

Bytes get(const Connection& connection, const Bytes& key) {
  v1::ReadRequest request;
  request.set_key(key);
  const auto reply =
      parsed<v1::ReadReply>(must(ask(connection, api::method::kRead, request.SerializeAsString())));
  return reply.entries().empty() ? Bytes() : reply.entries(0).value();
}

Status status_of(const Connection& connection) {
  return api::from_proto(parsed<v1::Status>(must(ask(connection, api::method::kGetStatus, ""))));
}

Result<> inject(const Connection& connection, const std::string& words, Duration lifetime) {
  v1::InjectRequest request;
  request.set_words(words);
  request.set_lifetime_us(lifetime.count());
  return ask(connection, api::method::kInject, request.SerializeAsString())
      .map([](const Bytes& /*empty*/) {});
}

void edit_file(const std::filesystem::path& file, const std::string& from, const std::string& to) {
  std::string text = must(read_file(file));
  text.replace(text.find(from), from.size(), to);
  must(write_file(file, text, {.replace = true}));
}

LocalCluster::LocalCluster(ClusterPlan plan)
    : ports_(must(PortRange::reserve(plan.members))), nodes_(plan.members) {
  plan.base_port = ports_.first();
  plan.clients = plan.viewers = 1;
  created_ = must(create_cluster(dir_.path(), plan));
}

void LocalCluster::start(std::size_t member, NodeOptions options) {
  options.folder = folder(member);
  nodes_.at(member) = must(Node::start(options));
}

void LocalCluster::start_all() {
  for (std::size_t member = 0; member < nodes_.size(); ++member) start(member);
}

Identity LocalCluster::identity(const std::string& name) const {
  if (const auto profile = read_profile(dir_ / (name + ".toml"))) return profile->identity;
  if (const auto config = read_node_config(dir_ / name)) return config->identity;
  return make_identity("admin");
}

Connection LocalCluster::connect(std::size_t member, const std::string& name) const {
  const Member& target = created_.epoch.members.at(member);
  return api::open_channel(target.address, identity(name), target.certificate);
}

Connection LocalCluster::connect_narrowly(const std::string& name) const {
  const Member& target = created_.epoch.members.at(0);
  const Identity own = identity(name);
  grpc::ChannelArguments arguments;
  arguments.SetSslTargetNameOverride(kCertificateName);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  const auto credentials = grpc::SslCredentials(
      {certificate_to_pem(target.certificate), own.key_pem, certificate_to_pem(own.certificate)});
  return grpc::CreateCustomChannel(grpc_target(target.address), credentials, arguments);
}

std::string LocalCluster::log(std::size_t member) const {
  return must(read_file(folder(member) / "node.log"));
}

}  // namespace quorate::test
