#include "ordering/engine.h"

#include "ordering/audit/audit.h"
#include "ordering/audit/outside/line.h"
#include "ordering/lft/lft.h"
#include "ordering/pbft/pbft.h"
#include "ordering/raft/raft.h"

namespace quorate {

std::unique_ptr<audit::Line> EngineHost::open_line(const audit::Track& /*track*/) {
  return nullptr;
}

std::unique_ptr<Engine> make_engine(EngineHost& host) {
  if (host.notary().epoch().settings.audit) {
    return audit::make_engine(host, audit::engine_services(make_engine));
  }
  const std::string& name = host.notary().epoch().settings.ordering;
  if (name == "raft") return raft::make_engine(host);
  if (name == "pbft") return pbft::make_engine(host);
  ensure(name == "lft", "the settings name an engine that exists");
  return lft::make_engine(host);
}

}  // namespace quorate
