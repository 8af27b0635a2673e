// Reading a backup, and believing nothing in it that does not follow from the cluster's id.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "backup/record.h"
#include "backup/store.h"
#include "config/identity.h"

namespace quorate::backup {

/// Damage is `storage`, a wrong key `denied`, another cluster `refused`, and what is no backup or
/// has a newer format `invalid`.
class OpenedBackup {
 public:
  /// Checks all but the chunks: the chain of epochs, the maker's signature and the quorum's.
  [[nodiscard]] static Result<OpenedBackup> open(std::unique_ptr<Source> source,
                                                 const Identity& holder, const Hash& cluster);

  /// Its path is where it is now.
  [[nodiscard]] const BackupLog& log() const { return record_.log; }
  [[nodiscard]] const Manifest& manifest() const { return record_.manifest; }
  /// The last that its closing proofs lead to.
  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  /// The quorum, or for a survivor's backup its maker alone.
  [[nodiscard]] const std::vector<std::string>& signers() const { return signers_; }

  /// Checked against the manifest.
  [[nodiscard]] Result<Bytes> chunk(std::size_t index);
  /// Gives `take` every chunk from `first` on, up to the first error.
  [[nodiscard]] Result<> read_chunks(const std::function<Result<>(const Bytes&)>& take,
                                     std::size_t first = 0);

 private:
  explicit OpenedBackup(std::unique_ptr<Source> source) : source_(std::move(source)) {}

  [[nodiscard]] Result<> unseal(const Identity& holder, const Hash& cluster);
  [[nodiscard]] Result<> check_signatures(Keys& keys, const Hash& cluster,
                                          const Signature& signature);
  [[nodiscard]] tl::unexpected<Error> damaged(const std::string& cause) const;

  std::unique_ptr<Source> source_;
  Record record_;
  Epoch epoch_;
  std::vector<std::string> signers_;
};

/// A backup's folder. For a folder that is none, or is a whole store, it says what to give instead.
[[nodiscard]] Result<OpenedBackup> open_backup_folder(const std::filesystem::path& folder,
                                                      const Identity& holder, const Hash& cluster);

}  // namespace quorate::backup
