#include "replica/application/tally.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/plain_keys.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// As n1 sees four voters.
class TallyTest : public testing::Test {
 protected:
  void hear(int from, const ApplicationMark& mark) {
    must(tally_.on_report(member(from), {.marks = {mark}}, Time()));
  }

  /// A letter is one member's digest, and a blank its silence. Returns who is named, and where.
  std::vector<std::string> block(Height height, std::string_view digests) {
    for (std::size_t i = 0; i < digests.size(); ++i) {
      if (digests[i] != ' ') hear(static_cast<int>(i) + 1, {height, Bytes(1, digests[i])});
    }
    std::vector<std::string> named;
    for (const Event& event : tally_.judge(epoch_, Time())) {
      named.push_back(event.member + "@" + std::to_string(event.height));
    }
    return named;
  }

  [[nodiscard]] Height disputed_at() const {
    ApplicationStatus status;
    tally_.describe(status, epoch_);
    return status.disputed_at;
  }

  Epoch epoch_ = plain_epoch(4);
  application::Tally tally_{member(1)};
};

TEST_F(TallyTest, NamesTheOddMemberOnceWithTheFirstBlock) {
  EXPECT_THAT(block(3, "aaaa"), IsEmpty());
  EXPECT_THAT(block(5, "xbbb"), ElementsAre("n1@5"));
  EXPECT_THAT(block(8, "yccc"), IsEmpty());
  EXPECT_EQ(tally_.own_differs_at(), 5U);
}

TEST_F(TallyTest, ClearsAMemberOnlyByABlockThatIsNoOlder) {
  block(3, " aaa");
  block(5, "xbbb");
  block(3, "a   ");
  EXPECT_EQ(tally_.own_differs_at(), 5U);
  block(5, "b   ");
  EXPECT_EQ(tally_.own_differs_at(), 0U);
}

TEST_F(TallyTest, OneLiarGetsNobodyElseNamed) {
  EXPECT_THAT(block(3, "a  x"), IsEmpty());
  EXPECT_EQ(tally_.own_differs_at(), 0U);
  EXPECT_THAT(block(3, " a  "), ElementsAre("n4@3"));
}

TEST_F(TallyTest, LiarsCannotMakeADisputeThatNoLaterBlockEnds) {
  epoch_ = plain_epoch(7);
  EXPECT_THAT(block(std::numeric_limits<Height>::max(), "     xy"), IsEmpty());
  EXPECT_THAT(block(3, "aaaaa  "), IsEmpty());
  EXPECT_EQ(disputed_at(), 0U);
}

TEST_F(TallyTest, ADisputeEndsWhenItsMarksAreTakenBack) {
  EXPECT_THAT(block(900, "abc "), ElementsAre("@900"));
  block(3, "  dd");
  EXPECT_EQ(disputed_at(), 900U);
  block(3, "dd  ");
  EXPECT_EQ(disputed_at(), 0U);
  EXPECT_THAT(block(4, "eeff"), ElementsAre("@4"));
  block(5, "gggg");
  EXPECT_EQ(disputed_at(), 0U);
}

TEST_F(TallyTest, ACopyThatIsNamedMakesNoDisputeByBeingQuick) {
  epoch_ = plain_epoch(3);
  EXPECT_THAT(block(3, "aax"), ElementsAre("n3@3"));
  EXPECT_THAT(block(4, "b y"), IsEmpty());
  EXPECT_THAT(block(5, "cdz"), ElementsAre("@5"));
}

TEST_F(TallyTest, ARestoredClustersFirstStateIsReportedOnce) {
  EXPECT_THAT(block(0, "aaax"), ElementsAre("n4@0"));
  EXPECT_THAT(block(0, "aaax"), IsEmpty());
  EXPECT_THAT(block(0, "abcx"), ElementsAre("@0"));
  EXPECT_THAT(block(0, "abcx"), IsEmpty());
  EXPECT_GT(disputed_at(), 0U);
}

TEST_F(TallyTest, ATieNamesNobody) {
  EXPECT_THAT(block(3, "aabb"), ElementsAre("@3"));
  EXPECT_EQ(disputed_at(), 3U);
  EXPECT_EQ(tally_.own_differs_at(), 0U);
}

TEST_F(TallyTest, ResultsCountUnlessACopyWasRestored) {
  hear(1, {3, "a", sha256("one")});
  hear(2, {3, "a", sha256("one")});
  hear(3, {3, "a", Hash()});
  hear(4, {3, "a", sha256("other")});
  EXPECT_THAT(block(3, ""), ElementsAre("n4@3"));
}

TEST_F(TallyTest, ResultsThatAreStillTiedClearNobody) {
  block(3, "xaaa");
  hear(1, {4, "b", sha256("one")});
  hear(2, {4, "b", sha256("other")});
  EXPECT_THAT(block(4, ""), IsEmpty());
  EXPECT_EQ(tally_.own_differs_at(), 3U);
}

TEST_F(TallyTest, RefusesAnOversizedReport) {
  EXPECT_FALSE(tally_.on_report(member(2), {.marks = {{1, Bytes(65, 'x')}}}, Time()));
  EXPECT_FALSE(tally_.on_report(member(2), {.problem = std::string(401, 'x')}, Time()));
  EXPECT_FALSE(tally_.knows_any());
}

}  // namespace
}  // namespace quorate::test
