#include "replica/context.h"

#include "core/codec.h"

namespace quorate {

Context::Context(MemberSetup member, const Hash& cluster_id, Now start)
    : setup(std::move(member)),
      cluster(cluster_id),
      now(start),
      random(setup.seed),
      log(*setup.log),
      state(*setup.state) {}

void Context::send(MemberId to, const PeerMessage& message, Release release) {
  send(std::span(&to, 1), message, release);
}

void Context::send(std::span<const MemberId> members, const PeerMessage& message, Release release) {
  SharedBytes bytes;
  for (const MemberId to : members) {
    if (to == setup.self) continue;
    if (!bytes) bytes = std::make_shared<const Bytes>(encode(message));
    outbox.send(to, bytes, release);
  }
}

void Context::emit(Event event, Release release) {
  event.time = now.wall;
  event.observer = name;
  if (event.epoch == 0) event.epoch = epoch;
  outbox.emit(std::move(event), release);
}

}  // namespace quorate
