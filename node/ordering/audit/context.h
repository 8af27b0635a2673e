// What all parts of the audit layer share.
#pragma once

#include <map>
#include <string>
#include <utility>

#include "core/limits.h"
#include "ordering/engine.h"
#include "ordering/reporter.h"

namespace quorate::audit {

/// How long a service may keep work waiting: enough to replace f bad leaders of its own.
[[nodiscard]] inline Duration patience_of(const Notary& notary) {
  return notary.epoch().settings.base_timeout() * static_cast<int>(5 + notary.quorum().liars());
}

struct Context {
  explicit Context(EngineHost& its_host)
      : host(its_host),
        notary(host.notary()),
        epoch(notary.epoch()),
        quorum(notary.quorum()),
        self(notary.self()),
        reporter(host) {}

  [[nodiscard]] Time now() const { return host.now().steady; }
  [[nodiscard]] Duration heartbeat() const { return epoch.settings.heartbeat; }
  [[nodiscard]] Duration patience() const { return patience_of(notary); }
  /// How much of one service's chain may be uncommitted. No correct service comes near it, since
  /// voters submit less.
  [[nodiscard]] std::size_t window_blocks() const { return 512 + (8 * quorum.voters); }
  [[nodiscard]] std::size_t window_bytes() const {
    return (32 + (8 * epoch.members.size())) * limits::kMiB;
  }

  void ignore(std::string cause) {
    ++ignored;
    last_ignored = std::move(cause);
  }

  EngineHost& host;
  Notary& notary;
  const Epoch& epoch;
  Quorum quorum;
  MemberId self;
  Reporter reporter;
  /// How many changes in a row have run out of time, since this member started.
  std::uint64_t timed_out_changes = 0;
  std::uint64_t ignored = 0;
  std::string last_ignored;
  /// For each outside candidate, what was wrong with it when this voter last left it.
  std::map<std::string, std::string> left_because;
};

}  // namespace quorate::audit
