// Writing, opening and retiring backups, without a cluster.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "backup/label.h"
#include "backup/opened_backup.h"
#include "backup/retention.h"
#include "backup/write_backup.h"
#include "config/files.h"
#include "config/keys.h"
#include "support/file_size_limit.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate::backup {
namespace {

namespace fs = std::filesystem;
using test::error_of;
using test::must;
using testing::ElementsAre;
using testing::HasSubstr;

class Backups : public testing::Test {
 protected:
  Backups() {
    for (std::uint32_t id = 1; id <= 4; ++id) {
      const std::string name = "n" + std::to_string(id);
      members.push_back(make_identity(name));
      epoch.members.push_back(
          {MemberId{id}, name, "127.0.0.1:" + std::to_string(id), members.back().certificate});
    }
    epoch.users = {{"admin", admin.certificate, UserRole::operator_role},
                   {"client", client.certificate, UserRole::client}};
    seat_founders(epoch);
    genesis = encode_genesis({.nonce = "nonce", .epoch = epoch});
    cluster = cluster_id(genesis);
  }

  std::vector<Endorsement> signed_by(std::uint32_t count, const Statement& statement) {
    std::vector<Endorsement> proof;
    for (std::uint32_t id = 1; id <= count; ++id) {
      proof.push_back({MemberId{id}, OpensslKeys(members[id - 1]).sign(cluster, statement)});
    }
    return proof;
  }

  /// By n1. A `version` of 0 makes it a survivor's.
  Order order(std::uint64_t version, Height height) {
    Manifest manifest{.keys = 2};
    for (const Bytes& chunk : chunks) manifest.chunks.push_back(sha256(chunk));
    Order made{.record = {.log = {.version = version,
                                  .height = height,
                                  .survivor = version == 0,
                                  .digest = manifest.digest(),
                                  .made_by = "n1"},
                          .manifest = manifest,
                          .genesis = genesis},
               .readers = epoch,
               .chunk = [this](std::size_t index) { return chunks.at(index); },
               .registry = [](const BackupLog& log) { return log.path; }};
    if (version == 0) return made;
    const Version taken{.number = version, .height = height, .digest = manifest.digest()};
    made.record.certified = {taken, 1, signed_by(3, taken.statement(1))};
    return made;
  }

  Result<BackupLog> write(Order given) {
    return write_backup(*store, members[0], std::move(given));
  }

  Result<std::vector<Bytes>> read(const std::string& path, const Identity& holder) {
    std::vector<Bytes> found;
    return open_backup_folder(path, holder, cluster)
        .and_then([&](OpenedBackup opened) {
          return opened.read_chunks([&](const Bytes& chunk) {
            found.push_back(chunk);
            return Result<>();
          });
        })
        .map([&] { return found; });
  }

  BackupLog write_and_retire(std::uint64_t version, Height height) {
    BackupLog log = must(write(order(version, height)));
    must(apply_retention(*store, cluster, log, 2));
    return log;
  }

  std::vector<Height> heights() {
    std::vector<Height> found;
    for (const Listed& listed : must(list_backups(*store)))
      found.push_back(listed.label.log.height);
    return found;
  }

  test::TempDir dir;
  std::unique_ptr<Store> store = folder_store(dir.path());
  std::vector<Identity> members;
  Identity admin = make_identity("admin");
  Identity client = make_identity("client");
  Epoch epoch;
  Bytes genesis;
  Hash cluster;
  std::vector<Bytes> chunks{"the first chunk", "and the second"};
};

TEST_F(Backups, OpenForMembersAndOperatorsAlone) {
  const BackupLog log = must(write(order(1, 10)));
  EXPECT_EQ(must(read(log.path, admin)), chunks);
  EXPECT_EQ(must(read(log.path, members[3])), chunks);
  EXPECT_THAT(must(open_backup_folder(log.path, admin, cluster)).signers(),
              ElementsAre("n1", "n2", "n3"));
  EXPECT_THAT(error_of(read(log.path, client)).message, HasSubstr("not sealed to this key"));
  EXPECT_THAT(error_of(open_backup_folder(log.path, admin, sha256("other"))).message,
              HasSubstr("is of the cluster " + cluster.hex()));
  EXPECT_THAT(error_of(read(dir.path(), admin)).message,
              HasSubstr("newest backup is " + shown(log.path)));
}

TEST_F(Backups, NoFileCanBeCutShortOrHaveAByteChangedUnnoticed) {
  const BackupLog log = must(write(order(1, 10)));
  const std::vector<fs::path> files = entries_of(log.path);
  ASSERT_EQ(files.size(), 4U);
  for (const fs::path& file : files) {
    const std::string sound = must(read_file(file));
    const std::string name = fs::relative(file, dir.path());
    for (std::size_t at = 0; at < sound.size(); at += sound.size() / 50) {
      std::string flipped = sound;
      flipped[at] ^= 1;
      dir.write(name, flipped);
      EXPECT_FALSE(read(log.path, admin)) << file << " at " << at;
    }
    dir.write(name, sound.substr(0, sound.size() - 3));
    EXPECT_FALSE(read(log.path, admin)) << file;
    fs::remove(file);
    EXPECT_THAT(error_of(read(log.path, admin)).message, HasSubstr(file.filename().string()));
    dir.write(name, sound);
  }
  EXPECT_TRUE(read(log.path, admin));
}

TEST_F(Backups, ANewerFormatIsNamed) {
  const BackupLog log = must(write(order(1, 10)));
  must(write_file(fs::path(log.path) / kLabelPart, "version = 2\n", {.replace = true}));
  EXPECT_THAT(error_of(read(log.path, admin)).message, HasSubstr("newer Quorate"));
}

TEST_F(Backups, NothingIsPublishedThatWouldNotOpen) {
  Order few = order(1, 10);
  few.record.certified->proof.pop_back();
  EXPECT_THAT(error_of(write(few)).message, HasSubstr("2 signatures of the 3 needed"));
  Order other = order(1, 10);
  other.record.certified = order(2, 20).record.certified;
  EXPECT_THAT(error_of(write(other)).message, HasSubstr("signed another version"));
  Order unsigned_version = order(1, 10);
  unsigned_version.record.certified.reset();
  EXPECT_THAT(error_of(write(unsigned_version)).message, HasSubstr("lacks the quorum's"));
  EXPECT_THAT(error_of(write_backup(*store, make_identity("n1"), order(0, 10))).message,
              HasSubstr("not signed by the member"));
  const Order stale = order(1, 10);
  chunks[1] = "rotten";
  EXPECT_THAT(error_of(write(stale)).message, HasSubstr("damaged in chunk 2"));
  EXPECT_THAT(must(store->names()), testing::IsEmpty());
}

TEST_F(Backups, ALaterEpochSignsOnlyWithTheProofThatLeadsToIt) {
  Epoch next = epoch;
  next.number = 2;
  Closing closing{.epoch = 1, .height = 5, .next = encode_epoch(next)};
  Order later = order(1, 10);
  CertifiedVersion& certified = *later.record.certified;
  certified.epoch = 2;
  certified.proof = signed_by(3, certified.version.statement(2));
  EXPECT_THAT(error_of(write(later)).message, HasSubstr("do not reach the epoch"));
  closing.proof = signed_by(2, closing.statement());
  later.record.closings = {closing};
  EXPECT_THAT(error_of(write(later)).message, HasSubstr("closing proof of epoch 1 is bad"));
  later.record.closings[0].proof = signed_by(3, closing.statement());
  EXPECT_EQ(must(open_backup_folder(must(write(later)).path, admin, cluster)).epoch().number, 2U);
}

TEST_F(Backups, AFullOrMissingStoreIsNamedAndNothingIsOverwritten) {
  const BackupLog first = must(write(order(1, 10)));
  const std::vector<Bytes> before = std::exchange(chunks, {random_bytes(100'000)});
  {
    const test::FileSizeLimit limit(50'000);
    EXPECT_THAT(error_of(write(order(1, 10))).message, HasSubstr("File too large"));
  }
  EXPECT_THAT(heights(), ElementsAre(10));
  EXPECT_EQ(must(write(order(1, 10))).path, first.path + ".2");
  EXPECT_EQ(must(read(first.path, admin)), before);

  store = folder_store(dir / "unmounted");
  EXPECT_THAT(error_of(write(order(2, 20))).message, HasSubstr("unmounted' is missing"));
  EXPECT_FALSE(fs::exists(dir / "unmounted"));
}

TEST_F(Backups, NeitherSurvivorsNorBrokenOnesPushOutAGoodOne) {
  write_and_retire(1, 10);
  for (const Height height : {11, 12, 13, 13}) write_and_retire(0, height);
  EXPECT_THAT(heights(), ElementsAre(10, 12, 13));
  fs::resize_file(fs::path(write_and_retire(2, 20).path) / "snapshot.sealed", 9);
  write_and_retire(3, 30);
  EXPECT_THAT(heights(), ElementsAre(10, 12, 13, 20, 30));
  write_and_retire(5, 50);
  EXPECT_THAT(heights(), ElementsAre(30, 50));
  // One that was slow to arrive removes none that is newer, nor itself.
  write_and_retire(2, 20);
  EXPECT_THAT(heights(), ElementsAre(20, 30, 50));
}

TEST_F(Backups, RetentionLeavesOtherClustersAndOtherFilesAlone) {
  write_and_retire(1, 10);
  dir.write("notes.txt", "");
  genesis = encode_genesis({.nonce = "another", .epoch = epoch});
  cluster = cluster_id(genesis);
  for (const Height height : {20, 30, 40}) write_and_retire(height, height);
  EXPECT_THAT(heights(), ElementsAre(10, 30, 40));
  EXPECT_TRUE(fs::exists(dir / "notes.txt"));
}

TEST_F(Backups, TwoMembersMayRetireTheSameOne) {
  write_and_retire(1, 10);
  const std::string name = must(store->names()).at(0);
  EXPECT_TRUE(store->remove(name));
  EXPECT_TRUE(store->remove(name));
  EXPECT_TRUE(heights().empty());
}

}  // namespace
}  // namespace quorate::backup
