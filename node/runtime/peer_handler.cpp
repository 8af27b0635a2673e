// The receiving end of another member's stream.
#include "runtime/handlers.h"
#include "runtime/peer_frames.h"

namespace quorate {
namespace {

class PeerHandler final : public Handler {
 public:
  PeerHandler(Call& call, MemberHost& host) : call_(call), host_(host) {}

  void on_message(std::string_view bytes) override {
    held_ = take_turn(read_clocks().steady, bytes);
    unread_ = held_;
  }
  void on_input_end() override { call_.finish({}); }

  Time poll(Time now) override {
    if (unread_.empty()) return kNever;
    if (const Time turn = next_turn(); now < turn) return turn;
    unread_ = take_turn(now, unread_);
    if (unread_.empty()) Bytes().swap(held_);
    // The member has yet to act on what it was given.
    return now;
  }

 private:
  [[nodiscard]] Time next_turn() const { return host_.next_turn_of(call_.caller().member); }

  /// Returns what is left of the frame. Until nothing is, the stream is not read, and HTTP/2's flow
  /// control slows its sender.
  std::string_view take_turn(Time now, std::string_view frame) {
    if (now < next_turn() && !frame.empty()) return frame;
    const auto rest = host_.on_peer_frame(call_.caller().member, frame);
    if (!rest) {
      call_.finish(failure(rest.error()));
    } else if (rest->empty()) {
      call_.read();
    }
    return rest.value_or(std::string_view());
  }

  Call& call_;
  MemberHost& host_;
  Bytes held_;
  /// The end of `held_`.
  std::string_view unread_;
};

}  // namespace

std::unique_ptr<Handler> handle_peer(Call& call, MemberHost& host) {
  const Hash& cluster = host.member().cluster();
  if (call.header(kClusterHeader) != cluster.hex()) {
    call.finish(
        failure(ErrorCode::refused, "this member belongs to another cluster, " + cluster.hex()));
  } else if (call.caller().member == host.self()) {
    call.finish(failure(ErrorCode::refused, "a member takes no messages in its own name"));
  } else {
    call.send({});
    host.on_peer_connected(call.caller().member);
  }
  return std::make_unique<PeerHandler>(call, host);
}

}  // namespace quorate
