#include "ui/sources/origin.h"

#include "ui/sources/cluster_source.h"
#include "ui/sources/demo_source.h"
#include "ui/sources/lab_source.h"
#include "ui/sources/replay_source.h"

namespace quorate::ui {

Settings demoSettings() {
  return {.ordering = "lft,raft,pbft",
          .audit = true,
          .committee = 4,
          .remove_after = std::chrono::seconds(20),
          .approvals = 2,
          .version_every = 500};
}

Opened openSource(const Origin& origin) {
  switch (origin.kind) {
    case Origin::Kind::profile:
      return ClusterSource::watch(origin.path);
    case Origin::Kind::node:
      return ClusterSource::beMember(origin.path, origin.profile);
    case Origin::Kind::scenario:
      return LabSource::open(origin);
    case Origin::Kind::replay:
      return ReplaySource::open(origin.path);
    case Origin::Kind::demo:
      break;
  }
  return DemoSource::open(origin.members, origin.settings);
}

}  // namespace quorate::ui
