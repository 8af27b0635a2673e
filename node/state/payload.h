// What a batch holds.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/act.h"
#include "core/block.h"
#include "core/request.h"
#include "membership/report.h"
#include "state/application.h"
#include "state/versions.h"

namespace quorate {

/// One thing to execute. New kinds go at the end.
using Item = std::variant<Request, Act, Report, Wish, Attestation, BackupLog, Hosting>;
/// With no items, the batch is only a barrier for reads.
using Payload = std::vector<Item>;

/// Each may cost every member a signature check, so a batch holds few.
inline constexpr std::size_t kGovernanceItemsPerBatch = 16;

[[nodiscard]] std::uint32_t writes_in(const Payload& payload);
/// Nothing if the batch is malformed, passes a limit or misstates its writes. Only a faulty member
/// signs such a batch, and none of it is executed.
[[nodiscard]] std::optional<Payload> open_batch(const Batch& batch);

}  // namespace quorate
