// When a state version begins and counts, and what its snapshot holds.
#include <gmock/gmock.h>

#include "bench.h"
#include "state/snapshot.h"

namespace quorate::test {
namespace {

class VersionRules : public testing::Test {
 protected:
  void write(int count, const Bytes& value = "value") {
    for (int i = 0; i < count; ++i, ++written_) {
      const std::string key = "key" + std::to_string(written_);
      bench_.run({Request{.id = key, .expiry = 1000, .writes = {{.key = key, .value = value}}}});
    }
  }

  [[nodiscard]] const Versions& versions() { return bench_.machine().versions(); }
  [[nodiscard]] const Registry& registry() { return versions().registry(); }

  /// For the last version to have begun.
  [[nodiscard]] Attestation signed_by(int voter, const std::string& state = "state") {
    Version version = versions().open().back().version;
    version.digest = sha256(state);
    const EpochNumber epoch = bench_.epoch().number;
    return {version.number, epoch, version.digest,
            PlainKeys("key of n" + std::to_string(voter))
                .sign(sha256("cluster"), version.statement(epoch))};
  }
  void attest(std::initializer_list<int> voters, const std::string& state = "state") {
    for (const int voter : voters) bench_.run({signed_by(voter, state)}, voter);
  }

  [[nodiscard]] Manifest snapshot(std::size_t chunk_bytes) {
    bench_.restart();
    chunks_.clear();
    return must(take_snapshot(bench_.disk, chunk_bytes, [this](Bytes chunk) {
      chunks_.push_back(std::move(chunk));
      return Result<>();
    }));
  }

  static Epoch every_three_writes() {
    Settings settings;
    settings.version_every = 3;
    return plain_epoch(4, settings);
  }

  Bench bench_{every_three_writes()};
  std::vector<Bytes> chunks_;
  int written_ = 0;
};

TEST_F(VersionRules, OneBeginsAtEachMultipleButOnlyOnceAQuorumHasAnsweredForTheLast) {
  write(2);
  EXPECT_EQ(registry().begun, 0U);
  write(7);
  ASSERT_EQ(registry().begun, 1U);
  EXPECT_EQ(versions().open().back().version.height, 3U);

  attest({1, 2});
  bench_.restart();
  EXPECT_FALSE(registry().latest);
  attest({4});
  EXPECT_EQ(registry().latest.value().version.digest, sha256("state"));
  EXPECT_EQ(registry().begun, 2U);
}

TEST_F(VersionRules, AnOperatorsRequestBeginsOneAndIsToldItsNumber) {
  EXPECT_EQ(must(bench_.execute(bench_.act("admin", AskVersion()))).proposal, 1U);
  EXPECT_EQ(registry().begun, 1U);
  EXPECT_EQ(must(bench_.execute(bench_.act("admin", AskVersion()))).proposal, 2U);
  attest({1, 2, 3});
  EXPECT_EQ(registry().begun, 2U);
}

TEST_F(VersionRules, ForgedRepeatedAndOutdatedAttestationsCountForNothing) {
  write(3);
  attest({1, 1, 2});
  bench_.run({signed_by(1)}, 3);
  bench_.run({signed_by(5)}, 5);
  Attestation other_epoch = signed_by(3);
  ++other_epoch.epoch;
  bench_.run({other_epoch}, 3);

  EXPECT_EQ(versions().open().back().answers.size(), 2U);
  EXPECT_FALSE(registry().latest);
}

TEST_F(VersionRules, AFalseDigestOnlyDelaysIt) {
  write(3);
  attest({4}, "lie");
  attest({1, 2});
  EXPECT_EQ(versions().disputed(), 1U);
  attest({3});

  EXPECT_EQ(versions().disputed(), std::nullopt);
  PlainKeys keys;
  EXPECT_TRUE(verify_version(keys, sha256("cluster"), bench_.epoch(), registry().latest.value()));
}

TEST_F(VersionRules, VersionsThatNobodyHasNeverCountAndFourAtMostStayOpen) {
  for (std::uint64_t number = 1; number <= 7; ++number) {
    write(3);
    for (const int voter : {1, 2, 3}) bench_.run({Attestation{number, 1}}, voter);
  }
  EXPECT_EQ(registry().begun, 7U);
  EXPECT_EQ(versions().open().size(), 4U);
  EXPECT_FALSE(registry().latest);
  EXPECT_EQ(versions().disputed(), std::nullopt);
}

TEST_F(VersionRules, AnswersLapseWithTheirEpoch) {
  write(3);
  attest({1, 2});
  must(bench_.propose(RemoveMember{"n4"}));
  attest({3});
  EXPECT_FALSE(registry().latest);
  attest({1, 2});
  EXPECT_EQ(registry().latest.value().epoch, 2U);
}

TEST_F(VersionRules, ALiarsBackupLogsBearItsNameAndPushOutOnlyItsOwn) {
  write(3);
  bench_.run({BackupLog{.version = 1, .height = 3}}, 1);
  bench_.run({BackupLog{.version = 2, .height = 6}}, 2);
  for (Height height = 0; height < 100; ++height) {
    bench_.run({BackupLog{.version = 1, .height = height, .made_by = "n1"}}, 4);
  }
  EXPECT_EQ(registry().backups.size(), 64U);
  EXPECT_EQ(registry().backups.front().made_by, "n1");
  EXPECT_EQ(std::ranges::count(registry().backups, "n4", &BackupLog::made_by), 63);
}

TEST_F(VersionRules, ASnapshotLoadsAsTheSameStateWithItsResultsAndOpenVersions) {
  write(20, Bytes(100, 'x'));
  const Manifest manifest = snapshot(512);
  EXPECT_EQ(manifest.keys, 20U);
  EXPECT_GT(manifest.chunks.size(), 4U);

  WriteSet rows;
  for (std::size_t index = 0; index < chunks_.size(); ++index) {
    EXPECT_EQ(sha256(chunks_[index]), manifest.chunks.at(index));
    for (const SnapshotRow& row : must(read_chunk(chunks_[index]))) {
      rows[row.table][row.key] = row.value;
    }
  }
  MemoryStore disk;
  disk.apply(rows);
  Journal journal(disk);
  PlainKeys keys;
  Machine loaded(journal, every_three_writes(), keys, sha256("cluster"));
  EXPECT_EQ(loaded.progress().digest, bench_.machine().progress().digest);
  EXPECT_EQ(encode(loaded.versions()), encode(versions()));
  EXPECT_EQ(loaded.read({.list = true}).entries.size(), 20U);
  const Request first{
      .id = "key0", .expiry = 1000, .writes = {{.key = "key0", .value = Bytes(100, 'x')}}};
  EXPECT_TRUE(loaded.settled(first, first.digest()).has_value());
}

TEST_F(VersionRules, TheDigestDoesNotDependOnWhenTheStateWasSaved) {
  Bench often(every_three_writes());
  for (Position i = 0; i < 10; ++i) {
    const Request request{.id = std::to_string(i), .expiry = i + 3, .writes = {{.key = "key"}}};
    bench_.run({request});
    often.run({request});
    often.restart();
  }
  EXPECT_EQ(must(take_snapshot(often.disk, 512, [](const Bytes&) { return Result<>(); })),
            snapshot(512));
}

TEST_F(VersionRules, AChunkThatIsCutShortOrOfANewerFormatIsRefused) {
  write(1);
  ASSERT_EQ(snapshot(kChunkBytes).chunks.size(), 1U);
  Bytes chunk = chunks_.front();
  EXPECT_THAT(read_chunk(chunk.substr(0, chunk.size() - 1)).error().message,
              testing::HasSubstr("malformed"));
  chunk.front() = 3;
  EXPECT_THAT(read_chunk(chunk).error().message, testing::HasSubstr("newer"));
}

TEST_F(VersionRules, ARestoreCarriesOverKeysAndValuesAndNothingElse) {
  write(5);
  ASSERT_GT(snapshot(64).chunks.size(), 1U);
  Bytes carried;
  SnapshotWriter founding(kChunkBytes, [&](Bytes chunk) {
    carried = std::move(chunk);
    return Result<>();
  });
  for (const Bytes& chunk : chunks_) must(carry_over(chunk, founding));
  EXPECT_EQ(must(founding.finish()).keys, 5U);

  const std::vector<SnapshotRow> rows = must(read_chunk(carried));
  ASSERT_EQ(rows.size(), 5U);
  for (const SnapshotRow& row : rows) EXPECT_EQ(row.value, encode(StoredValue{0, "value"}));
}

TEST_F(VersionRules, AStateFromBeforeThereWereVersionsDoesNotPassForSaved) {
  write(2);
  bench_.restart();
  ASSERT_TRUE(bench_.machine().was_saved());
  WriteSet older;
  older[Table::meta]["versions"] = std::nullopt;
  bench_.disk.apply(older);
  bench_.machine().reload();
  EXPECT_FALSE(bench_.machine().was_saved());
}

}  // namespace
}  // namespace quorate::test
