#include "application.h"

#include <google/protobuf/stubs/logging.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <mutex>
#include <thread>

#include "../runtime/harness.h"
#include "api/methods.h"
#include "core/text.h"
#include "quorate/v1/application.pb.h"
#include "runtime/buffers.h"
#include "support/wait.h"

namespace quorate::fuzz {
namespace {

namespace method = api::method;

constexpr std::array kCalls{method::kApply, method::kGetApplied, method::kQueryApplication,
                            method::kSnapshot, method::kRestore};

struct Slip {
  std::string call;
  grpc::StatusCode code = grpc::OK;
  /// With `OK` it follows the right reply, whose fields it so replaces or adds to. Otherwise it is
  /// the error's message.
  Bytes bytes;
};

/// Its whole state is its place. It serves one call at a time.
class SlippingApplication {
 public:
  SlippingApplication() {
    grpc::ServerBuilder builder;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_);
    builder.RegisterAsyncGenericService(&service_);
    queue_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    thread_ = std::jthread([this] {
      while (serve_one()) {
      }
    });
  }
  ~SlippingApplication() {
    server_->Shutdown();
    thread_.join();
    queue_->Shutdown();
    wait();
  }

  [[nodiscard]] Address address() const {
    return test::must(parse_address("127.0.0.1:" + std::to_string(port_)));
  }
  /// It is made when that call next comes.
  void prepare(Slip slip) {
    const std::scoped_lock lock(mutex_);
    slips_[slip.call] = slip;
  }

 private:
  bool wait() {
    void* tag = nullptr;
    bool done = false;
    return queue_->Next(&tag, &done) && done;
  }

  bool serve_one() {
    grpc::GenericServerContext context;
    grpc::GenericServerAsyncReaderWriter stream(&context);
    service_.RequestCall(&context, &stream, queue_.get(), queue_.get(), this);
    if (!wait()) return false;
    Bytes request;
    for (grpc::ByteBuffer buffer; stream.Read(&buffer, this), wait();) {
      request = FlatBuffer(buffer).view();
    }
    const std::optional<Bytes> reply = answer(context.method(), request);
    const Slip slip = reply ? take_slip(context.method()) : Slip{.code = grpc::FAILED_PRECONDITION};
    if (reply && slip.code == grpc::OK) {
      stream.WriteAndFinish(to_buffer(*reply + slip.bytes), {}, grpc::Status::OK, this);
    } else {
      stream.Finish({slip.code, slip.bytes.substr(0, 1000)}, this);
    }
    wait();
    return true;
  }

  Slip take_slip(const std::string& call) {
    const std::scoped_lock lock(mutex_);
    return std::exchange(slips_[call], {});
  }

  std::optional<Bytes> answer(const std::string& call, const Bytes& request) {
    if (call == method::kApply) {
      v1::ApplicationBlock block;
      require(block.ParseFromString(request), "a block is well formed");
      if (block.previous().height() != applied_.place().height()) return std::nullopt;
      *applied_.mutable_place() = block.place();
      applied_.clear_results();
      for (const auto& each : block.requests()) applied_.add_results(each.request());
    } else if (call == method::kRestore) {
      v1::SnapshotPart part;
      require(part.ParseFromString(request), "a snapshot's part is well formed");
      if (!part.last()) return std::nullopt;
      *applied_.mutable_place() = part.place();
      applied_.clear_results();
    } else if (call != method::kGetApplied) {
      // An answer and a snapshot's part have the same first two fields.
      v1::ApplicationAnswer answer;
      *answer.mutable_place() = applied_.place();
      answer.set_result("all");
      return answer.SerializeAsString();
    }
    return applied_.SerializeAsString();
  }

  int port_ = 0;
  grpc::AsyncGenericService service_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  v1::Applied applied_;
  std::mutex mutex_;
  std::map<std::string, Slip> slips_;
  std::jthread thread_;
};

class Hosted {
 public:
  Hosted() {
    cluster_.start(0, {.log = LogTarget::none, .application = application_.address()});
    await_service();
  }

  /// The input names a call and a status code, and goes on as the slip's bytes.
  bool bear(std::string_view input) {
    const google::protobuf::LogSilencer of_bad_text;
    Choices choices(input);
    const std::string call = choices.one_of(kCalls);
    const unsigned code = choices.byte();
    // A failed block makes the member ask where its application stands.
    if (call == method::kGetApplied) application_.prepare({method::kApply, grpc::INTERNAL});
    application_.prepare({call, code <= grpc::UNAUTHENTICATED ? grpc::StatusCode(code) : grpc::OK,
                          Bytes(choices.rest())});
    const auto reply = test::ask(
        admin_, call == method::kQueryApplication ? method::kQuery : method::kSubmitRequest, "");
    require(reply || printable(reply.error().message) == reply.error().message,
            "an application's words are passed on as plain text");
    await_service();
    return reply.has_value();
  }

 private:
  void await_service() {
    require(test::wait_until([this] { return test::ask(admin_, method::kQuery, "").has_value(); }),
            "a member serves again once its application behaves");
  }

  SlippingApplication application_;
  test::LocalCluster cluster_{
      {.members = 1, .settings = {.heartbeat = std::chrono::milliseconds(10), .version_every = 4}}};
  test::Connection admin_ = cluster_.connect(0);
};

std::vector<Bytes> slip_seeds() {
  v1::Applied other;
  other.mutable_place()->set_height(1);
  other.set_digest("other");
  v1::Applied longer;
  longer.add_results("one too many");
  std::vector<Bytes> seeds;
  for (std::size_t call = 0; call < kCalls.size(); ++call) {
    for (const Bytes& slip : {'\0' + other.SerializeAsString(), '\0' + longer.SerializeAsString(),
                              Bytes("\5not \x1b[2J found")}) {
      seeds.push_back(static_cast<char>(call) + slip);
    }
  }
  return seeds;
}

}  // namespace

Target application_target() {
  return {"application",
          [](std::string_view input) {
            static Hosted hosted;
            return hosted.bear(input);
          },
          slip_seeds};
}

}  // namespace quorate::fuzz
