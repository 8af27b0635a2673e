#include "ordering/engine.h"

#include "ordering/lft/lft.h"

namespace quorate {

std::unique_ptr<Engine> make_engine(EngineHost& host) {
  const std::string& name = host.notary().epoch().settings.ordering;
  ensure(name == "lft", "the settings name an engine that exists");
  return lft::make_engine(host);
}

}  // namespace quorate
