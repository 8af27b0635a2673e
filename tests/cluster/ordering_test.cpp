// Real processes that audit their ordering service and replace it, while writes go on.
#include <iostream>

#include "expectations.h"
#include "load.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

/// Until every voter has committed a change to a service after `number`.
void await_change(Cluster& cluster, std::uint64_t number) {
  cluster.await("a change of service", [&](const ClusterPicture& picture) {
    return std::ranges::all_of(picture.members, [&](const MemberPicture& member) {
      const Status* own = member.view.status.get();
      return own != nullptr && own->ordering.audit && !own->ordering.audit->changes.empty() &&
             own->ordering.audit->changes.back().number > number;
    });
  });
}

class OrdererFault : public testing::TestWithParam<Words> {};

INSTANTIATE_TEST_SUITE_P(Each, OrdererFault,
                         testing::Values(Words{"fork"}, Words{"stall"}, Words{"censor", "n2"}),
                         [](const auto& info) { return info.param.front(); });

TEST_P(OrdererFault, LeadsToAChangeWithNothingLost) {
  Cluster cluster({.ordering = "raft,lft,pbft", .flags = {"--audit", "--allow-faults"}});
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  load.await_more(3);
  const std::uint64_t number = cluster.await(Health::healthy).reference->ordering.number;
  Words fault{"fault", "orderer"};
  fault.insert(fault.end(), GetParam().begin(), GetParam().end());
  output_of(cluster.run(fault));
  const auto began = std::chrono::steady_clock::now();
  await_change(cluster, number);
  std::cout << "The change took " << (std::chrono::steady_clock::now() - began) / 1ms << " ms\n";
  expect_nothing_lost(cluster, load, "n2");
  const Json::Value status = json_of(cluster.run({"ordering", "status", "--json"}));
  EXPECT_GT(status["number"].asUInt64(), number);
  EXPECT_GE(status["changes"][0]["requests"].size(), 3);
}

TEST(Ordering, AuditIsSwitchedOnByProposalAnOperatorVotesAServiceOutAndAuditIsSwitchedOff) {
  Cluster cluster({.ordering = "raft"});
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  load.await_more(3);
  EXPECT_TRUE(failed(cluster.run({"settings", "set", "ordering=raft,lft"}), 1, "needs audit"));
  output_of(cluster.run({"settings", "set", "audit=true", "ordering=raft,lft"}));
  const ClusterPicture audited = cluster.await("audit", [](const ClusterPicture& picture) {
    return picture.health == Health::healthy && picture.reference->ordering.audit;
  });
  EXPECT_EQ(audited.may_lie, 1);
  load.await_more(3);

  const Json::Value votes = json_of(cluster.run({"ordering", "change", "--json"}));
  EXPECT_EQ(votes["voted"].size(), 4);
  await_change(cluster, votes["number"].asUInt64());
  EXPECT_THAT(output_of(cluster.run({"ordering", "status"})), HasSubstr("(operator)"));
  const Json::Value changes = json_of(cluster.run({"ordering", "status", "--json"}))["changes"];
  const Json::Value block =
      json_of(cluster.run({"block", changes[0]["height"].asString(), "--json"}));
  EXPECT_EQ(block["audit"]["is_change"], true);
  load.await_more(3);

  output_of(cluster.run({"settings", "set", "audit=false", "ordering=pbft"}));
  cluster.await("plain pbft", [](const ClusterPicture& picture) {
    return !picture.reference->ordering.audit && picture.reference->ordering.service == "pbft";
  });
  expect_nothing_lost(cluster, load, "n3");
}

}  // namespace
}  // namespace quorate::test
