#include "runtime/outside/connection.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <deque>

#include "api/transport.h"
#include "config/address.h"
#include "runtime/buffers.h"

namespace quorate::outside {
namespace {

constexpr int kLargestReplyBytes = 32 * 1024 * 1024;
/// What gRPC takes in for a stream that is not being read.
constexpr int kWindowBytes = 4 * 1024 * 1024;
constexpr std::size_t kMostFields = 65'536;

std::shared_ptr<grpc::Channel> dial(const std::string& endpoint, const Tls& tls) {
  grpc::ChannelArguments arguments = api::direct_channel(kLargestReplyBytes);
  // Both services drop a client that pings often, so probes stand in for every kind of ping.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kWindowBytes);
  // A compressed message could unpack to any size.
  arguments.SetInt(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  arguments.SetInt(GRPC_COMPRESSION_CHANNEL_ENABLED_ALGORITHMS_BITSET, 1);
  if (!tls.server_name.empty()) arguments.SetSslTargetNameOverride(tls.server_name);
  const auto credentials = tls.ca.empty()
                               ? grpc::InsecureChannelCredentials()
                               : grpc::SslCredentials({.pem_root_certs = tls.ca,
                                                       .pem_private_key = tls.key,
                                                       .pem_cert_chain = tls.certificate});
  return grpc::CreateCustomChannel(grpc_target(endpoint), credentials, arguments);
}

}  // namespace

struct Connection::Call {
  void abandon() {
    abandoned = true;
    context.TryCancel();
  }

  grpc::ClientContext context;
  grpc::ByteBuffer received;
  grpc::Status status;
  bool abandoned = false;
};

struct Connection::Unary : Call {
  std::unique_ptr<grpc::GenericClientAsyncResponseReader> reader;
};

class Connection::OpenStream final : public Call,
                                     public Stream,
                                     public std::enable_shared_from_this<OpenStream> {
 public:
  OpenStream(Loop& loop, OnMessage on_message, OnEnd on_end)
      : loop_(loop), on_message_(std::move(on_message)), on_end_(std::move(on_end)) {}

  void start(const std::shared_ptr<grpc::Channel>& channel, const char* method) {
    stream_ = grpc::GenericStub(channel).PrepareCall(&context, method, loop_.queue());
    stream_->StartCall(then(&OpenStream::on_started));
  }

  void write(Bytes message, bool last) override {
    queue_.emplace_back(std::move(message), last);
    go_on();
  }
  bool is_backed_up() const override { return !queue_.empty(); }
  void hold(bool held) override {
    held_ = held;
    go_on();
  }
  void cancel() override { abandon(); }

 private:
  void* then(void (OpenStream::*next)(bool)) {
    return loop_.tag([self = shared_from_this(), next](bool ok) {
      if (!self->abandoned) std::invoke(next, *self, ok);
    });
  }

  void go_on() {
    if (!open_ || abandoned) return;
    if (!held_ && !std::exchange(reading_, true)) {
      stream_->Read(&received, then(&OpenStream::on_read));
    }
    if (queue_.empty() || std::exchange(writing_, true)) return;
    grpc::WriteOptions options;
    if (queue_.front().second) options.set_last_message();
    stream_->Write(to_buffer(std::move(queue_.front().first)), options,
                   then(&OpenStream::on_written));
    queue_.pop_front();
  }

  void end() {
    open_ = false;
    stream_->Finish(&status, then(&OpenStream::on_finished));
  }

  void on_started(bool ok) {
    open_ = true;
    ok ? go_on() : end();
  }

  /// After a failed write the stream is over, which the next read reports.
  void on_written(bool ok) {
    writing_ = !ok;
    go_on();
  }

  void on_read(bool ok) {
    if (!ok) return end();
    on_message_(FlatBuffer(received).view());
    received.Clear();
    reading_ = false;
    go_on();
  }

  void on_finished(bool /*ok*/) { on_end_(status); }

  Loop& loop_;
  OnMessage on_message_;
  OnEnd on_end_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  std::deque<std::pair<Bytes, bool>> queue_;
  bool open_ = false;
  bool held_ = false;
  bool reading_ = false;
  bool writing_ = false;
};

Connection::Connection(Loop& loop, const std::string& endpoint, const Tls& tls)
    : loop_(loop), channel_(dial(endpoint, tls)) {}

Connection::~Connection() {
  for (const std::weak_ptr<Call>& each : calls_) {
    if (const std::shared_ptr<Call> call = each.lock()) call->abandon();
  }
}

bool Connection::is_open() const {
  return channel_->GetState(false) == GRPC_CHANNEL_READY;
}

void Connection::add_header(std::string key, std::string value) {
  headers_.emplace_back(std::move(key), std::move(value));
}

void Connection::begin(const std::shared_ptr<Call>& call, Duration timeout) {
  std::erase_if(calls_, [](const std::weak_ptr<Call>& each) { return each.expired(); });
  calls_.push_back(call);
  for (const auto& [key, value] : headers_) call->context.AddMetadata(key, value);
  if (timeout == kNever) return;
  call->context.set_deadline(gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                                          gpr_time_from_micros(timeout.count(), GPR_TIMESPAN)));
}

void Connection::call(const char* method, Bytes request, Duration timeout, OnReply on_reply) {
  const auto call = std::make_shared<Unary>();
  begin(call, timeout);
  call->reader = grpc::GenericStub(channel_).PrepareUnaryCall(
      &call->context, method, to_buffer(std::move(request)), loop_.queue());
  call->reader->StartCall();
  call->reader->Finish(&call->received, &call->status,
                       loop_.tag([call, on_reply = std::move(on_reply)](bool /*ok*/) {
                         if (call->abandoned) return;
                         if (!call->received.Valid()) return on_reply(call->status, {});
                         on_reply(call->status, FlatBuffer(call->received).view());
                       }));
}

std::shared_ptr<Connection::Stream> Connection::open(const char* method, Duration timeout,
                                                     OnMessage on_message, OnEnd on_end) {
  auto stream = std::make_shared<OpenStream>(loop_, std::move(on_message), std::move(on_end));
  begin(stream, timeout);
  stream->start(channel_, method);
  return stream;
}

bool parse_bounded(std::string_view bytes, google::protobuf::MessageLite& message) {
  const auto size = static_cast<int>(bytes.size());
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                               size);
  std::size_t fields = 0;
  for (std::uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
    if (++fields > kMostFields ||
        !google::protobuf::internal::WireFormatLite::SkipField(&input, tag)) {
      return false;
    }
  }
  return message.ParseFromArray(bytes.data(), size);
}

}  // namespace quorate::outside
