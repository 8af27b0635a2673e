#include "ordering/engine.h"

namespace quorate {}  // namespace quorate
