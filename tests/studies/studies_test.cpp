// A small version of each study finds what theory says it must, and its outcome prints faithfully.
#include <gmock/gmock.h>
#include <json/reader.h>

#include <sstream>

#include "studies/formats.h"
#include "studies/study.h"
#include "support/results.h"

namespace quorate::studies {
namespace {

using testing::HasSubstr;

Outcome small_study(const std::string& name, Plan plan = {}) {
  plan.small = true;
  return test::must(run_study(name, plan));
}

double mean_at(const Outcome& outcome, std::size_t table, const char* row, const char* column) {
  return outcome.tables.at(table).at(row, column).figure.value().mean;
}

std::vector<bool> reproduced(const Outcome& outcome) {
  std::vector<bool> verdicts;
  for (const Claim& claim : outcome.claims)
    verdicts.push_back(claim.verdict == Verdict::reproduced);
  return verdicts;
}

TEST(Studies, MessagesAreAsManyAsTheProtocolsNeed) {
  const Outcome outcome = small_study("messages");
  EXPECT_EQ(mean_at(outcome, 0, "13", "paper_lft"), 182);
  EXPECT_EQ(mean_at(outcome, 0, "13", "lft"), 13 * 12);
  EXPECT_EQ(mean_at(outcome, 0, "13", "pbft"), 2 * 13 * 12);
  EXPECT_LT(mean_at(outcome, 0, "13", "raft"), 4 * 13);
  EXPECT_GT(mean_at(outcome, 0, "13", "pbft_10"), 2 * 10 * 9) << "standbys get the block too";
  EXPECT_LT(mean_at(outcome, 0, "13", "pbft_10"), 2 * 13 * 12);
  EXPECT_EQ(mean_at(outcome, 2, "13", "lft"), 2) << "blocks for a lone write";
  EXPECT_THAT(reproduced(outcome), testing::ElementsAre(true, true));
}

TEST(Studies, TwoAttacksBreakLftAsPublishedAndNoneTheRepair) {
  const Outcome outcome = small_study("attacks");
  const Table& fates = outcome.tables.front();
  EXPECT_EQ(fates.at("A two-faced voter", "lft_published").words, "forked in 1 of 1");
  EXPECT_EQ(fates.at("A stopped voter", "lft_published").words, "halted in 1 of 1");
  for (const auto& row : fates.rows) {
    for (const char* engine : {"lft", "pbft"}) {
      EXPECT_EQ(fates.at(row.front().words, engine).words, "safe and live");
    }
  }
  EXPECT_GT(mean_at(outcome, 1, "4. A slow leader", "pbft"), 400);
  EXPECT_LT(mean_at(outcome, 1, "None", "pbft"), 50);
  EXPECT_FALSE(reproduced(outcome).back());
}

TEST(Studies, NoQuorumOutlastsWearOutAndAllOutlastRareFailures) {
  const Outcome outcome = small_study("fault-curves");
  for (const char* way : {"all", "published", "safe"}) {
    EXPECT_GE(mean_at(outcome, 0, "random failures", way), 90) << way;
    // From step 900 on, more than half are silent; up to step 725, hardly any.
    EXPECT_NEAR(mean_at(outcome, 0, "wear-out", way), 83, 11) << way;
  }
  EXPECT_FALSE(reproduced(outcome).back());
}

TEST(Studies, ACommitteeSendsLessAndToleratesFewerLiars) {
  const Outcome outcome = small_study("committee");
  EXPECT_EQ(mean_at(outcome, 0, "All", "liars"), 4);
  EXPECT_EQ(mean_at(outcome, 0, "7, safe", "liars"), 2);
  EXPECT_LT(mean_at(outcome, 0, "4, safe", "votes"), mean_at(outcome, 0, "All", "votes") / 4);
  EXPECT_THAT(mean_at(outcome, 0, "All", "percent"),
              testing::AllOf(testing::Gt(50), testing::Lt(100)));
  EXPECT_GT(mean_at(outcome, 1, "All", "faulty"), mean_at(outcome, 1, "All", "faultless"));
  EXPECT_THAT(outcome.differences, testing::Contains(testing::StartsWith("Fitted")));
}

TEST(Studies, EveryWriteIsServedOnceThoughTheLeaderPauses) {
  const Outcome outcome = small_study("leader-pauses");
  for (const char* engine : {"raft", "lft", "pbft"}) {
    EXPECT_GE(mean_at(outcome, 0, "Pauses", engine), 1) << engine;
    EXPECT_LT(mean_at(outcome, 0, "Served without a retry", engine), 300) << engine;
    EXPECT_EQ(mean_at(outcome, 0, "Served", engine), 300) << engine;
    EXPECT_EQ(mean_at(outcome, 0, "Executed", engine), 300) << engine;
    EXPECT_NEAR(mean_at(outcome, 1, "Longest", engine), 1.2, 0.9) << engine;
  }
  EXPECT_THAT(reproduced(outcome), testing::ElementsAre(true, false));
}

TEST(Studies, ANewcomerReplaysOnlyWhatFollowsTheVersion) {
  const Outcome outcome = small_study("join");
  EXPECT_EQ(mean_at(outcome, 1, "3,000", "replay"), 3000);
  for (const char* way : {"backup", "peer"}) {
    EXPECT_NEAR(mean_at(outcome, 1, "3,000", way), 1000, 200) << way;
  }
  EXPECT_LT(mean_at(outcome, 3, "3,000", "backup"), mean_at(outcome, 3, "3,000", "peer"));
  EXPECT_LT(mean_at(outcome, 3, "3,000", "peer"), mean_at(outcome, 3, "3,000", "replay"));
}

TEST(Studies, AuditsCostTripsAndCatchEachBadOrderer) {
  const Outcome outcome = small_study("audit-cost");
  EXPECT_GT(mean_at(outcome, 0, "1", "median_ms"),
            2 * mean_at(outcome, 0, "no audit", "median_ms"));
  EXPECT_LT(mean_at(outcome, 0, "8", "empty_blocks"), mean_at(outcome, 0, "1", "empty_blocks"));
  EXPECT_LT(mean_at(outcome, 1, "fork, 1", "replaced"), 1000);
  EXPECT_NEAR(mean_at(outcome, 1, "stall, 1", "caught"), 3000, 300);
  EXPECT_THAT(reproduced(outcome), testing::ElementsAre(true));
}

TEST(Studies, TheSeedDecidesAllAndTheThreadsNothing) {
  std::vector<double> shares;
  const auto note = [&](double share) { shares.push_back(share); };
  const Outcome once = small_study("committee", {.runs = 2, .threads = 3, .on_progress = note});
  EXPECT_EQ(to_json(once), to_json(small_study("committee", {.runs = 2, .threads = 1})));
  const Figure both = once.tables.back().at("All", "faulty").figure.value();
  const double second = mean_at(small_study("committee", {.seed = 2}), 1, "All", "faulty");
  EXPECT_LT(both.least, both.most);
  EXPECT_THAT(second, testing::AnyOf(both.least, both.most));
  EXPECT_GT(shares.size(), 10U);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_EQ(std::ranges::count(shares, 1.0), 1);
}

TEST(Studies, OneThatIsStoppedOrUnknownSaysSo) {
  const std::stop_source source;
  const Plan plan{.on_progress = [&](double share) { share > 0 && source.request_stop(); },
                  .stop = source.get_token()};
  EXPECT_EQ(test::error_of(run_study("leader-pauses", plan)).message,
            "leader-pauses: it was stopped");
  EXPECT_THAT(test::error_of(run_study("atacks", {})).message, HasSubstr("'attacks'"));
  EXPECT_EQ(test::error_of(run_study("join", {.runs = kMostRuns + 1})).code, ErrorCode::invalid);
}

TEST(Formats, EachGivesTheSameFiguresAndVerdicts) {
  const Table table{"sizes",
                    "Sizes",
                    {{"row", "Row"}, {"paper", "Paper", 0, true}, {"ours", "Ours", 1}},
                    {{std::string("a, \"b\""), 2000.0, Figure::of({1000, 1234.5, 1470})},
                     {std::string("c"), Datum(), std::string("halted")}}};
  const Outcome outcome{.name = "made-up",
                        .seed = 7,
                        .runs = 3,
                        .differences = {"Much."},
                        .tables = {table},
                        .charts = {Chart::of(table, "Bars", {"paper", "ours"})},
                        .claims = {{"It is 2,000.", "less.", "equal", Verdict::not_reproduced}}};

  const std::string text = to_text(outcome);
  EXPECT_THAT(text, HasSubstr("| a, \"b\" | 2,000 | 1,234.8 (1,000.0–1,470.0) |\n"
                              "| c      | –     | halted                    |\n"));
  EXPECT_THAT(text, HasSubstr("**Not reproduced:** It is 2,000."));
  EXPECT_THAT(text, HasSubstr("█ 1,234.8\n"));
  EXPECT_THAT(to_text(outcome, false), testing::Not(HasSubstr("█")));
  EXPECT_THAT(to_csv(outcome),
              HasSubstr("made-up,7,3,sizes,\"a, \"\"b\"\"\",ours,1234.8333,1000,1470,\r\n"
                        "made-up,7,3,sizes,\"c\",paper,,,,\r\n"));

  Json::Value json;
  std::istringstream(to_json(outcome)) >> json;
  const Json::Value& rows = json["tables"][0]["rows"];
  EXPECT_EQ(rows[0]["ours"]["most"].asDouble(), 1470);
  EXPECT_TRUE(rows[1]["paper"].isNull());
  EXPECT_EQ(json["claims"][0]["reproduced"], false);
}

}  // namespace
}  // namespace quorate::studies
