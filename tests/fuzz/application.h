// A real member whose application gives one reply of the fuzzer's making, and is correct otherwise.
#pragma once

#include "target.h"

namespace quorate::fuzz {

[[nodiscard]] Target application_target();

}  // namespace quorate::fuzz
