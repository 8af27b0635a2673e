#include "client/picture.h"

#include <gmock/gmock.h>

#include "fake_cluster.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

/// Members are numbered from 1, as in their names.
class Scene {
 public:
  explicit Scene(std::size_t count, bool byzantine = true) : reach_(count, Reach::answers) {
    for (std::size_t i = 0; i < count; ++i) {
      statuses_.push_back(healthy_status(i, count));
      statuses_.back().quorum.byzantine = byzantine;
      statuses_.back().running_for = 1h;
    }
  }

  Status& operator[](std::size_t member) { return statuses_[member - 1]; }

  Scene& cut(std::size_t one, std::size_t other) {
    for (const auto& [observer, member] : {std::pair(one, other), {other, one}}) {
      MemberStatus& row = (*this)[observer].members[member - 1];
      row.alive = false;
      row.missed = row.bearing.unheard = 30;
    }
    for (Status& status : statuses_) {
      const auto heard = std::ranges::count(status.members, true, &MemberStatus::alive);
      status.has_quorum = static_cast<std::size_t>(heard) >= status.quorum.size();
    }
    return *this;
  }
  Scene& isolate(std::size_t member) {
    for (std::size_t other = 1; other <= statuses_.size(); ++other) {
      if (other != member) cut(member, other);
    }
    return *this;
  }
  Scene& hide(std::size_t member, Reach reach = Reach::unreachable) {
    reach_[member - 1] = reach;
    return *this;
  }
  Scene& kill(std::size_t member) { return isolate(member).hide(member); }
  Scene& fault(std::size_t member, const std::string& words) {
    (*this)[member].faults.push_back({.words = words});
    return *this;
  }
  Scene& crash(std::size_t member) {
    (*this)[member].state = RunState::crashed;
    return fault(member, "crash n" + std::to_string(member));
  }

  /// Has every other member see it so.
  Scene& seen(std::size_t member, const std::function<void(MemberStatus&)>& change) {
    for (std::size_t other = 1; other <= statuses_.size(); ++other) {
      if (other != member) change((*this)[other].members[member - 1]);
    }
    return *this;
  }

  /// Those after the first `voters` stand by, and so do not watch each other.
  Scene& committee(std::size_t voters) {
    for (std::size_t i = 0; i < statuses_.size(); ++i) {
      statuses_[i].settings.committee = static_cast<std::uint32_t>(voters);
      statuses_[i].quorum.voters = voters;
      for (std::size_t j = voters; j < statuses_.size(); ++j) {
        MemberStatus& row = statuses_[i].members[j];
        row.role = MemberRole::standby;
        row.alive = row.watched = i < voters || i == j;
      }
    }
    return *this;
  }

  [[nodiscard]] ClusterPicture picture() const {
    std::vector<MemberView> views;
    for (std::size_t i = 0; i < statuses_.size(); ++i) {
      views.push_back({.name = statuses_[i].node,
                       .reach = reach_[i],
                       .status = std::make_shared<Status>(statuses_[i]),
                       .problem = {ErrorCode::unavailable, "no route"}});
    }
    return make_picture(std::move(views));
  }
  [[nodiscard]] FaultImpact impact(const std::string& words) const {
    return must(impact_of(must(parse_fault(words, picture().names())), picture()));
  }

 private:
  std::vector<Status> statuses_;
  std::vector<Reach> reach_;
};

TEST(Picture, AHealthyClusterHasBothMargins) {
  EXPECT_EQ(Scene(4).picture().health, Health::healthy);
  EXPECT_EQ(Scene(7).picture().summary, "All 7 members are up: 2 more may stop and 2 may lie.");
  EXPECT_EQ(Scene(5, false).picture().summary,
            "All 5 members are up: 2 more may stop and none may lie.");
  EXPECT_EQ(Scene(1).picture().summary,
            "The only member is up: no more may stop and none may lie.");
}

TEST(Picture, OneDeadMemberDegradesIt) {
  const ClusterPicture picture = Scene(4).kill(3).picture();
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_EQ(picture.find("n3")->condition, Condition::dead);
  EXPECT_EQ(picture.summary,
            "n3 does not answer n1, n2 or n4. 3 of 4 voters take part and 3 are needed: no more "
            "may stop and 1 may lie.");
}

TEST(Picture, WithoutAQuorumItKeepsEveryViewAndSaysWhatIsMissing) {
  Scene scene(4);
  scene[1].ordering.pending.push_back({.height = 812, .voters = {"n1", "n2"}});
  const ClusterPicture picture = scene.kill(3).kill(4).picture();
  EXPECT_EQ(picture.health, Health::stalled);
  EXPECT_FALSE(picture.has_quorum);
  EXPECT_EQ(picture.summary,
            "No quorum: 2 of 4 voters take part and 3 are needed. Block 812 has 2 of 3 votes. n3 "
            "and n4 do not answer n1 or n2. Bring n3 or n4 back.");
  EXPECT_EQ(picture.find("n2")->condition, Condition::up);
  EXPECT_EQ(picture.find("n4")->view.status->height, 10);
}

TEST(Picture, AMemberThatOthersHearIsUnreachableNotDead) {
  const ClusterPicture picture = Scene(4).hide(2).hide(3).picture();
  EXPECT_EQ(picture.find("n2")->condition, Condition::unreachable);
  EXPECT_EQ(picture.live_voters, 4);
  EXPECT_THAT(picture.summary, HasSubstr("n2 and n3 are unreachable from here"));
}

TEST(Picture, AMemberThatWasNotAskedIsNoCauseForAlarm) {
  EXPECT_EQ(Scene(4).hide(2, Reach::not_asked).picture().health, Health::healthy);
}

TEST(Picture, OldAnswersAloneGiveNoVerdict) {
  const ClusterPicture picture = Scene(2).hide(1).hide(2).picture();
  EXPECT_EQ(picture.health, Health::unknown);
  EXPECT_EQ(picture.summary, "No member is reachable from here (n1 and n2: no route).");
  EXPECT_FALSE(impact_of({.kind = FaultKind::heal}, picture).has_value());
}

TEST(Picture, TheMajorGroupSpeaksForTheCluster) {
  const ClusterPicture picture = Scene(4).isolate(1).picture();
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_EQ(picture.reference->node, "n2");
  EXPECT_EQ(picture.find("n1")->condition, Condition::cut_off);
}

TEST(Picture, AnEvenSplitStallsIt) {
  const ClusterPicture picture = Scene(4).cut(1, 3).cut(1, 4).cut(2, 3).cut(2, 4).picture();
  EXPECT_EQ(picture.health, Health::stalled);
  EXPECT_THAT(picture.summary, HasSubstr("n3 and n4 are cut off"));
}

TEST(Picture, OneBrokenLinkIsNamed) {
  const ClusterPicture picture = Scene(4).cut(1, 2).picture();
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_EQ(picture.live_voters, 4);
  EXPECT_THAT(picture.summary, HasSubstr("n2 does not answer n1."));
}

TEST(Picture, OneWellConnectedMemberIsAQuorumUnderRaftAlone) {
  EXPECT_TRUE(Scene(4, false).cut(2, 3).cut(2, 4).cut(3, 4).picture().has_quorum);
  EXPECT_FALSE(Scene(4).cut(2, 3).cut(2, 4).cut(3, 4).picture().has_quorum);
}

TEST(Picture, MembersThatCannotVoteDoNotCountThoughTheyAreHeard) {
  Scene scene(4);
  scene[2].disk_problem = "the disk is full";
  EXPECT_EQ(scene.picture().find("n2")->condition, Condition::disk_stalled);
  EXPECT_EQ(scene.picture().health, Health::degraded);
  scene.seen(3, [](MemberStatus& row) { row.bearing.unvoted_for = 5s; });
  EXPECT_EQ(scene.picture().health, Health::stalled);
  EXPECT_EQ(Scene(4).crash(1).crash(2).picture().health, Health::stalled);
}

TEST(Picture, CrashedMembersAloneAreStalled) {
  const ClusterPicture picture = Scene(2).crash(1).crash(2).picture();
  EXPECT_EQ(picture.health, Health::stalled);
  EXPECT_THAT(picture.summary, HasSubstr("n1 and n2 have crashed"));
}

TEST(Picture, AMemberFarBehindIsCatchingUp) {
  Scene scene(4);
  for (MemberStatus& row : scene[4].members) row.height = 5000;
  EXPECT_EQ(scene.picture().find("n4")->condition, Condition::behind);
}

TEST(Picture, WorkThatWaitsTooLongIsAStallEvenWithAQuorum) {
  Scene scene(4);
  scene[1].stalled_for = 20s;
  EXPECT_EQ(scene.picture().health, Health::healthy) << "one member may lie";
  scene[2].stalled_for = 12s;
  EXPECT_EQ(scene.picture().health, Health::stalled);
  EXPECT_THAT(scene.picture().summary, HasSubstr("Nothing has committed for 12 s"));
}

TEST(Picture, OneMemberCannotInventAHeightOrAQuorum) {
  Scene scene(4);
  scene[1].height = 1'000'000;
  scene[1].quorum.voters = 1;
  EXPECT_EQ(scene.picture().reference->height, 10);
  EXPECT_EQ(scene.picture().quorum.voters, 4);

  Scene stalled(4);
  stalled.kill(3).kill(4)[1] = healthy_status(0, 4);
  stalled.hide(4, Reach::answers);
  EXPECT_EQ(stalled.picture().health, Health::stalled);
}

TEST(Picture, MembersThatDisagreeAreShownDisagreeing) {
  Scene scene(4);
  scene[3].head = sha256("rival");
  scene[4].state_digest = sha256("drifted");
  const ClusterPicture picture = scene.picture();
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_THAT(picture.disagreements, ElementsAre(HasSubstr("n3 has " + sha256("rival").brief()),
                                                 HasSubstr("n4 has " + sha256("drifted").brief())));
}

TEST(Picture, OfTwoLevelMembersWithOtherStatesNeitherIsBlamed) {
  Scene scene(4);
  scene[1].height = scene[2].height = 11;
  scene[4].state_digest = sha256("drifted");
  const Finding finding = scene.picture().findings.at(0);
  EXPECT_EQ(finding.cause, Cause::diverged);
  EXPECT_TRUE(finding.is_alarm());
  EXPECT_THAT(finding.members, testing::IsEmpty());
}

TEST(Picture, EvidenceUsesUpTheMarginForLiars) {
  Scene scene(4);
  scene[1].evidence = scene[2].evidence = {{.member = "n4", .occasion = "a vote in round 7"}};
  EXPECT_EQ(scene.picture().evidence.size(), 1);
  EXPECT_EQ(scene.picture().may_lie, 0);
  EXPECT_EQ(scene.picture().health, Health::degraded);

  scene[4].allows_faults = true;
  EXPECT_EQ(scene.picture().health, Health::healthy) << "the rehearsal is over";
  EXPECT_THAT(scene.picture().summary, HasSubstr("n4 has signed conflicting statements"));
}

TEST(Picture, OneMemberCannotGetAnotherBlamed) {
  Scene scene(4);
  scene[1].members[1].bearing = {
      .stopped = true, .behind_for = 1min, .unvoted_for = 1min, .turns_failed = 50, .forked_at = 7};
  EXPECT_THAT(scene.picture().findings, testing::IsEmpty());

  scene[1].evidence = {{.member = "n2", .occasion = "a vote in round 7"}};
  const ClusterPicture picture = scene.picture();
  EXPECT_FALSE(picture.find("n2")->lies);
  EXPECT_THAT(picture.summary, testing::Not(HasSubstr("n2 has signed")));
  EXPECT_EQ(picture.findings.at(0).cause, Cause::dispute);
  EXPECT_THAT(picture.findings.at(0).members, ElementsAre("n2", "n1"));
  EXPECT_EQ(picture.may_lie, 0) << "one of the two does";
}

TEST(Picture, ACleanStopIsNoAlarmUntilItLasts) {
  Scene scene(4);
  scene.kill(2).seen(2, [](MemberStatus& row) { row.bearing.stopped = true; });
  EXPECT_EQ(scene.picture().findings.at(0).cause, Cause::stopped);
  EXPECT_EQ(scene.picture().alarms(), 0);
  EXPECT_EQ(scene.picture().health, Health::degraded);
  scene.seen(2, [](MemberStatus& row) { row.missed = row.bearing.unheard = 4000; });
  EXPECT_EQ(scene.picture().findings.at(0).cause, Cause::dead);
  EXPECT_EQ(scene.picture().alarms(), 1);
}

TEST(Picture, ABrokenLinkMakesItUnsafeToStopAThirdVoter) {
  const ClusterPicture picture = Scene(4).cut(1, 2).picture();
  EXPECT_TRUE(picture.find("n1")->safe_to_stop);
  EXPECT_FALSE(picture.find("n3")->safe_to_stop);
  EXPECT_THAT(picture.find("n3")->stop_reason, HasSubstr("links between them are down"));
  EXPECT_FALSE(picture.next_may_stop);
}

TEST(Picture, ACertificateIsANoticeAMonthAheadAndAnAlarmAWeekAhead) {
  const auto ending_in = [](Duration left) {
    Scene scene(4);
    for (const std::size_t member : {1U, 2U, 3U, 4U}) {
      scene[member].time = 1000h;
      scene[member].expiries = {{.name = "n3", .time = 1000h + left}};
    }
    return scene.picture();
  };
  EXPECT_THAT(ending_in(31 * 24h).findings, testing::IsEmpty());
  EXPECT_EQ(ending_in(20 * 24h).health, Health::healthy);
  EXPECT_EQ(ending_in(20 * 24h).findings.at(0).summary,
            "The certificate of n3 expires in 20 days.");
  EXPECT_EQ(ending_in(72h).alarms(), 1);
  EXPECT_THAT(ending_in(-3h).summary, HasSubstr("expired 3 h ago"));
}

TEST(Picture, AMemberIsTakenAtItsWordAboutItsOwnStorage) {
  Scene scene(4);
  scene[2].storage.diverged = true;
  scene[3].storage.damage = "block 7 does not match its hash";
  const std::vector<Finding> findings = scene.picture().findings;
  ASSERT_EQ(findings.size(), 2);
  EXPECT_EQ(findings[0].cause, Cause::diverged);
  EXPECT_THAT(findings[0].members, ElementsAre("n2"));
  EXPECT_EQ(findings[1].cause, Cause::damaged);
  EXPECT_THAT(findings[1].evidence, ElementsAre(HasSubstr("block 7")));
}

TEST(Picture, TheSummaryStaysShortWithAHundredMembers) {
  Scene scene(100);
  for (std::size_t member = 51; member <= 100; ++member) scene.kill(member);
  const std::string summary = scene.picture().summary;
  EXPECT_THAT(summary, HasSubstr("Bring back 17 of n51"));
  EXPECT_LT(summary.size(), 300);
  Scene one_short(100);
  for (std::size_t member = 67; member <= 100; ++member) one_short.kill(member);
  EXPECT_THAT(one_short.picture().summary, HasSubstr("Bring back 1 of n67"));
}

TEST(Picture, ACommitteeHasTheMarginsOfItsVotersAndItsStandbysNeedNotHearEachOther) {
  Scene scene(7);
  const ClusterPicture picture = scene.committee(4).picture();
  EXPECT_EQ(picture.health, Health::healthy);
  EXPECT_EQ(picture.may_lie, 1);
  EXPECT_THAT(picture.summary, HasSubstr("committee of 4, however many stand by"));
  for (const std::size_t member : {1U, 2U, 3U, 4U, 5U, 6U}) scene.hide(member, Reach::not_asked);
  EXPECT_EQ(scene.picture().health, Health::healthy);
}

TEST(Picture, ARecoveringVoterDoesNotCountSoTheNextMayNotStop) {
  Scene scene(5);
  EXPECT_TRUE(scene.committee(4).picture().next_may_stop);
  scene[2].condition = Participation::recovering;
  const ClusterPicture picture = scene.picture();
  EXPECT_EQ(picture.find("n2")->condition, Condition::recovering);
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_FALSE(picture.next_may_stop);
  EXPECT_FALSE(picture.find("n1")->safe_to_stop);
  EXPECT_TRUE(picture.find("n2")->safe_to_stop);
  EXPECT_TRUE(picture.find("n5")->safe_to_stop);
}

TEST(Picture, AtTheFloorADeadVoterKeepsItDegraded) {
  Scene scene(4);
  for (const std::size_t member : {1U, 2U, 3U})
    scene[member].settings.approval = Approval::automatic;
  const ClusterPicture picture = scene.kill(4).picture();
  EXPECT_EQ(picture.health, Health::degraded);
  EXPECT_THAT(picture.summary, HasSubstr("Automatic removal stops at 4 voters"));
}

TEST(Picture, RemovedMembersAreSetApartWhetherTheyKnowOrNot) {
  Scene scene(6);
  for (const std::size_t member : {1U, 2U, 3U, 4U, 5U}) {
    scene[member].epoch = 2;
    scene[member].members.resize(4);
    scene[member].quorum.voters = 4;
  }
  scene[5].condition = Participation::leaving;
  const ClusterPicture picture = scene.picture();
  EXPECT_EQ(picture.health, Health::healthy);
  EXPECT_THAT(picture.names(), ElementsAre("n1", "n2", "n3", "n4"));
  ASSERT_EQ(picture.departed.size(), 2);
  EXPECT_EQ(picture.departed[0].condition, Condition::leaving);
  EXPECT_EQ(picture.departed[1].condition, Condition::removed);
  EXPECT_THAT(make_picture(std::vector{scene[5]}).summary, HasSubstr("n5 was removed"));
}

TEST(Impact, OfAnAmendmentGoesByLiveHealth) {
  const ChangeImpact impact = impact_of(Preview{.before = {{"n1", "n2", "n3", "n4"}, {"n4"}, {4}},
                                                .after = {{"n1", "n2", "n4"}, {"n4"}, {3}},
                                                .refusal = "why"});
  EXPECT_EQ(impact.before.may_lie, 1);
  EXPECT_TRUE(impact.before.has_quorum);
  EXPECT_FALSE(impact.after.has_quorum);
  EXPECT_TRUE(impact.weakens);
  EXPECT_THAT(impact.summary, HasSubstr("there is no quorum. It would be refused: why."));
}

TEST(Impact, SaysWhetherCommitsGoOn) {
  EXPECT_EQ(Scene(4).impact("crash leader").summary,
            "After crash n1, 3 of 4 voters take part and 3 are needed: commits go on; no more may "
            "stop and 1 may lie.");
  EXPECT_FALSE(Scene(4).kill(2).impact("pause n1").keeps_quorum);
  EXPECT_TRUE(Scene(4).kill(2).impact("crash n2").keeps_quorum);
  EXPECT_EQ(Scene(4).impact("delay n1 50ms").may_stop, 1);
  EXPECT_EQ(Scene(4).impact("drop n1 100%").may_stop, 0);
}

TEST(Impact, CountsTheLargestSideOfAPartition) {
  EXPECT_FALSE(Scene(4).impact("partition n1,n2/n3,n4").keeps_quorum);
  EXPECT_TRUE(Scene(4).impact("partition n1").keeps_quorum);
  EXPECT_FALSE(Scene(4).kill(4).impact("partition n1").keeps_quorum);
  EXPECT_TRUE(Scene(4).impact("cut n1 n2").keeps_quorum);
  EXPECT_FALSE(Scene(4).kill(4).impact("cut n1 n2").keeps_quorum);
}

TEST(Impact, WarnsOfOneLiarTooMany) {
  EXPECT_TRUE(Scene(4).impact("equivocate n1").keeps_safety);
  EXPECT_FALSE(Scene(4).fault(2, "equivocate n2").impact("equivocate n1").keeps_safety);
  EXPECT_THAT(Scene(3, false).impact("equivocate n1").summary, HasSubstr("may fork"));
  EXPECT_TRUE(Scene(3, false).impact("mute n1").keeps_safety);
}

TEST(Impact, HealingBringsBackOnlyWhatFaultsTookAway) {
  EXPECT_EQ(Scene(4).crash(1).crash(2).kill(3).impact("heal").live_voters, 3);
  EXPECT_EQ(Scene(4).crash(1).crash(2).impact("restart n1").live_voters, 3);
}

}  // namespace
}  // namespace quorate::test
