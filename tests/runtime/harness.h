// Real members in this process, and a bare gRPC caller that can do what no proper client would.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/ports.h"
#include "core/event.h"
#include "core/status.h"
#include "runtime/create_cluster.h"
#include "runtime/node.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace grpc {
class Channel;
}

namespace quorate::test {

using Connection = std::shared_ptr<grpc::Channel>;

/// Every operation blocks, and the call gives up after `kPatience`.
class RawCall {
 public:
  /// `cluster` goes in the header of a peer stream.
  RawCall(const Connection& connection, const char* method, const std::string& cluster = {});
  /// Cancels it.
  ~RawCall();

  /// False once the call is over.
  bool send(const Bytes& message);
  void close_input();
  /// Nothing once the call is over.
  [[nodiscard]] std::optional<Bytes> receive();
  /// Discards what is unread, and waits for the end.
  [[nodiscard]] Result<> finish();

  /// Throws if the call is over.
  template <class Message>
  [[nodiscard]] Message next() {
    const auto bytes = receive();
    if (!bytes) throw std::runtime_error("the call ended: " + error_of(finish()).message);
    Message message;
    if (!message.ParseFromString(*bytes)) throw std::runtime_error("the reply is malformed");
    return message;
  }

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Sends one message and returns the first that comes back.
[[nodiscard]] Result<Bytes> ask(const Connection& connection, const char* method,
                                const Bytes& request, const std::string& cluster = {});
[[nodiscard]] Bytes put_request(const Bytes& key, const Bytes& value);
[[nodiscard]] Result<WriteReply> put(const Connection& connection, const Bytes& key,
                                     const Bytes& value);
/// Empty if the key is absent.
[[nodiscard]] Bytes get(const Connection& connection, const Bytes& key);
[[nodiscard]] Status status_of(const Connection& connection);
[[nodiscard]] Result<> inject(const Connection& connection, const std::string& words,
                              Duration lifetime = {});
void edit_file(const std::filesystem::path& file, const std::string& from, const std::string& to);

/// With the users admin, client and viewer. Members are numbered from 0, and none runs at first.
class LocalCluster {
 public:
  explicit LocalCluster(ClusterPlan plan);

  void start(std::size_t member, NodeOptions options = {.log = LogTarget::file});
  void start_all();
  void stop(std::size_t member) { nodes_.at(member).reset(); }
  [[nodiscard]] Node& node(std::size_t member) { return *nodes_.at(member); }

  [[nodiscard]] const CreatedCluster& created() const { return created_; }
  [[nodiscard]] std::string id() const { return created_.cluster.hex(); }
  [[nodiscard]] const std::filesystem::path& folder(std::size_t member) const {
    return created_.node_folders.at(member);
  }
  /// A user's or a member's; a fresh one for any other name.
  [[nodiscard]] Identity identity(const std::string& name) const;
  [[nodiscard]] Connection connect(std::size_t member, const std::string& name = "admin") const;
  /// To member 0, on which a stream that is not read stalls after 64 KiB rather than many MiB.
  [[nodiscard]] Connection connect_narrowly(const std::string& name) const;
  [[nodiscard]] std::string log(std::size_t member) const;

 private:
  TempDir dir_;
  PortRange ports_;
  CreatedCluster created_;
  std::vector<std::unique_ptr<Node>> nodes_;
};

}  // namespace quorate::test
