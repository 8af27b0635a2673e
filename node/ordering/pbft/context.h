// What all parts of one pbft voter share: the host, the voters, the limits and the alarm.
#pragma once

#include <compare>
#include <string>
#include <tuple>
#include <vector>

#include "ordering/engine.h"
#include "ordering/pbft/messages.h"
#include "ordering/reporter.h"
#include "ordering/timers.h"

namespace quorate::pbft {

/// A voter prepares blocks this far above its tip.
inline constexpr Height kWindow = 4;
/// It holds votes and blocks this far above its tip. Beyond that it has to catch up first.
inline constexpr Height kReach = 32;
/// No correct voter counts this far, and arithmetic below it cannot overflow.
inline constexpr std::uint64_t kLargestNumber = std::uint64_t{1} << 62U;

/// Names a block.
struct Link {
  Height height = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.height, self.block); }
  friend auto operator<=>(const Link&, const Link&) = default;
};

[[nodiscard]] inline Link link_of(const Certificate& certificate) {
  return {.height = certificate.statement.slot.index, .block = certificate.statement.subject};
}

[[nodiscard]] inline Link link_of(const Block& block) {
  return {.height = block.header.height, .block = block.hash};
}

struct Context {
  explicit Context(EngineHost& its_host)
      : host(its_host),
        notary(host.notary()),
        epoch(notary.epoch()),
        self(notary.self()),
        voters(epoch.voters()),
        quorum(notary.quorum()),
        scope{.epoch = epoch.number, .service = host.service()},
        heartbeat(epoch.settings.heartbeat),
        base_timeout(epoch.settings.base_timeout()),
        reporter(host),
        alarm(host) {}

  [[nodiscard]] Time now() const { return host.now().steady; }
  [[nodiscard]] Link tip() const {
    const Tip last = host.tip();
    return {.height = last.height, .block = last.hash};
  }
  [[nodiscard]] MemberId primary(Round view) const {
    return voters[(view - 1 + scope.service) % voters.size()];
  }
  void send(MemberId to, const Message& message, Release release = Release::after_sync) {
    host.send(to, encode(message), release);
  }
  void broadcast(const Message& message, Release release = Release::after_sync) {
    host.broadcast(encode(message), release);
  }

  EngineHost& host;
  Notary& notary;
  const Epoch& epoch;
  const MemberId self;
  const std::vector<MemberId> voters;
  const Quorum quorum;
  const Scope scope;
  const Duration heartbeat;
  const Duration base_timeout;
  Reporter reporter;
  Alarm alarm;
};

}  // namespace quorate::pbft
