// The metrics and their names, which are public: docs/monitoring.md lists them.
#pragma once

#include <prometheus/metric_family.h>

#include <optional>
#include <string>
#include <vector>

#include "client/picture.h"
#include "runtime/vitals.h"

namespace quorate {

/// Without `vitals` they only say that the member does not run.
[[nodiscard]] std::vector<prometheus::MetricFamily> metrics_of(const Hash& cluster,
                                                               const std::string& member,
                                                               const std::optional<Vitals>& vitals,
                                                               const ClusterPicture& picture);

}  // namespace quorate
