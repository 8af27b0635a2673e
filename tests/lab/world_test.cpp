#include <gtest/gtest.h>

#include <set>

#include "lab/world/agenda.h"
#include "lab/world/clock.h"
#include "lab/world/disk.h"
#include "lab/world/keyring.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

TEST(LabAgenda, RunsInOrderOfTimeAndThenOfAdding) {
  Agenda agenda;
  std::string order;
  agenda.at(2ms, [&] { order += "c"; });
  agenda.at(1ms, [&] {
    order += "a";
    agenda.after(1ms, [&] { order += "d"; });
  });
  agenda.at(1ms, [&] { order += "b"; });
  agenda.at(4ms, [&] { order += "too late"; });
  agenda.run_until(3ms);
  EXPECT_EQ(order, "abcd");
  EXPECT_EQ(agenda.now(), 3ms);
}

TEST(LabClock, DriftsAndJumpsWithoutMovingTheSteadyClockBack) {
  Clock clock(1h, 100'000);
  EXPECT_EQ(clock.read(10s).steady, 11s);
  clock.set_drift(10s, -500'000);
  clock.jump(-30min);
  EXPECT_EQ(clock.read(12s).steady, 12s);
  EXPECT_EQ(clock.read(12s).wall, 30min + 12s);
  const Time due = clock.true_time_of(13s + 1us);
  EXPECT_GE(clock.read(due).steady, 13s + 1us);
  EXPECT_LT(clock.read(due - 1us).steady, 13s + 1us);
}

/// A disk that is given one transaction of two rows, which span several sectors.
struct DiskBench {
  explicit DiskBench(std::uint64_t seed = 1)
      : disk(agenda, {}, seed,
             {.on_synced = [](Volume) {},
              .on_written =
                  [this](Volume, const Result<>& result) {
                    answers += result ? "ok " : "failed ";
                  }}) {}

  void write() {
    auto writes = std::make_shared<WriteSet>();
    (*writes)[Table::blocks] = {{"a", Bytes(900, 'a')}, {"b", Bytes(900, 'b')}};
    disk.write(Volume::log, std::move(writes));
  }
  int rows() {
    MemoryStore& store = disk.store(Volume::log);
    return (store.get(Table::blocks, "a") == Bytes(900, 'a') ? 1 : 0) +
           (store.get(Table::blocks, "b") == Bytes(900, 'b') ? 1 : 0);
  }

  Agenda agenda;
  std::string answers;
  Disk disk;
};

TEST(LabDisk, KeepsAnUnsyncedWriteWholeOrNotAtAll) {
  std::set<int> outcomes;
  for (std::uint64_t seed = 1; seed <= 50; ++seed) {
    DiskBench bench(seed);
    bench.write();
    bench.disk.cut_power();
    bench.agenda.run_until(1s);
    EXPECT_EQ(bench.answers, "failed ");
    outcomes.insert(bench.rows());
  }
  EXPECT_EQ(outcomes, (std::set{0, 2}));
}

TEST(LabDisk, RefusesWritesWhileFull) {
  DiskBench bench;
  bench.disk.set_condition(DiskCondition::full);
  bench.write();
  bench.agenda.run_until(1s);
  EXPECT_EQ(bench.rows(), 0);
  bench.disk.set_condition(DiskCondition::ok);
  bench.write();
  bench.agenda.run_until(2s);
  bench.disk.cut_power();
  EXPECT_EQ(bench.answers, "failed ok ");
  EXPECT_EQ(bench.rows(), 2);
}

TEST(LabDisk, SaysNothingWhileStalled) {
  DiskBench bench;
  bench.write();
  bench.disk.set_condition(DiskCondition::stall);
  bench.agenda.run_until(1h);
  EXPECT_EQ(bench.answers, "");
  EXPECT_EQ(bench.rows(), 0);
  bench.disk.set_condition(DiskCondition::ok);
  bench.agenda.run_until(2h);
  EXPECT_EQ(bench.answers, "ok ");
}

TEST(LabKeyring, RejectsForgeries) {
  Keyring keyring;
  const auto keys = keyring.keys_of(MemberId{1});
  const Bytes certificate = Keyring::certificate_of(MemberId{1});
  const Hash cluster = sha256("cluster");
  const Statement statement{.slot = {.purpose = Purpose::lft_vote, .round = 3},
                            .subject = sha256("a")};
  const Signature signature = keys->sign(cluster, statement);
  EXPECT_TRUE(keys->verify(certificate, cluster, statement, signature));

  EXPECT_FALSE(keys->verify(Keyring::certificate_of(MemberId{2}), cluster, statement, signature));
  EXPECT_FALSE(keys->verify(certificate, sha256("another"), statement, signature));
  EXPECT_FALSE(keys->verify(certificate, cluster, {statement.slot, sha256("b")}, signature));
  EXPECT_FALSE(keys->verify(certificate, cluster, {{}, statement.subject}, signature));
  EXPECT_FALSE(keys->verify(certificate, cluster, statement, ""));
  for (std::size_t i = 0; i < signature.size(); ++i) {
    Signature changed = signature;
    ++changed[i];
    EXPECT_FALSE(keys->verify(certificate, cluster, statement, changed)) << i;
  }
}

TEST(LabKeyring, NoticesASignatureTheFirstTimeItIsSent) {
  Keyring keyring;
  const Signature sent = keyring.sign(MemberId{1}, {}, {.subject = sha256("sent")});
  const Signature kept = keyring.sign(MemberId{1}, {}, {.subject = sha256("kept")});
  EXPECT_NE(sent, kept);
  const auto lines = keyring.publish("before" + sent + "after" + sent);
  ASSERT_EQ(lines.size(), 1);
  EXPECT_EQ(lines[0]->text->statement.subject, sha256("sent"));
  EXPECT_TRUE(keyring.publish(sent).empty());
}

}  // namespace
}  // namespace quorate::lab
