#include "stories.h"

#include "client/picture.h"
#include "target.h"

namespace quorate::fuzz {

using namespace std::chrono_literals;

lab::Scenario scenario_of(std::string_view ordering, Story story, const std::string& unlucky) {
  lab::Scenario scenario{.duration = 1200ms, .workload = {.rate = 8, .reads = 2, .keys = 4}};
  scenario.settings.audit = ordering == "audit";
  scenario.settings.ordering = scenario.settings.audit ? "lft,pbft,raft" : ordering;
  switch (story) {
    case Story::calm:
      scenario.duration = 500ms;
      scenario.workload.rate = 20;
      break;
    case Story::new_leader:
      scenario.steps = {{150ms, "isolate leader for 800ms"}};
      if (scenario.settings.audit) {
        scenario.steps = {{150ms, "ordering change"}, {600ms, "ordering change"}};
      }
      break;
    case Story::transfer:
      scenario.settings.version_every = 2;
      scenario.disk.reads_backups = 0;
      scenario.steps = {{50ms, "crash " + unlucky + " for 800ms"}};
      scenario.workload.rate = 12;
      scenario.workload.until = 800ms;
      break;
    case Story::newcomer:
      scenario.steps = {{50ms, "member add n5"}, {200ms, "approve"}};
      scenario.workload.rate = 4;
      break;
    case Story::lost_database:
      scenario.steps = {{300ms, "wipe " + unlucky}};
      scenario.workload.rate = 4;
      break;
    case Story::standby:
      // The standby may be too new for the seat, and those who stay must still bear a liar.
      scenario.members = 6;
      scenario.settings.committee = 5;
      scenario.steps = {{100ms, "backup now"}, {400ms, "member remove " + unlucky}};
      scenario.workload.rate = 4;
      break;
  }
  return scenario;
}

void look_at(lab::Simulation& simulation) {
  std::vector<Status> statuses;
  for (const std::string& member : simulation.members()) {
    statuses.push_back(simulation.status(member));
    std::ignore = simulation.block(member, statuses.back().height);
    std::ignore = simulation.block(member, statuses.back().height + 1);
    std::ignore = simulation.roster(member);
    std::ignore = simulation.registry(member);
  }
  require(!make_picture(std::move(statuses)).summary.empty(), "a cluster has a summary");
}

void require_safe(const lab::Simulation& simulation) {
  for (const lab::Violation& violation : simulation.violations()) {
    require(false, "no checker objects, but " + violation.kind + ": " + violation.detail);
  }
}

void require_progress(lab::Simulation& simulation, const std::string& member) {
  std::string cause;
  // A member that is still catching up may send its caller away.
  for (int attempt = 0; attempt < 4; ++attempt) {
    const Request write{.writes = {{.key = "last", .value = std::to_string(attempt)}}};
    const Reply reply = simulation.await(simulation.submit(member, write), 30s);
    if (reply) return;
    cause = reply.error().message;
    simulation.run_for(2s);
  }
  std::vector<Status> statuses;
  for (const std::string& each : simulation.members()) statuses.push_back(simulation.status(each));
  const ClusterPicture picture = make_picture(std::move(statuses));
  cause += ". " + picture.summary;
  for (const Finding& finding : picture.findings) cause += " " + finding.summary;
  require(false, "a write to " + member + " commits, but " + cause);
}

}  // namespace quorate::fuzz
