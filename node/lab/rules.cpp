#include "lab/rules.h"

#include "lab/published/lft.h"

namespace quorate::lab {

EngineFactory engine_for(Rules rules) {
  return rules == Rules::as_published ? published::make_lft : make_engine;
}

}  // namespace quorate::lab
