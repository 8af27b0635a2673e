// The faults in force, as `status` and `fault list` both report them.
#pragma once

#include <json/value.h>

#include <vector>

#include "core/status.h"

namespace quorate::cli {

[[nodiscard]] Json::Value faults_json(const std::vector<FaultReport>& faults);

}  // namespace quorate::cli
