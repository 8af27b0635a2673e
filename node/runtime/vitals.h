// What a running member shows to the monitoring in its own process.
#pragma once

#include "core/status.h"

namespace quorate {

struct Vitals {
  Status status;
  /// How long each write to a database took to become durable, or to fail.
  Histogram log_syncs;
  Histogram state_syncs;
};

/// Whether a write or a linearizable read sent to this member would be served now.
[[nodiscard]] bool is_serving(const Status& status);

}  // namespace quorate
