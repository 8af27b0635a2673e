#include "backup/write_backup.h"

#include <chrono>

#include "backup/label.h"
#include "backup/opened_backup.h"
#include "backup/sealing.h"
#include "config/keys.h"
#include "storage/compression.h"

namespace quorate::backup {
namespace {

std::string name_for(const Hash& cluster, const BackupLog& log) {
  std::string version = std::to_string(log.version);
  // So that names sort as versions do.
  version.insert(0, 6 - std::min<std::size_t>(version.size(), 6), '0');
  return cluster.brief() + "-v" + version + "-h" + std::to_string(log.height) + "-" + log.made_by +
         (log.survivor ? "-survivor" : "");
}

std::vector<Bytes> recipients(const Epoch& epoch, const Identity& maker) {
  std::vector<Bytes> certificates{maker.certificate};
  for (const Member& member : epoch.members) {
    if (member.certificate != maker.certificate) certificates.push_back(member.certificate);
  }
  for (const User& user : epoch.users) {
    if (user.role == UserRole::operator_role) certificates.push_back(user.certificate);
  }
  return certificates;
}

Result<> add_chunks(Draft& draft, Order& order) {
  Record& record = order.record;
  for (std::size_t index = 0; index < record.manifest.chunks.size(); ++index) {
    const auto chunk = order.may_go_on().and_then([&] { return order.chunk(index); });
    if (!chunk) return failure(chunk.error());
    if (sha256(*chunk) != record.manifest.chunks[index]) {
      return failure(ErrorCode::storage,
                     "the snapshot is damaged in chunk " + std::to_string(index + 1));
    }
    const Bytes sealed = seal_with(record.key, compress(*chunk));
    record.sealed_chunks.push_back(sha256(sealed));
    if (auto added = draft.add_chunk(sealed); !added) return added;
  }
  return {};
}

Result<> add_parts(Draft& draft, const Hash& cluster, const Identity& maker, Order& order) {
  Record& record = order.record;
  const auto size_bytes = draft.read_back()->snapshot_bytes();
  if (!size_bytes) return failure(size_bytes.error());
  record.log.size_bytes = *size_bytes;
  record.log.path = draft.place();
  record.log.ended_ms = static_cast<std::uint64_t>(
      std::chrono::system_clock::now().time_since_epoch() / std::chrono::milliseconds(1));

  const std::vector<Bytes> readers = recipients(order.readers, maker);
  const auto registry = seal_to(readers, order.registry(record.log));
  if (!registry) return failure(registry.error());
  record.registry = sha256(*registry);
  const Signature signature = OpensslKeys(maker).sign(cluster, record.statement());
  const auto log = seal_to(readers, kRecordVersion + encode(record, signature));
  if (!log) return failure(log.error());
  return draft.add_part(kRegistryPart, *registry)
      .and_then([&] { return draft.add_part(kLogPart, *log); })
      .and_then([&] {
        return draft.add_part(kLabelPart, label_text({cluster, record.log, sha256(*log)}));
      });
}

}  // namespace

Result<BackupLog> write_backup(Store& store, const Identity& maker, Order order) {
  const Hash cluster = cluster_id(order.record.genesis);
  const BackupLog& log = order.record.log;
  order.record.key = random_bytes(kSealingKeyBytes);
  const auto begun = store.begin(name_for(cluster, log), writer_name(cluster, log.made_by));
  if (!begun) return failure(begun.error());
  Draft& draft = **begun;
  return add_chunks(draft, order)
      .and_then([&] { return add_parts(draft, cluster, maker, order); })
      .and_then([&] { return OpenedBackup::open(draft.read_back(), maker, cluster); })
      .and_then([&](OpenedBackup written) {
        return written.read_chunks([&](const Bytes& /*sound*/) { return order.may_go_on(); });
      })
      .and_then([&] { return draft.publish(); })
      .map([&] { return log; });
}

}  // namespace quorate::backup
