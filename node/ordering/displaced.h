// Blocks that an engine has let go of, until it is known whether they lost.
#pragma once

#include <deque>

#include "ordering/engine.h"

namespace quorate {

/// A later leader can bring back a block that this voter has discarded, so it is reported as
/// dropped only once a rival has committed.
class Displaced {
 public:
  explicit Displaced(EngineHost& host) : host_(host) {}

  void add(const Block& block);
  void on_committed(const Block& block);

 private:
  EngineHost& host_;
  std::deque<Event> drops_;
};

}  // namespace quorate
