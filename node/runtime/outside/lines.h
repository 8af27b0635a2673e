// A real member's lines to outside ordering services.
#pragma once

#include "runtime/outside/remote_line.h"

namespace quorate::outside {

[[nodiscard]] std::unique_ptr<audit::Line> open_etcd_line(LineSetup setup);
[[nodiscard]] std::unique_ptr<audit::Line> open_fabric_line(LineSetup setup);

}  // namespace quorate::outside
