#include <sys/stat.h>

#include <cerrno>
#include <optional>

#include "backup/store.h"
#include "config/files.h"
#include "storage/record_file.h"

namespace quorate::backup {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kChunksMagic = "QRBK";
constexpr const char* kChunksFile = "snapshot.sealed";
/// A log holds every closing proof.
constexpr std::size_t kLargestPartBytes = 256 * limits::kMiB;

class FolderSource final : public Source {
 public:
  explicit FolderSource(fs::path folder) : folder_(std::move(folder)) {}

  [[nodiscard]] std::string place() const override { return folder_.string(); }

  Result<Bytes> part(std::string_view name) override {
    return read_file(folder_ / name, kLargestPartBytes);
  }

  Result<std::uint64_t> snapshot_bytes() override {
    std::error_code problem;
    const std::uint64_t size = fs::file_size(folder_ / kChunksFile, problem);
    if (problem) return cannot("read", folder_ / kChunksFile, problem.value());
    return size;
  }

  Result<Bytes> chunk(std::size_t index) override {
    if (!chunks_) chunks_ = RecordFile::open(folder_ / kChunksFile, kChunksMagic);
    return chunks_->and_then([&](const RecordFile& file) { return file.read(index); });
  }

 private:
  fs::path folder_;
  std::optional<Result<RecordFile>> chunks_;
};

class FolderDraft final : public Draft {
 public:
  FolderDraft(fs::path draft, fs::path place, RecordFile chunks)
      : draft_(std::move(draft)), place_(std::move(place)), chunks_(std::move(chunks)) {}
  FolderDraft(const FolderDraft&) = delete;
  FolderDraft& operator=(const FolderDraft&) = delete;
  ~FolderDraft() override {
    std::error_code ignored;
    fs::remove_all(draft_, ignored);
  }

  [[nodiscard]] std::string place() const override { return place_.string(); }
  Result<> add_chunk(std::string_view sealed) override { return chunks_.append(sealed); }
  Result<> add_part(std::string_view name, std::string_view contents) override {
    return write_file(draft_ / name, contents);
  }
  std::unique_ptr<Source> read_back() override { return backup_folder(draft_); }
  Result<> publish() override {
    // A folder that holds anything is never replaced by a rename.
    return chunks_.sync().and_then([this] { return sync_folder(draft_); }).and_then([this] {
      return move_durably(draft_, place_);
    });
  }

 private:
  fs::path draft_;
  fs::path place_;
  RecordFile chunks_;
};

class FolderStore final : public Store {
 public:
  explicit FolderStore(fs::path folder) : folder_(std::move(folder)) {}

  Result<std::vector<std::string>> names() override {
    return check_present().map([this] {
      std::vector<std::string> found;
      for (const fs::path& entry : entries_of(folder_)) {
        std::string name = entry.filename().string();
        if (!name.starts_with('.')) found.push_back(std::move(name));
      }
      return found;
    });
  }

  std::unique_ptr<Source> open(const std::string& name) override {
    return backup_folder(folder_ / name);
  }

  Result<std::unique_ptr<Draft>> begin(const std::string& name,
                                       const std::string& writer) override {
    if (auto present = check_present(); !present) return failure(present.error());
    const fs::path draft = desk_of(writer) / "draft";
    std::error_code problem;
    fs::remove_all(draft, problem);
    for (const fs::path& entry : entries_of(folder_)) {
      if (entry.filename().string().starts_with(kRemoved)) fs::remove_all(entry, problem);
    }
    for (const fs::path& needed : {desk_of(writer), draft}) {
      if (::mkdir(needed.c_str(), 0777) != 0 && errno != EEXIST)
        return cannot("write to the backup store", folder_, errno);
    }
    fs::path place = folder_ / name;
    for (int number = 2; fs::exists(fs::symlink_status(place, problem)); ++number) {
      place = folder_ / (name + "." + std::to_string(number));
    }
    Result<RecordFile> chunks = RecordFile::create(draft / kChunksFile, kChunksMagic, true);
    if (chunks) return std::make_unique<FolderDraft>(draft, place, std::move(*chunks));
    fs::remove_all(draft, problem);
    return failure(chunks.error());
  }

  bool knows(const std::string& writer) override {
    std::error_code problem;
    return fs::exists(desk_of(writer), problem);
  }

  Result<> remove(const std::string& name) override {
    // No crash leaves half a backup under its own name.
    const fs::path doomed = folder_ / (kRemoved + name);
    const Result<> moved = move_durably(folder_ / name, doomed);
    std::error_code ignored;
    if (!moved) {
      // Members share the store, and another may have been quicker.
      const bool gone = fs::status(folder_ / name, ignored).type() == fs::file_type::not_found;
      return gone ? check_present() : moved;
    }
    fs::remove_all(doomed, ignored);
    return {};
  }

 private:
  static constexpr const char* kRemoved = ".removed-";

  [[nodiscard]] fs::path desk_of(const std::string& writer) const {
    return folder_ / (".writer-" + writer);
  }

  [[nodiscard]] Result<> check_present() const {
    std::error_code problem;
    const fs::file_type type = fs::status(folder_, problem).type();
    if (type == fs::file_type::directory) return {};
    if (type != fs::file_type::not_found && problem)
      return cannot("read the backup store", folder_, problem.value());
    return invalid("the backup store " + shown(folder_) +
                   (type == fs::file_type::not_found ? " is missing" : " is not a folder") +
                   "; make or mount that folder");
  }

  fs::path folder_;
};

}  // namespace

std::unique_ptr<Store> folder_store(const fs::path& folder) {
  return std::make_unique<FolderStore>(full_path(folder));
}

std::unique_ptr<Source> backup_folder(const fs::path& folder) {
  return std::make_unique<FolderSource>(folder);
}

}  // namespace quorate::backup
