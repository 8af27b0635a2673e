// Gives a real member its lines to outside ordering services.
#pragma once

#include "ordering/engine.h"
#include "runtime/log.h"
#include "runtime/loop.h"
#include "runtime/member_folder.h"

namespace quorate::outside {

/// All three must outlive the lines, which live on the loop's thread.
[[nodiscard]] LineFactory real_lines(Loop& loop, Log& log, const MemberFolder& folder);

}  // namespace quorate::outside
