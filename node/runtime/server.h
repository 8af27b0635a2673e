// The member's listening port: it admits or refuses each call, and ends those that must not go on.
#pragma once

#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include "config/node_folder.h"
#include "runtime/acceptor.h"
#include "runtime/call.h"
#include "runtime/connections.h"
#include "runtime/member_host.h"

namespace quorate {

/// A call and the role that may make it.
struct Route;

class Server {
 public:
  Server(Loop& loop, Log& log, MemberHost& host) : loop_(loop), log_(log), host_(host) {}

  /// `builder` is the one that gave the loop its queue.
  [[nodiscard]] Result<> listen(grpc::ServerBuilder& builder, const NodeConfig& config);
  /// Takes the list of callers from `epoch`, and ends the open calls that it would not admit.
  /// Once the member is removed it ends all but those that ask about that.
  void follow(const Epoch& epoch, std::span<const Member> former = {});
  /// Lets the streams send what is new. Returns when to call it again at the latest.
  Time poll(Time now);
  /// Ends every call with `cause`, frees the port, and runs the loop until nothing is left on it.
  void shut_down(const Error& cause);

 private:
  struct Open {
    std::shared_ptr<Call> call;
    const Route* route = nullptr;
    std::shared_ptr<Usage> usage;
    std::uint64_t connection = 0;
  };

  void await_call();
  void on_arrival(std::uint64_t number, Call& call);
  [[nodiscard]] Result<> admit(std::uint64_t number, Call& call);
  [[nodiscard]] Result<Caller> identify(const Call& call, const Route* route) const;
  [[nodiscard]] Result<> charge_stranger(const Usage& usage);
  void on_done(std::uint64_t number);

  Loop& loop_;
  Log& log_;
  MemberHost& host_;
  grpc::AsyncGenericService service_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> intake_;
  Connections connections_{most_descriptors()};
  std::optional<Acceptor> acceptor_;

  AccessList access_;
  std::uint64_t last_number_ = 0;
  std::map<std::uint64_t, Open> open_;
  /// Those of the open calls that are polled.
  std::map<std::uint64_t, Call*> streams_;
  std::map<std::string, std::shared_ptr<Usage>> usage_;
  /// When the strangers' calls so far will have been paid for.
  Time strangers_paid_until_{};
  std::optional<Error> closed_;
};

}  // namespace quorate
