// Voters that trust no ordering service: they audit it, and vote a bad one out.
#pragma once

#include <memory>
#include <optional>

#include "ordering/audit/service.h"
#include "ordering/engine.h"

namespace quorate::audit {

[[nodiscard]] std::unique_ptr<Engine> make_engine(EngineHost& host, ServiceFactory services);

/// Runs each candidate that is an engine among the voters, and reaches the others by the host's
/// lines. `engines` is given a host whose settings name that candidate alone, without audit.
[[nodiscard]] ServiceFactory engine_services(EngineFactory engines);

/// The change that a block of `epoch` completes, if it is a change block.
[[nodiscard]] std::optional<ChangeReport> report_change(const Epoch& epoch, const Block& block);

}  // namespace quorate::audit
