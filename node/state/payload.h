// What a batch holds.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/block.h"
#include "core/request.h"

namespace quorate {

/// One thing to execute. New kinds go at the end.
using Item = std::variant<Request>;
/// With no items, the batch is only a barrier for reads.
using Payload = std::vector<Item>;

[[nodiscard]] std::uint32_t writes_in(const Payload& payload);
/// Nothing if the batch is malformed, passes a limit or misstates its writes. Only a faulty member
/// signs such a batch, and none of it is executed.
[[nodiscard]] std::optional<Payload> open_batch(const Batch& batch);

}  // namespace quorate
