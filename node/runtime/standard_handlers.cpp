// gRPC's own health and reflection services, by which tools that know nothing of Quorate use it.
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <array>

#include "core/text.h"
#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "runtime/handlers.h"
#include "runtime/vitals.h"

namespace quorate {
namespace {

namespace health = grpc::health::v1;
namespace reflection = grpc::reflection::v1;
using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;

constexpr Duration kHealthInterval = std::chrono::milliseconds(200);
constexpr std::size_t kStandardRequestBytes = 4096;

struct OfferedService {
  const char* name;
  /// Otherwise it is healthy for as long as the member answers.
  bool needs_quorum;
};

constexpr auto kOfferedServices = std::to_array<OfferedService>({
    {"grpc.health.v1.Health", false},
    {"grpc.reflection.v1.ServerReflection", false},
    {"quorate.v1.Backups", false},
    {"quorate.v1.Faults", false},
    {"quorate.v1.Governance", true},
    {"quorate.v1.Ledger", true},
    {"quorate.v1.Observer", false},
    {"quorate.v1.Ordering", false},
    {"quorate.v1.Receipts", true},
    {"quorate.v1.Requests", true},
});

/// The empty name stands for the member as a whole.
health::HealthCheckResponse health_of(std::string_view service, const MemberHost& host) {
  const auto* const known = std::ranges::find(kOfferedServices, service, &OfferedService::name);
  health::HealthCheckResponse reply;
  if (known == kOfferedServices.end() && !service.empty()) {
    reply.set_status(health::HealthCheckResponse::SERVICE_UNKNOWN);
  } else if ((!service.empty() && !known->needs_quorum && !host.is_removed()) ||
             is_serving(host.status())) {
    reply.set_status(health::HealthCheckResponse::SERVING);
  } else {
    reply.set_status(health::HealthCheckResponse::NOT_SERVING);
  }
  return reply;
}

class HealthHandler final : public RequestHandler<health::HealthCheckRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const health::HealthCheckRequest& request) override {
    const health::HealthCheckResponse reply = health_of(request.service(), host());
    if (reply.status() == health::HealthCheckResponse::SERVICE_UNKNOWN) {
      return failure(ErrorCode::not_found, "there is no service " + in_quotes(request.service()));
    }
    answer(reply);
    return {};
  }
};

class HealthWatchHandler final : public RequestHandler<health::HealthCheckRequest> {
 public:
  using RequestHandler::RequestHandler;

  Time poll(Time now) override {
    if (!service_ || call().unsent_bytes() > 0) return kNever;
    if (now < look_at_) return look_at_;
    look_at_ = now + kHealthInterval;
    const Bytes reply = health_of(*service_, host()).SerializeAsString();
    if (std::exchange(last_, reply) != reply) call().send(reply);
    return look_at_;
  }

 private:
  [[nodiscard]] std::size_t most_request_bytes() const override { return kStandardRequestBytes; }

  Result<> on_request(const health::HealthCheckRequest& request) override {
    service_ = request.service();
    return {};
  }

  std::optional<std::string> service_;
  Bytes last_;
  Time look_at_{};
};

/// The file first, then all that it imports.
void describe_file(const FileDescriptor& file, reflection::FileDescriptorResponse& out) {
  std::vector<const FileDescriptor*> files{&file};
  for (std::size_t next = 0; next < files.size(); ++next) {
    const FileDescriptor& each = *files[next];
    google::protobuf::FileDescriptorProto message;
    each.CopyTo(&message);
    out.add_file_descriptor_proto(message.SerializeAsString());
    for (int i = 0; i < each.dependency_count(); ++i) {
      if (std::ranges::count(files, each.dependency(i)) == 0) files.push_back(each.dependency(i));
    }
  }
}

reflection::ServerReflectionResponse reflect(const reflection::ServerReflectionRequest& request) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  reflection::ServerReflectionResponse reply;
  *reply.mutable_original_request() = request;
  const FileDescriptor* file = nullptr;
  if (request.has_file_by_filename()) file = pool.FindFileByName(request.file_by_filename());
  if (request.has_file_containing_symbol()) {
    file = pool.FindFileContainingSymbol(request.file_containing_symbol());
  }
  if (file != nullptr) {
    describe_file(*file, *reply.mutable_file_descriptor_response());
  } else if (request.has_list_services()) {
    for (const OfferedService& service : kOfferedServices) {
      reply.mutable_list_services_response()->add_service()->set_name(service.name);
    }
  } else if (request.has_all_extension_numbers_of_type() &&
             pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) != nullptr) {
    reply.mutable_all_extension_numbers_response()->set_base_type_name(
        request.all_extension_numbers_of_type());
  } else {
    reply.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
    reply.mutable_error_response()->set_error_message("this member has no such file or symbol");
  }
  return reply;
}

/// It serves v1alpha too, which is the same on the wire.
class ReflectionHandler final : public Handler {
 public:
  explicit ReflectionHandler(Call& call) : call_(call) {}

  void on_message(std::string_view bytes) override {
    if (bytes.size() > kStandardRequestBytes)
      return call_.finish(invalid("the request is too large"));
    const auto request = parse_message<reflection::ServerReflectionRequest>(bytes);
    if (!request) return call_.finish(failure(request.error()));
    call_.send(reflect(*request).SerializeAsString());
  }
  void on_input_end() override { call_.finish({}); }
  /// The next question is read once the last answer has left.
  Time poll(Time /*now*/) override {
    if (call_.unsent_bytes() == 0) call_.read();
    return kNever;
  }

 private:
  Call& call_;
};

}  // namespace

bool is_serving(const Status& status) {
  const auto own = std::ranges::find(status.members, status.node, &MemberStatus::name);
  return status.state == RunState::running && status.condition == Participation::active &&
         status.has_quorum && status.disk_problem.empty() && !status.storage.transfer &&
         own != status.members.end() && own->role != MemberRole::joining;
}

std::unique_ptr<Handler> handle_check_health(Call& call, MemberHost& host) {
  return std::make_unique<HealthHandler>(call, host);
}

std::unique_ptr<Handler> handle_watch_health(Call& call, MemberHost& host) {
  return std::make_unique<HealthWatchHandler>(call, host);
}

std::unique_ptr<Handler> handle_reflection(Call& call, MemberHost& /*host*/) {
  return std::make_unique<ReflectionHandler>(call);
}

}  // namespace quorate
