// Many writes at once over one stream, for benchmarks and workloads.
#pragma once

#include <functional>
#include <memory>

#include "client/client.h"

namespace quorate {

/// Writes that are submitted close together share a request. Each executes at most once, through
/// any number of failovers; those that wait at the same time may execute in any order.
class Writer {
 public:
  struct Done {
    Height height = 0;
    Outcome outcome = Outcome::done;
  };
  /// Called once for each write that was accepted, on the writer's thread. It may call `submit`.
  using Callback = std::function<void(const Result<Done>&)>;
  enum class Calls : std::uint8_t {
    stream,
    unary,  ///< A call and a request for each write, as a simple client makes them.
  };

  /// Touches no network until the first write. The timeout is each write's own. Refuses `confirm`.
  [[nodiscard]] static Result<std::unique_ptr<Writer>> open(const Profile& profile,
                                                            const ClientOptions& options = {},
                                                            Calls calls = Calls::stream);
  /// Fails the writes that still wait.
  ~Writer();

  /// Never blocks. Refuses a write past a limit, and is `exhausted` while 64 MiB wait.
  [[nodiscard]] Result<> submit(Write write, Callback on_done);

 private:
  class Pump;
  explicit Writer(std::unique_ptr<Pump> pump);

  std::unique_ptr<Pump> pump_;
};

}  // namespace quorate
