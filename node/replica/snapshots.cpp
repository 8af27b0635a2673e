#include "replica/snapshots.h"

#include <algorithm>
#include <ranges>

namespace quorate {
namespace {

constexpr std::string_view kSnapshotKeys = "snapshot/";

Bytes snapshot_key(Height height) {
  return Bytes(kSnapshotKeys).append(ordered_key(height));
}

}  // namespace

std::map<Height, HeldSnapshot> stored_snapshots(Store& log) {
  std::map<Height, HeldSnapshot> all;
  log.scan(Table::meta, kSnapshotKeys, [&all](std::string_view key, std::string_view row) {
    if (!key.starts_with(kSnapshotKeys)) return false;
    auto held = decode_stored<HeldSnapshot>(row, "a snapshot");
    all.emplace(held.version.height, std::move(held));
    return true;
  });
  return all;
}

Version founding_version(const Hash& cluster, const Manifest& manifest) {
  return {.number = 1, .block = cluster, .tail = 1, .digest = manifest.digest()};
}

WriteSet founding_log(const CertifiedVersion& certified, const Manifest& manifest) {
  WriteSet writes;
  writes[Table::meta].emplace(snapshot_key(0),
                              encode(HeldSnapshot{certified.version, manifest, certified}));
  return writes;
}

Snapshots::Snapshots(Context& context) : context_(context) {
  if (context.setup.snapshots == nullptr) return;
  held_ = stored_snapshots(context.log);
  const std::vector<Height> files = context.setup.snapshots->heights();
  std::vector<Height> missing;
  for (const auto& [height, held] : held_) {
    if (std::ranges::count(files, height) == 0) missing.push_back(height);
  }
  for (const Height height : missing) on_damaged(height, "is missing");
  // With no record at all the log may have been lost, and a transfer can still use the files.
  if (!held_.empty()) drop_strays();
}

const HeldSnapshot* Snapshots::find(Height height) const {
  const auto found = held_.find(height);
  return found == held_.end() ? nullptr : &found->second;
}

const HeldSnapshot* Snapshots::latest(EpochNumber proven) const {
  for (const auto& [height, held] : std::views::reverse(held_)) {
    if (held.certified && held.certified->epoch <= proven) return &held;
  }
  return nullptr;
}

std::optional<Bytes> Snapshots::chunk(Height height, std::size_t index) {
  std::optional<Bytes> chunk = context_.setup.snapshots->chunk(height, index);
  if (chunk && sha256(*chunk) == held_.at(height).manifest.chunks.at(index)) return chunk;
  on_damaged(height, "does not match its digest");
  return std::nullopt;
}

void Snapshots::suspect(Height height) {
  if (!suspected_) suspected_ = {height, 0};
}

void Snapshots::scrub() {
  if (!suspected_) return;
  auto& [height, index] = *suspected_;
  const HeldSnapshot* held = find(height);
  if (held == nullptr || index >= held->manifest.chunks.size() || !chunk(height, index++)) {
    suspected_.reset();
  }
}

void Snapshots::on_damaged(Height height, const std::string& what) {
  const HeldSnapshot held = held_.at(height);
  context_.emit({.kind = EventKind::damage_found,
                 .round = held.version.number,
                 .height = height,
                 .detail = "its snapshot of state version " + std::to_string(held.version.number) +
                           " " + what + ", and is let go"});
  if (held.certified && latest(std::numeric_limits<EpochNumber>::max()) == find(height) &&
      (!damaged_ || damaged_->version.height < height)) {
    damaged_ = held;
  }
  forget(height);
}

void Snapshots::take(const Version& version, std::optional<Height> applied) {
  cut_ = {
      .held = {.version = version}, .state_mark = context_.state.write_mark(), .applied = applied};
}

std::optional<OpenApplicationSnapshot> Snapshots::awaited_application() const {
  if (!cut_ || !cut_->applied || cut_->opened || !cut_->wanted) return std::nullopt;
  return OpenApplicationSnapshot{cut_->held.version.height, *cut_->applied};
}

void Snapshots::on_application_opened(Height height, const Result<>& opened) {
  if (!cut_ || cut_->held.version.height != height) {
    // Dropping the file is what ends the application's stream.
    if (!held_.contains(height)) drops_.try_emplace(height, 0);
  } else if (opened) {
    cut_->opened = true;
  } else {
    on_failed({.message = "the application's part is missing, as " + opened.error().message});
    give_up();
  }
}

void Snapshots::give_up() {
  if (!cut_) return;
  cut_->wanted = false;
  if (cut_->running) return;
  if (cut_->applied) drops_.try_emplace(cut_->held.version.height, 0);
  cut_.reset();
}

void Snapshots::on_failed(const Error& error) {
  problem_ = "cannot take a snapshot: " + error.message;
  failed_ = cut_.value().held.version.height;
}

bool Snapshots::holds_state() const {
  return cut_ && !cut_->running && !cut_->has_rows &&
         context_.state.synced_mark() >= cut_->state_mark;
}

void Snapshots::on_certified(const CertifiedVersion& certified) {
  const Version& version = certified.version;
  if (cut_ && cut_->held.version.height == version.height) cut_->held.certified = certified;
  const HeldSnapshot* own = find(version.height);
  if (own == nullptr || own->certified) return;
  if (own->version.digest == version.digest) {
    add({version, own->manifest, certified});
  } else {
    diverged_ = version;
  }
}

void Snapshots::add(HeldSnapshot held) {
  const Height height = held.version.height;
  if (held.certified && damaged_ && damaged_->version.height <= height) damaged_.reset();
  if (height >= failed_) problem_.clear();
  if (held.version.number > 0) context_.log.put(Table::meta, snapshot_key(height), encode(held));
  held_.insert_or_assign(height, std::move(held));
  drops_.erase(height);
}

void Snapshots::forget(Height height) {
  held_.erase(height);
  context_.log.erase(Table::meta, snapshot_key(height));
  drops_[height] = context_.log.write_mark();
}

void Snapshots::forget_uncertified() {
  give_up();
  std::vector<Height> heights;
  for (const auto& [height, held] : held_) {
    if (!held.certified) heights.push_back(height);
  }
  for (const Height height : heights) forget(height);
}

void Snapshots::drop_strays() {
  for (const Height height : context_.setup.snapshots->heights()) {
    if (!held_.contains(height)) drops_.try_emplace(height, context_.log.write_mark());
  }
}

std::optional<Job> Snapshots::next_job(std::optional<Height> spared) {
  if (cut_ && holds_state()) {
    cut_->running = true;
    return TakeSnapshot{cut_->held.version.height, context_.setup.chunk_bytes};
  }
  if (cut_ && cut_->has_rows && cut_->opened) {
    cut_->running = true;
    return CompleteSnapshot{cut_->held.version.height, cut_->held.manifest,
                            context_.setup.chunk_bytes};
  }
  const auto due = std::ranges::find_if(drops_, [&](const auto& drop) {
    const bool is_cut = cut_ && cut_->applied && cut_->held.version.height == drop.first;
    return drop.first != spared && !is_cut && drop.second <= context_.log.synced_mark();
  });
  if (due == drops_.end()) return std::nullopt;
  return DropSnapshot{drops_.extract(due).key()};
}

void Snapshots::on_done(JobResult result) {
  if (!cut_ || !cut_->running) return;
  cut_->running = false;
  if (!result) on_failed(result.error());
  if (result && cut_->wanted && cut_->applied && !std::exchange(cut_->has_rows, true)) {
    cut_->held.manifest = std::move(result->manifest);
    return;
  }
  Cut cut = *std::exchange(cut_, std::nullopt);
  Version& version = cut.held.version;
  if (!result || !cut.wanted) {
    drops_.try_emplace(version.height, 0);
    return;
  }
  version.digest = result->manifest.digest();
  add({.version = version, .manifest = std::move(result->manifest)});
  if (version.number > 0) {
    context_.emit(
        {.kind = EventKind::version_taken, .round = version.number, .height = version.height});
  }
  if (cut.held.certified) on_certified(*cut.held.certified);
}

}  // namespace quorate
