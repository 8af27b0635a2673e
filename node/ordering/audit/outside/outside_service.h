// Makes a log that somebody else keeps an ordering service.
#pragma once

#include "ordering/audit/outside/line.h"
#include "ordering/audit/service.h"

namespace quorate::audit {

/// For a host whose number picks an outside candidate.
[[nodiscard]] std::unique_ptr<Service> make_outside_service(ServiceHost& host);

/// Never null: where the member's host has no line to give, it is one that says so.
[[nodiscard]] std::unique_ptr<Line> line_to(EngineHost& host, const std::string& candidate,
                                            std::uint64_t number);

}  // namespace quorate::audit
