#include <gtest/gtest.h>

#include "bench.h"
#include "state/snapshot.h"

namespace quorate::test {
namespace {

Request submission(const std::string& id) {
  return {"admin", id, 1000, {{.kind = WriteKind::submit, .value = "request"}}};
}

TEST(ApplicationState, TakesNoRequestUntilAQuorumOfVotersHasAnApplication) {
  Bench bench;
  for (const int origin : {1, 2, 2}) bench.run({Hosting()}, origin);
  bench.restart();
  const Execution early = bench.run({submission("1")});
  EXPECT_FALSE(early.answers.at(0).reply);
  EXPECT_FALSE(early.application);

  bench.run({Hosting()}, 4);
  EXPECT_TRUE(bench.run({submission("1")}).application);
}

TEST(ApplicationState, ChainsTheBlocksWithNewRequests) {
  Bench bench;
  for (const int origin : {1, 2, 3}) bench.run({Hosting()}, origin);
  const ApplicationLink none{99};
  EXPECT_EQ(bench.run({submission("1")}).application.value_or(none).previous, std::nullopt);
  bench.restart();
  EXPECT_FALSE(bench.run({submission("1")}).application);
  EXPECT_EQ(bench.run({submission("2")}).application.value_or(none).previous, 4U);
  EXPECT_EQ(bench.machine().application().requests, 2U);
}

/// Escaped, such a name would make a block larger than any application takes, and stop them all.
TEST(ApplicationState, ExecutesNoRequestInTheNameOfAnImpossibleUser) {
  Bench bench;
  for (const int origin : {1, 2, 3}) bench.run({Hosting()}, origin);
  for (const std::string& user : {std::string(2 * limits::kMiB, '\x01'), std::string("\x01")}) {
    Request request = submission("1");
    request.user = user;
    EXPECT_FALSE(bench.run({request}, 4).application) << user.size();
  }
}

std::vector<Bytes> chunks_of(const std::vector<std::string_view>& parts) {
  std::vector<Bytes> chunks;
  SnapshotWriter writer(4, [&](Bytes chunk) -> Result<> {
    chunks.push_back(std::move(chunk));
    return {};
  });
  must(writer.add(Table::values, "k", "v"));
  for (const std::string_view part : parts) must(writer.add_application(part));
  must(writer.finish());
  return chunks;
}

TEST(ApplicationState, ItsChunksDoNotDependOnHowItSentItsSnapshot) {
  const std::vector<Bytes> chunks = chunks_of({"abcdefgh"});
  EXPECT_EQ(chunks, chunks_of({"", "a", "bcd", "", "efgh", ""}));
  ASSERT_EQ(chunks.size(), 3U);
  EXPECT_EQ(application_data(chunks[0]), std::nullopt);
  EXPECT_EQ(application_data(chunks[1]), "abcd");
  EXPECT_EQ(application_data(chunks[2]), "efgh");
  EXPECT_EQ(application_data(chunks_of({""}).back()), "");
}

}  // namespace
}  // namespace quorate::test
