// Members on loopback that speak the real API over TLS, and answer as a test tells them to.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "config/ports.h"
#include "config/profile.h"
#include "core/status.h"

namespace quorate::test {

/// One call, as the member sees it. It may be kept and answered later, from any thread.
class FakeCall {
 public:
  virtual ~FakeCall() = default;
  /// A message of a stream.
  virtual void send(std::string message) = 0;
  /// The reply to a unary call.
  virtual void reply(std::string message) = 0;
  virtual void fail(ErrorCode code, std::string message) = 0;
};
using FakeCallPtr = std::shared_ptr<FakeCall>;

/// A healthy member of `count` at height 10, whose position is 1,000 and whose retry window is 500.
Status healthy_status(std::size_t member, std::size_t count);

class FakeCluster {
 public:
  /// Gets each message of a call. Handlers run one at a time.
  using Handler = std::function<void(std::size_t member, const std::string&, const FakeCallPtr&)>;

  /// All members run, answer `GetStatus` with `healthy_status`, and know of no closing proof.
  explicit FakeCluster(std::size_t count);
  ~FakeCluster();

  [[nodiscard]] const Profile& profile() const;
  [[nodiscard]] const Identity& identity(std::size_t member) const;
  /// A call without a handler is never answered.
  void on(const char* method, Handler handler);
  void change_status(std::size_t member, const std::function<void(Status&)>& change);
  /// For a test that has made a genesis record of these members.
  void set_cluster(const Hash& id);
  void start(std::size_t member);
  void stop(std::size_t member);

  struct Received {
    std::size_t member = 0;
    std::string message;
  };
  [[nodiscard]] std::vector<Received> received(const char* method) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace quorate::test
