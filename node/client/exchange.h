// Any number of gRPC calls that one thread makes and waits for together. This is the only part of
// the client that sees gRPC.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "client/directory.h"
#include "core/result.h"

namespace quorate {

using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

/// The cause given for a member that does not hold the key listed for it.
inline constexpr std::string_view kForeignMember =
    "the TLS handshake failed, so it may belong to another cluster";

/// A channel to each member of the directory, opened at its first use. Any thread may use them.
class Channels {
 public:
  explicit Channels(Profile profile);
  ~Channels();

  /// As it was given.
  [[nodiscard]] const Profile& profile() const;
  /// The pointer changes when the directory does.
  [[nodiscard]] std::shared_ptr<const Directory> directory() const;
  /// Moves the directory on to a verified epoch, unless it has got that far already.
  void adopt(Epoch epoch);
  /// Wakes every exchange, now and whenever it would wait.
  void cancel();
  [[nodiscard]] bool cancelled() const;

 private:
  friend class Exchange;
  struct State;

  std::unique_ptr<State> state_;
};

/// 0 is no call.
using CallId = std::uint64_t;

struct Arrival {
  CallId call = 0;
  /// Its place in the directory.
  std::size_t member = 0;
  /// A serialised message. An error ends the call, and so does the reply to a unary one.
  Result<std::string> body;
  /// The call failed for want of a connection, so the member has seen nothing of it.
  bool unsent = false;
};

class Exchange {
 public:
  explicit Exchange(Channels& channels);
  /// Cancels the calls that remain.
  ~Exchange();

  /// A unary call.
  CallId call(std::size_t member, const char* method, const std::string& request);
  /// A streaming call. Its first message arrives unasked, and each later one after `read_on`.
  CallId open(std::size_t member, const char* method);
  void send(CallId id, std::string message, bool last = false);
  void read_on(CallId id);
  /// Cancels the call, if it still runs. Nothing more arrives from it.
  void drop(CallId id);

  /// Nothing if `deadline` passes or the exchange is woken first.
  [[nodiscard]] std::optional<Arrival> next(Deadline deadline);
  /// The one function that other threads may call.
  void wake();

 private:
  struct State;

  std::unique_ptr<State> state_;
};

/// The message in `body`, or why there is none.
template <class Message>
[[nodiscard]] Result<Message> unpack(const Result<std::string>& body) {
  if (!body) return failure(body.error());
  Message message;
  if (message.ParseFromString(*body)) return message;
  return failure(ErrorCode::outcome_unknown, "its reply is malformed");
}

/// Whether another attempt, here or at another member, might fare better.
[[nodiscard]] bool is_transient(const Error& error);

}  // namespace quorate
