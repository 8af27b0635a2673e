#include "membership/reliability.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "membership/seating.h"
#include "support/plain_keys.h"

namespace quorate::test {
namespace {

using testing::ElementsAre;

std::vector<std::uint32_t> sums_of(const ScoreWindow& window, const Epoch& epoch) {
  std::vector<std::uint32_t> sums;
  for (const Score& each : window.scores(epoch)) sums.push_back(each.score);
  return sums;
}

/// n1's bits for one block that `proposer` made, with five members of whom four vote.
std::vector<std::uint32_t> bits_for(const std::string& engine, const std::string& proposer,
                                    const std::vector<std::pair<std::string, Phase>>& votes) {
  const Epoch epoch = plain_epoch(5, {.ordering = engine, .committee = 4});
  Reliability reliability(member(1));
  Event event{.kind = EventKind::level_raised,
              .member = proposer,
              .height = 1,
              .block = sha256("block"),
              .level = Level::committed};
  reliability.observe(event, epoch);
  const auto keeps_up = [](MemberId id) { return id != member(3); };
  reliability.on_beat(epoch, keeps_up);
  event.kind = EventKind::vote_seen;
  for (const auto& [voter, phase] : votes) {
    event.member = voter;
    event.phase = phase;
    reliability.observe(event, epoch);
  }
  reliability.on_beat(epoch, keeps_up);
  return sums_of(reliability.window(), epoch);
}

TEST(Reliability, SumsAndRanksTheThesisExample) {
  ScoreWindow window;
  window.add(1, {member(2), member(4)});
  window.add(2, {member(2), member(3), member(4), member(5)});
  window.add(3, {member(2), member(5)});
  Epoch epoch = plain_epoch(5, {.ordering = "raft"});
  EXPECT_THAT(sums_of(window, epoch), ElementsAre(0, 3, 1, 2, 2));

  // A committee that shrinks seat by seat loses the members in the reverse of their rank.
  const Findings findings{.scores = window.scores(epoch)};
  std::vector<MemberId> ranking;
  for (std::uint32_t seats = 1; seats <= 5; ++seats) {
    Epoch elected = epoch;
    elected.settings.committee = seats;
    reseat(elected, findings);
    for (const MemberId voter : elected.voters()) {
      if (std::ranges::count(ranking, voter) == 0) ranking.push_back(voter);
    }
  }
  EXPECT_THAT(ranking, ElementsAre(member(2), member(4), member(5), member(3), member(1)));
}

TEST(Reliability, AnOldFaultIsForgiven) {
  ScoreWindow window;
  for (Height height = 1; height <= 10; ++height) window.add(height, {});
  for (Height height = 11; height < 10 + kScoreWindow; ++height) window.add(height, {member(1)});
  EXPECT_EQ(window.score(member(1)), kScoreWindow - 1);
  window.add(100, {member(1)});
  window.add(101, {member(1)});
  EXPECT_EQ(window.score(member(1)), kScoreWindow);
}

TEST(Reliability, AVoterNeedsAllTheVotesThatWereDueAndOthersMustKeepUp) {
  using enum Phase;
  EXPECT_THAT(bits_for("lft", "n2", {{"n1", prepare}, {"n3", prepare}}),
              ElementsAre(1, 1, 1, 0, 1));
  EXPECT_THAT(bits_for("pbft", "n2", {{"n1", prepare}, {"n1", commit}, {"n4", prepare}}),
              ElementsAre(1, 1, 0, 0, 1));
  EXPECT_THAT(bits_for("raft", "n1", {{"n3", prepare}}), ElementsAre(1, 0, 1, 0, 1));
  EXPECT_THAT(bits_for("raft", "n2", {{"n1", prepare}}), ElementsAre(1, 1, 0, 1, 1));
}

TEST(Reliability, AFailedRoundCountsAgainstItsLeader) {
  const Epoch epoch = plain_epoch(4);
  Reliability reliability(member(1));
  reliability.observe({.kind = EventKind::round_failed, .member = "n3"}, epoch);
  for (int beat = 0; beat < 5; ++beat) reliability.on_beat(epoch, [](MemberId) { return true; });
  EXPECT_THAT(sums_of(reliability.window(), epoch), ElementsAre(1, 1, 0, 1));
}

}  // namespace
}  // namespace quorate::test
