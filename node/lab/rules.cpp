#include "lab/rules.h"

#include "lab/published/lft.h"
#include "lab/published/pbft.h"

namespace quorate::lab {

EngineFactory engine_for(const Scenario& scenario) {
  if (scenario.rules == Rules::repaired) return make_engine;
  return [committee = scenario.settings.committee](EngineHost& host) {
    const std::string& ordering = host.notary().epoch().settings.ordering;
    if (ordering == "pbft") return published::make_pbft(host, committee);
    return ordering == "lft" ? published::make_lft(host) : make_engine(host);
  };
}

Settings founding_settings(const Scenario& scenario) {
  Settings settings = scenario.settings;
  if (scenario.rules == Rules::as_published && settings.ordering == "pbft") settings.committee = 0;
  return settings;
}

}  // namespace quorate::lab
