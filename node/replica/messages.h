// What members send each other. The host authenticates the sender.
#pragma once

#include <tuple>
#include <variant>
#include <vector>

#include "membership/heartbeat.h"
#include "ordering/engine.h"

namespace quorate {

/// A batch that waits to be ordered, from its origin or passed on by a voter.
struct Offer {
  BatchPtr batch;
  /// What the sender has committed.
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.batch, self.height); }
};

/// Asks for committed blocks, from this height on.
struct FetchCommitted {
  Height first = 0;

  static auto fields(auto& self) { return std::tie(self.first); }
};

struct Committed {
  std::vector<ProvenBlock> blocks;

  static auto fields(auto& self) { return std::tie(self.blocks); }
};

/// One of the engine's own messages.
struct EngineMessage {
  EpochNumber epoch = 0;
  Bytes body;

  static auto fields(auto& self) { return std::tie(self.epoch, self.body); }
};

using PeerMessage =
    std::variant<Heartbeat, HeartbeatAnswer, Offer, FetchCommitted, Committed, EngineMessage>;

}  // namespace quorate
