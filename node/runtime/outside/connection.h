// gRPC calls to one endpoint of an outside service, on the member's loop.
#pragma once

#include <google/protobuf/message_lite.h>
#include <grpcpp/support/status.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/types.h"
#include "runtime/loop.h"

namespace quorate::outside {

/// In PEM. Without `ca` there is no TLS.
struct Tls {
  std::string ca;
  std::string certificate;
  std::string key;
  std::string server_name;
};

/// Destroying it ends every call without a word, and a handler may do that.
class Connection {
 public:
  using OnReply = std::function<void(const grpc::Status&, std::string_view)>;
  using OnMessage = std::function<void(std::string_view)>;
  using OnEnd = std::function<void(const grpc::Status&)>;

  class Stream {
   public:
    virtual ~Stream() = default;

    /// If it is the `last`, the other end is told that no more will come.
    virtual void write(Bytes message, bool last) = 0;
    /// Whether a message waits behind the one that is being written.
    [[nodiscard]] virtual bool is_backed_up() const = 0;
    /// Nothing is received while it is held, and the other end soon has to wait.
    virtual void hold(bool held) = 0;
    /// No handler is called from then on.
    virtual void cancel() = 0;
  };

  Connection(Loop& loop, const std::string& endpoint, const Tls& tls);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  /// gRPC would dial again for the next call, and might reach a server with another history.
  [[nodiscard]] bool is_open() const;
  /// For every later call.
  void add_header(std::string key, std::string value);
  void call(const char* method, Bytes request, Duration timeout, OnReply on_reply);
  /// `timeout` may be `kNever`.
  std::shared_ptr<Stream> open(const char* method, Duration timeout, OnMessage on_message,
                               OnEnd on_end);

 private:
  struct Call;
  struct Unary;
  class OpenStream;

  void begin(const std::shared_ptr<Call>& call, Duration timeout);

  Loop& loop_;
  std::shared_ptr<grpc::Channel> channel_;
  std::vector<std::pair<std::string, std::string>> headers_;
  std::vector<std::weak_ptr<Call>> calls_;
};

/// Refuses a message with very many fields, which would take far more memory than bytes.
[[nodiscard]] bool parse_bounded(std::string_view bytes, google::protobuf::MessageLite& message);

}  // namespace quorate::outside
