#include "replica/transfer.h"

#include <algorithm>
#include <utility>

#include "core/text.h"
#include "replica/seat.h"

namespace quorate {
namespace {

constexpr std::string_view kTransferKey = "transfer";
constexpr std::size_t kChunksWaiting = 4;
constexpr int kTimeoutsUntilStuck = 6;

}  // namespace

Transfer::Transfer(Context& context, const HeartbeatTable& heartbeats)
    : context_(context), heartbeats_(heartbeats) {
  const std::optional<Bytes> stored = context.log.get(Table::meta, kTransferKey);
  if (!stored || context.setup.snapshots == nullptr) return;
  run_ = {.offer = decode_stored<VersionOffer>(*stored, "a transfer")};
}

void Transfer::start(VersionOffer offer, MemberId from) {
  context_.log.put(Table::meta, Bytes(kTransferKey), encode(offer));
  const Version& version = offer.certified.version;
  context_.emit(
      {.kind = EventKind::transfer_started, .round = version.number, .height = version.height});
  run_ = {.offer = std::move(offer), .asked = from, .turn_ends = kNever};
}

void Transfer::end() {
  context_.log.erase(Table::meta, Bytes(kTransferKey));
  run_.reset();
  deadline_ = kNever;
}

bool Transfer::is_stuck(const Epoch& epoch) const {
  if (!run_->progress_at || context_.now.steady - *run_->progress_at >
                                epoch.settings.base_timeout() * kTimeoutsUntilStuck) {
    return true;
  }
  const auto holders = std::ranges::count_if(heartbeats_.peers(), [this](MemberId peer) {
    return !heartbeats_.is_dead(peer) && !run_->lacking.contains(peer);
  });
  return !run_->lacking.empty() && std::cmp_less_equal(holders, epoch.quorum().liars());
}

Result<> Transfer::on_chunk(MemberId from, Chunk chunk) {
  if (!run_ || chunk.height != run_->offer.certified.version.height) return {};
  if (chunk.bytes.empty()) {
    run_->lacking.insert(from);
    return {};
  }
  if (!run_->gathered || chunk.index != run_->next_index() ||
      chunk.index >= run_->offer.manifest.chunks.size() || run_->arrived.size() >= kChunksWaiting) {
    return {};
  }
  if (sha256(chunk.bytes) != run_->offer.manifest.chunks[chunk.index]) {
    if (from == run_->asked) run_->turn_ends = {};
    return invalid("its chunk of a state version does not match the signed digest");
  }
  run_->arrived.push_back(std::make_shared<const Bytes>(std::move(chunk.bytes)));
  run_->sources.insert(from);
  run_->lacking.erase(from);
  on_progress();
  return {};
}

void Transfer::on_lacking(MemberId from, const Settings& settings) {
  if (!run_ || from != run_->asked || !run_->awaited) return;
  run_->ask_at = std::min(run_->ask_at, context_.now.steady + settings.heartbeat);
}

std::optional<Hash> Transfer::awaited_block() const {
  if (!run_ || !run_->whole) return std::nullopt;
  const Version& version = run_->offer.certified.version;
  if (version.height - run_->tail.size() < version.tail) return std::nullopt;
  return run_->tail.empty() ? version.block : run_->tail.front().block->header.parent;
}

void Transfer::on_block(ProvenBlock proven) {
  run_->tail.push_front(std::move(proven));
  on_progress();
}

/// The turn stays where it is, whoever has answered, or a liar could take it with every chunk.
void Transfer::on_progress() {
  run_->progress_at = context_.now.steady;
  run_->awaited = false;
  run_->ask_at = context_.now.steady;
}

std::optional<PeerMessage> Transfer::question(bool needs_tail) const {
  const Run& run = *run_;
  const Height height = run.offer.certified.version.height;
  if (needs_tail && awaited_block()) return FetchTail{height - run.tail.size()};
  if (!run.gathered || run.next_index() == run.offer.manifest.chunks.size() ||
      run.arrived.size() >= kChunksWaiting) {
    return std::nullopt;
  }
  return FetchChunk{height, run.next_index()};
}

MemberId Transfer::next_peer() const {
  std::set<MemberId> peers = run_->offerers;
  for (const MemberId peer : heartbeats_.peers()) {
    if (!heartbeats_.is_dead(peer)) peers.insert(peer);
  }
  if (peers.empty()) return kNobody;
  const auto next = peers.upper_bound(run_->asked);
  return next == peers.end() ? *peers.begin() : *next;
}

void Transfer::step(const Settings& settings, bool needs_tail) {
  deadline_ = kNever;
  const std::optional<PeerMessage> wanted = run_ ? question(needs_tail) : std::nullopt;
  if (!wanted || context_.disk_stalled()) return;
  Run& run = *run_;
  const Time now = context_.now.steady;
  if (now >= run.ask_at) {
    if (run.awaited) run.offerers.erase(run.asked);
    if (run.awaited || now >= run.turn_ends || run.asked == kNobody) {
      run.asked = next_peer();
      run.turn_ends = kNever;
    }
    if (run.turn_ends == kNever) run.turn_ends = now + settings.base_timeout();
    run.awaited = true;
    run.ask_at = now + settings.base_timeout() + resend_pause(settings, context_.setup.chunk_bytes);
    if (run.asked != kNobody) context_.send(run.asked, *wanted, Release::at_once);
  }
  deadline_ = run.ask_at;
}

/// A job that failed is tried again with a later heartbeat, so it needs no deadline of its own.
std::optional<Job> Transfer::next_job() {
  if (!run_ || run_->whole || context_.now.steady < run_->job_at) return std::nullopt;
  Run& run = *run_;
  const Height height = run.offer.certified.version.height;
  if (run.stored == run.offer.manifest.chunks.size()) run.gathered = false;
  run.job_running = !run.gathered || !run.arrived.empty();
  if (!run.job_running) return std::nullopt;
  if (!run.gathered) return GatherSnapshot{height, run.offer.manifest};
  return AppendChunk{height, run.stored, run.arrived.front()};
}

void Transfer::on_done(const JobResult& result, const Settings& settings) {
  if (!run_ || !std::exchange(run_->job_running, false)) return;
  Run& run = *run_;
  run.problem = result ? "" : "cannot store a state version: " + result.error().message;
  if (!result) {
    run.gathered = false;
    run.arrived.clear();
    run.job_at = context_.now.steady + settings.base_timeout();
  } else if (std::exchange(run.gathered, true)) {
    run.arrived.pop_front();
    ++run.stored;
  } else {
    run.stored = result->chunks;
    run.whole = run.stored == run.offer.manifest.chunks.size();
    if (run.stored > 0) run.progress_at = context_.now.steady;
  }
}

bool Transfer::is_complete(bool needs_tail) const {
  return run_ && run_->whole && !(needs_tail && awaited_block());
}

std::vector<ProvenBlock> Transfer::tail() const {
  return {run_->tail.begin(), run_->tail.end()};
}

std::string Transfer::sources(const Epoch& epoch) const {
  if (run_->sources.empty()) return "its own disk or the backup store";
  return in_words(epoch.names_of({run_->sources.begin(), run_->sources.end()}));
}

void Transfer::describe(StorageStatus& status, const Epoch& epoch) const {
  if (!run_) return;
  const auto& [certified, manifest] = run_->offer;
  status.transfer = {.version = certified.version.number,
                     .height = certified.version.height,
                     .stage = "fetching",
                     .from = run_->asked == kNobody ? "" : epoch.name_of(run_->asked),
                     .chunks_done = run_->stored,
                     .chunks = manifest.chunks.size(),
                     .bytes = manifest.bytes};
  if (!run_->problem.empty()) status.version_problem = run_->problem;
}

}  // namespace quorate
