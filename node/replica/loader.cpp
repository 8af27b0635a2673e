#include "replica/loader.h"

namespace quorate {
namespace {

constexpr std::string_view kUnfitKey = "unfit";
constexpr std::size_t kChunksPerWrite = 8;

}  // namespace

Loader::Loader(Context& context, Snapshots& snapshots, Saver& saver)
    : context_(context), snapshots_(snapshots), saver_(saver) {
  if (const std::optional<Bytes> stored = context.log.get(Table::meta, kUnfitKey)) {
    mark_ = decode_stored<Mark>(*stored, "a reload");
  }
}

void Loader::mark_unfit(Mark mark) {
  mark.diverged = mark.diverged || (mark_ && mark_->diverged);
  context_.log.put(Table::meta, Bytes(kUnfitKey), encode(mark));
  mark_ = mark;
  load_.reset();
}

std::optional<Height> Loader::height() const {
  return load_ && load_->version ? std::optional(load_->version->height) : std::nullopt;
}

void Loader::start(const HeldSnapshot* held) {
  load_ = held == nullptr ? Load()
                          : Load{.version = held->version,
                                 .chunks = held->manifest.chunks.size(),
                                 .bytes = held->manifest.bytes};
  context_.state.clear();
}

bool Loader::is_full() const {
  return load_->next == load_->chunks ||
         context_.state.open_bytes() >= kChunksPerWrite * context_.setup.chunk_bytes;
}

bool Loader::is_ready() const {
  return load_ && (!is_full() || context_.state.sealed_count() == 0);
}

bool Loader::step() {
  if (load_ && !is_full()) load_chunk();
  if (!load_ || !is_full() || context_.state.sealed_count() > 0) return false;
  if (context_.state.open_bytes() > 0) {
    saver_.seal_rows();
    return false;
  }
  context_.log.erase(Table::meta, Bytes(kUnfitKey));
  mark_.reset();
  load_.reset();
  return true;
}

void Loader::load_chunk() {
  const Height at = *height();
  const std::optional<Bytes> chunk =
      snapshots_.find(at) != nullptr ? snapshots_.chunk(at, load_->next++) : std::nullopt;
  if (!chunk) {
    load_.reset();
    return;
  }
  Result<std::vector<SnapshotRow>> rows = read_chunk(*chunk);
  if (!rows) throw StorageError(rows.error().message);
  for (SnapshotRow& row : *rows) {
    context_.state.put(row.table, std::move(row.key), std::move(row.value));
  }
}

void Loader::describe(StorageStatus& status) const {
  status.diverged = mark_ && mark_->diverged;
  if (!load_ || !load_->version) return;
  status.transfer = {.version = load_->version->number,
                     .height = load_->version->height,
                     .stage = "loading",
                     .chunks_done = load_->next,
                     .chunks = load_->chunks,
                     .bytes = load_->bytes};
}

}  // namespace quorate
