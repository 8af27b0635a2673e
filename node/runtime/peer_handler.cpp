// The receiving end of another member's stream.
#include "runtime/handlers.h"
#include "runtime/peer_frames.h"

namespace quorate {
namespace {

class PeerHandler final : public Handler {
 public:
  PeerHandler(Call& call, MemberHost& host) : call_(call), host_(host) {}

  void on_message(std::string_view bytes) override {
    const auto taken = host_.on_peer_frame(call_.caller().member, bytes);
    if (taken) {
      call_.read();
    } else {
      call_.finish(taken);
    }
  }
  void on_input_end() override { call_.finish({}); }

 private:
  Call& call_;
  MemberHost& host_;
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
