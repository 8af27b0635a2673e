// Loads one member of etcd or of Quorate with a gRPC call for each request. Both get the same code,
// so that neither is favoured by its client. It prints one JSON object.
#include <fmt/format.h>
#include <google/protobuf/unknown_field_set.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <chrono>
#include <random>

#include "api/methods.h"
#include "api/transport.h"
#include "config/profile.h"
#include "quorate/v1/ledger.pb.h"

namespace {

using namespace quorate;
using Stopwatch = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

struct Arguments {
  std::string etcd;
  std::string profile;
  std::string node;
  std::string calls = "write";
  double seconds = 5;
  std::size_t outstanding = 512;
  int every_ms = 0;
  std::uint64_t keys = 100'000;
  std::size_t value_bytes = 128;
};

/// What differs between the two systems.
struct Target {
  std::shared_ptr<grpc::Channel> channel;
  std::string method;
  std::function<std::string(const std::string& key, const std::string& value)> request;
};

/// PutRequest has the key in field 1 and the value in field 2. RangeRequest has the key in field 1,
/// and is linearizable unless it says otherwise.
Target etcd_target(const Arguments& arguments, bool reads) {
  grpc::ChannelArguments settings;
  settings.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  settings.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  settings.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  api::skip_lock_order_checks();
  return {grpc::CreateCustomChannel(arguments.etcd, grpc::InsecureChannelCredentials(), settings),
          reads ? "/etcdserverpb.KV/Range" : "/etcdserverpb.KV/Put",
          [reads](const std::string& key, const std::string& value) {
            google::protobuf::UnknownFieldSet fields;
            fields.AddLengthDelimited(1, key);
            if (!reads) fields.AddLengthDelimited(2, value);
            std::string bytes;
            fields.SerializeToString(&bytes);
            return bytes;
          }};
}

Result<Target> quorate_target(const Arguments& arguments, bool reads) {
  const auto profile = read_profile(arguments.profile);
  if (!profile) return failure(profile.error());
  const auto member = std::ranges::find(profile->members, arguments.node, &ProfileMember::name);
  if (member == profile->members.end()) return invalid("the profile has no such member");
  return Target{api::open_channel(member->address, profile->identity, member->certificate),
                reads ? api::method::kRead : api::method::kWrite,
                [reads](const std::string& key, const std::string& value) {
                  if (reads) {
                    v1::ReadRequest request;
                    request.set_key(key);
                    return request.SerializeAsString();
                  }
                  v1::WriteRequest request;
                  v1::Write& write = *request.add_writes();
                  write.set_key(key);
                  write.set_value(value);
                  return request.SerializeAsString();
                }};
}

class Load {
 public:
  Load(Target target, const Arguments& arguments)
      : target_(std::move(target)), arguments_(arguments), value_(arguments.value_bytes, 'a') {
    for (char& letter : value_) letter = static_cast<char>('a' + (random_() % 26));
  }

  void run() {
    if (arguments_.calls == "read-stream") return run_read_stream();
    // The first call makes the connection.
    start();
    take(gpr_inf_future(GPR_CLOCK_MONOTONIC));
    latencies_ms_.clear();
    longest_gap_ = {};
    began_ = last_reply_ = Stopwatch::now();
    if (arguments_.every_ms > 0) {
      run_paced();
    } else {
      run_saturated();
    }
  }

  void print() {
    std::ranges::sort(latencies_ms_);
    const double seconds = Milliseconds(last_reply_ - began_).count() / 1000;
    fmt::print(R"({{"per_second":{},"calls":{},"p50_ms":{},"p99_ms":{},"errors":{},)"
               R"("longest_gap_ms":{}}})"
               "\n",
               seconds > 0 ? static_cast<double>(latencies_ms_.size()) / seconds : 0,
               latencies_ms_.size(), percentile_ms(50), percentile_ms(99), errors_,
               longest_gap_.count());
  }

 private:
  struct Call {
    Stopwatch::time_point began = Stopwatch::now();
    grpc::ClientContext context;
    std::unique_ptr<grpc::GenericClientAsyncResponseReader> reader;
    grpc::ByteBuffer reply;
    grpc::Status status;
  };

  [[nodiscard]] bool goes_on() const {
    if (arguments_.calls == "fill") return started_ < arguments_.keys;
    return Milliseconds(Stopwatch::now() - began_).count() < arguments_.seconds * 1000;
  }

  void run_saturated() {
    do {
      while (waiting_ < arguments_.outstanding && goes_on()) start();
    } while (waiting_ > 0 && take(gpr_inf_future(GPR_CLOCK_MONOTONIC)));
  }

  /// Calls go out whether or not earlier ones were answered, so no client's timeout adds to a gap.
  void run_paced() {
    while (goes_on()) {
      start();
      const gpr_timespec next = gpr_time_add(
          gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_millis(arguments_.every_ms, GPR_TIMESPAN));
      while (take(next)) {
      }
    }
    // An outage that outlasts the run counts too.
    longest_gap_ = std::max<Milliseconds>(longest_gap_, Stopwatch::now() - last_reply_);
  }

  /// Quorate's alone. A read's tag is the time at which it was sent.
  void run_read_stream() {
    stream_ = stub_.PrepareCall(&stream_context_, api::method::kReadStream, &queue_);
    bool writable = false;
    stream_->StartCall(&writable);
    stream_->Read(&received_, &received_);
    began_ = last_reply_ = Stopwatch::now();
    void* tag = nullptr;
    bool ok = true;
    while (goes_on() && queue_.Next(&tag, &ok) && ok) {
      if (tag == &received_) {
        v1::TaggedReadReply reply;
        grpc::Slice bytes;
        const bool found = received_.DumpToSingleSlice(&bytes).ok() &&
                           reply.ParseFromArray(bytes.begin(), static_cast<int>(bytes.size())) &&
                           reply.reply().entries_size() == 1;
        on_reply(found, Stopwatch::time_point(Stopwatch::duration(reply.tag())));
        stream_->Read(&received_, &received_);
      }
      writable = writable || tag == &writable;
      if (!writable || waiting_ >= arguments_.outstanding) continue;
      v1::TaggedReadRequest request;
      request.set_tag(static_cast<std::uint64_t>(Stopwatch::now().time_since_epoch().count()));
      request.mutable_request()->set_key(next_key());
      const grpc::Slice bytes(request.SerializeAsString());
      grpc::WriteOptions options;
      // Replies come in bursts, and so the requests that replace them can share a packet.
      if (++waiting_ < arguments_.outstanding && started_ % 64 != 1) options.set_buffer_hint();
      stream_->Write({&bytes, 1}, options, &writable);
      writable = false;
    }
    if (!ok) ++errors_;
  }

  std::string next_key() {
    const std::uint64_t place = started_++;
    return "bench/" +
           std::to_string(arguments_.calls == "fill" ? place : random_() % arguments_.keys);
  }

  void start() {
    const grpc::Slice bytes(target_.request(next_key(), value_));
    auto call = std::make_unique<Call>();
    call->reader = stub_.PrepareUnaryCall(&call->context, target_.method, {&bytes, 1}, &queue_);
    call->reader->StartCall();
    call->reader->Finish(&call->reply, &call->status, call.get());
    std::ignore = call.release();
    ++waiting_;
  }

  bool take(gpr_timespec deadline) {
    void* tag = nullptr;
    bool ok = false;
    if (queue_.AsyncNext(&tag, &ok, deadline) != grpc::CompletionQueue::GOT_EVENT) return false;
    const std::unique_ptr<Call> call(static_cast<Call*>(tag));
    const bool missed = arguments_.calls == "read" && call->reply.Length() < value_.size();
    on_reply(call->status.ok() && !missed, call->began);
    return true;
  }

  void on_reply(bool served, Stopwatch::time_point began) {
    --waiting_;
    if (!served) {
      ++errors_;
      return;
    }
    const auto now = Stopwatch::now();
    latencies_ms_.push_back(Milliseconds(now - began).count());
    longest_gap_ = std::max<Milliseconds>(longest_gap_, now - std::exchange(last_reply_, now));
  }

  [[nodiscard]] double percentile_ms(std::size_t percent) const {
    return latencies_ms_.empty() ? 0 : latencies_ms_[latencies_ms_.size() * percent / 100];
  }

  Target target_;
  const Arguments& arguments_;
  grpc::GenericStub stub_{target_.channel};
  grpc::CompletionQueue queue_;
  grpc::ClientContext stream_context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  grpc::ByteBuffer received_;
  std::mt19937_64 random_{std::random_device{}()};
  std::string value_;
  std::uint64_t started_ = 0;
  std::size_t waiting_ = 0;
  std::uint64_t errors_ = 0;
  std::vector<double> latencies_ms_;
  Stopwatch::time_point began_;
  Stopwatch::time_point last_reply_;
  Milliseconds longest_gap_{};
};

}  // namespace

int main(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Loads a member of etcd or Quorate with one call for each request");
  app.add_option("--etcd", arguments.etcd, "HOST:PORT of an etcd member");
  app.add_option("--profile", arguments.profile, "Of a Quorate cluster")->excludes("--etcd");
  app.add_option("--node", arguments.node, "Its member");
  app.add_option("--calls", arguments.calls, "fill writes every key once")
      ->check(CLI::IsMember({"write", "read", "read-stream", "fill"}));
  app.add_option("--seconds", arguments.seconds);
  app.add_option("--outstanding", arguments.outstanding)->check(CLI::PositiveNumber);
  app.add_option("--every-ms", arguments.every_ms, "A steady pace, in place of --outstanding");
  app.add_option("--keys", arguments.keys)->check(CLI::PositiveNumber);
  CLI11_PARSE(app, argc, argv);

  const bool reads = arguments.calls.starts_with("read");
  auto target =
      arguments.etcd.empty() ? quorate_target(arguments, reads) : etcd_target(arguments, reads);
  if (!target) {
    fmt::print(stderr, "{}\n", target.error().message);
    return 2;
  }
  Load load(std::move(*target), arguments);
  load.run();
  load.print();
  // A run may leave calls that will never be answered.
  std::ignore = std::fflush(stdout);
  std::_Exit(0);
}
