#include "backup/opened_backup.h"

#include "backup/label.h"
#include "backup/sealing.h"
#include "config/files.h"
#include "config/keys.h"
#include "storage/compression.h"
#include "storage/record_file.h"

namespace quorate::backup {

Result<OpenedBackup> OpenedBackup::open(std::unique_ptr<Source> source, const Identity& holder,
                                        const Hash& cluster) {
  OpenedBackup opened(std::move(source));
  return opened.unseal(holder, cluster).map([&] { return std::move(opened); });
}

Result<> OpenedBackup::unseal(const Identity& holder, const Hash& cluster) {
  const std::string name = "the backup " + shown(source_->place());
  const auto label = read_label(*source_);
  if (!label) return failure(label.error());
  if (label->cluster != cluster) {
    return failure(ErrorCode::refused, name + " is of the cluster " + label->cluster.hex() +
                                           ", and this key's profile is for " + cluster.brief() +
                                           "; use an operator's profile of that cluster");
  }
  const auto sealed = source_->part(kLogPart);
  if (!sealed) return damaged(sealed.error().message);
  if (sha256(*sealed) != label->sealed_log) {
    return damaged(std::string(kLogPart) + " is cut short or altered");
  }
  const auto plain = unseal_as(holder, *sealed);
  if (!plain) {
    return failure(ErrorCode::denied,
                   name + " is not sealed to this key; it opens only for those who were members " +
                       "or operators when it was made");
  }
  const int version = plain->empty() ? 0 : static_cast<std::uint8_t>(plain->front());
  if (version > kRecordVersion) return newer_format(source_->place(), version, kRecordVersion);
  auto read = version == 0 ? std::nullopt : decode<SignedRecord>(plain->substr(1));
  if (!read || read->record.sealed_chunks.size() != read->record.manifest.chunks.size()) {
    return damaged("its log is malformed");
  }
  record_ = std::move(read->record);

  OpensslKeys keys(holder);
  if (auto believed = check_signatures(keys, cluster, read->signature); !believed) {
    return damaged(believed.error().message);
  }
  if (label_text({cluster, record_.log, label->sealed_log}) != label_text(*label)) {
    return damaged(std::string(kLabelPart) + " does not match the sealed log");
  }
  record_.log.path = source_->place();
  const auto registry = source_->part(kRegistryPart);
  if (!registry) return damaged(registry.error().message);
  if (sha256(*registry) != record_.registry) {
    return damaged(std::string(kRegistryPart) + " is cut short or altered");
  }
  const auto size_bytes = source_->snapshot_bytes();
  if (!size_bytes) return damaged(size_bytes.error().message);
  if (*size_bytes == record_.log.size_bytes) return {};
  return damaged(std::string("its snapshot is ") +
                 (*size_bytes < record_.log.size_bytes ? "cut short" : "too long") + ", with " +
                 std::to_string(*size_bytes) + " bytes in place of " +
                 std::to_string(record_.log.size_bytes));
}

Result<> OpenedBackup::check_signatures(Keys& keys, const Hash& cluster,
                                        const Signature& signature) {
  if (cluster_id(record_.genesis) != cluster) return invalid("it has another cluster's genesis");
  const auto& certified = record_.certified;
  const BackupLog& log = record_.log;
  if (log.survivor == certified.has_value()) return invalid("it lacks the quorum's signatures");

  Bytes maker;
  std::optional<Epoch> signing;
  const auto enter = [&](Epoch epoch) {
    if (const Member* member = epoch.find(log.made_by)) maker = member->certificate;
    if (certified && certified->epoch == epoch.number) signing = epoch;
    epoch_ = std::move(epoch);
  };
  Result<> followed = decode_genesis(record_.genesis).map([&](Genesis genesis) {
    enter(std::move(genesis.epoch));
  });
  for (const Closing& closing : record_.closings) {
    if (followed) followed = verify_closing(keys, cluster, epoch_, closing).map(enter);
  }
  if (!followed) return followed;
  if (!keys.verify(maker, cluster, record_.statement(), signature)) {
    return invalid("it is not signed by the member that it names");
  }
  if (record_.manifest.digest() != log.digest) return invalid("its manifest has another digest");
  if (!certified) {
    signers_ = {log.made_by};
    return {};
  }
  const Version& version = certified->version;
  if (std::tie(version.number, version.height, version.digest) !=
      std::tie(log.version, log.height, log.digest)) {
    return invalid("the quorum signed another version");
  }
  if (!signing) return invalid("its closing proofs do not reach the epoch that signed it");
  for (const Endorsement& one : certified->proof) signers_.push_back(signing->name_of(one.signer));
  return verify_version(keys, cluster, *signing, *certified);
}

Result<Bytes> OpenedBackup::chunk(std::size_t index) {
  const std::string name = "chunk " + std::to_string(index + 1) + " of its snapshot";
  const auto sealed = source_->chunk(index);
  if (!sealed) return damaged(sealed.error().message);
  const bool intact = sha256(*sealed) == record_.sealed_chunks.at(index);
  const auto frame = intact ? unseal_with(record_.key, *sealed) : std::nullopt;
  if (!frame) return damaged(name + " is altered");
  auto plain = decompress(*frame, RecordFile::kLargestRecordBytes);
  if (!plain || sha256(*plain) != record_.manifest.chunks.at(index)) {
    return damaged(name + " is not the one that was signed");
  }
  return std::move(*plain);
}

Result<> OpenedBackup::read_chunks(const std::function<Result<>(const Bytes&)>& take,
                                   std::size_t first) {
  for (std::size_t index = first; index < record_.manifest.chunks.size(); ++index) {
    if (auto taken = chunk(index).and_then(take); !taken) return taken;
  }
  return {};
}

tl::unexpected<Error> OpenedBackup::damaged(const std::string& cause) const {
  return failure(ErrorCode::storage,
                 "the backup " + shown(source_->place()) + " is damaged: " + cause);
}

Result<OpenedBackup> open_backup_folder(const std::filesystem::path& folder, const Identity& holder,
                                        const Hash& cluster) {
  std::error_code problem;
  if (!std::filesystem::exists(folder, problem) && !problem) {
    return invalid("the backup " + shown(folder) + " is missing");
  }
  if (std::filesystem::exists(folder / kLabelPart, problem) || problem) {
    return OpenedBackup::open(backup_folder(folder), holder, cluster);
  }
  std::string remedy = "`quorate backup list` prints the backups' folders";
  for (const Listed& listed : list_backups(*folder_store(folder)).value_or(std::vector<Listed>())) {
    if (listed.whole && listed.label.cluster == cluster) {
      remedy = "it is a store, and its newest backup is " + shown(listed.label.log.path);
    }
  }
  return invalid(shown(folder) + " is not a backup, as it has no " + kLabelPart + "; " + remedy);
}

}  // namespace quorate::backup
