#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench.h"

namespace quorate::test {
namespace {

using testing::ElementsAre;

Request request_of(const std::string& id, std::vector<Write> writes, Position expiry = 1000) {
  return {"admin", id, expiry, std::move(writes)};
}

Write put(const std::string& key, const std::string& value) {
  return {.key = key, .value = value};
}

WriteReply written(Bench& bench, const Request& request) {
  return std::get<WriteReply>(must(bench.run({request}).answers.at(0).reply));
}

std::string value_of(Bench& bench, const std::string& key) {
  const ReadReply reply = bench.machine().read({.key = key});
  return reply.entries.empty() ? "nothing" : reply.entries[0].value;
}

TEST(Machine, GivesEachWriteItsOwnOutcome) {
  Bench bench;
  const WriteReply reply = written(bench, request_of("1", {{WriteKind::del, "k"},
                                                           {WriteKind::cas, "k", "1", "0"},
                                                           {WriteKind::cas, "k", "1"},
                                                           {WriteKind::cas, "k", "2"},
                                                           {WriteKind::cas, "k", "3", "2"},
                                                           {WriteKind::cas, "k", "4", "1"}}));
  using enum Outcome;
  EXPECT_THAT(reply.outcomes, ElementsAre(not_found, not_found, done, mismatch, mismatch, done));
  EXPECT_EQ(value_of(bench, "k"), "4");
}

TEST(Machine, ARetryGetsTheFirstResultEvenAfterARestart) {
  Bench bench;
  const Request first = request_of("1", {{WriteKind::cas, "k", "mine"}});
  written(bench, first);
  written(bench, request_of("2", {put("k", "later")}));
  bench.restart();
  const Hash digest = bench.machine().progress().digest;
  const WriteReply again = written(bench, first);
  EXPECT_EQ(again.height, 1U);
  EXPECT_THAT(again.outcomes, ElementsAre(Outcome::done));
  EXPECT_EQ(value_of(bench, "k"), "later");
  EXPECT_EQ(bench.machine().progress().digest, digest);
}

TEST(Machine, AnExpiredRequestIsNeverExecutedAgainAndItsResultIsErased) {
  Bench bench(plain_epoch(4, {.retry_window = 10}));
  const Request old = request_of("old", {put("k", "old")}, 10);
  written(bench, old);
  for (Position i = 1; i <= 30; ++i) {
    written(bench, request_of(std::to_string(i), {put("k", "new")}, i + 10));
  }
  bench.restart();
  EXPECT_EQ(error_of(bench.run({old}).answers.at(0).reply).code, ErrorCode::outcome_unknown);
  EXPECT_EQ(value_of(bench, "k"), "new");
  int kept = 0;
  bench.disk.scan(Table::results, "", [&](auto /*key*/, auto /*row*/) { return ++kept > 0; });
  EXPECT_EQ(kept, 9);
}

TEST(Machine, ARequestCannotReserveAResultForEver) {
  Bench bench(plain_epoch(4, {.retry_window = 10}));
  EXPECT_FALSE(bench.run({request_of("1", {put("k", "v")}, 21)}).answers.at(0).reply);
  EXPECT_EQ(value_of(bench, "k"), "nothing");
}

TEST(Machine, AFaultyMembersBatchDoesNothing) {
  Bench bench;
  const Payload good{request_of("1", {put("k", "v")})};
  Payload oversized = good;
  oversized.emplace_back(request_of("2", {put(std::string(5000, 'k'), "v")}));
  bench.run({.origin = member(1), .payload = "garbage"});
  bench.run({.origin = member(1), .writes = 7, .payload = encode(good)});
  bench.run(oversized);
  EXPECT_EQ(bench.machine().progress().height, 3U);
  EXPECT_EQ(bench.machine().progress().digest, Hash());
  EXPECT_EQ(value_of(bench, "k"), "nothing");
}

TEST(Machine, ListsAPrefixInPagesAcrossSavedAndUnsavedKeys) {
  Bench bench;
  written(bench, request_of("1", {put("a", ""), put("b1", ""), put("b2", ""), put("b4", "")}));
  bench.restart();
  written(bench, request_of("2", {{WriteKind::del, "b2"}, put("b3", ""), put("c", "")}));
  const ReadReply first = bench.machine().read({.key = "b", .list = true, .limit = 2});
  EXPECT_THAT(first.entries, ElementsAre(Entry{"b1", "", 1}, Entry{"b3", "", 2}));
  EXPECT_TRUE(first.more);
  const ReadReply rest =
      bench.machine().read({.key = "b", .list = true, .after = "b3", .limit = 1});
  EXPECT_THAT(rest.entries, ElementsAre(Entry{"b4", "", 1}));
  EXPECT_FALSE(rest.more);
}

}  // namespace
}  // namespace quorate::test
