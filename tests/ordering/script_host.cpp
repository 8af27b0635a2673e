#include "script_host.h"

#include <stdexcept>

#include "core/codec.h"

namespace quorate::test {
namespace {

Signature signature_by(const std::string& name, const Statement& statement) {
  return Signature(hash_of("script signature", name, statement).view());
}

}  // namespace

Signature signature_of(int signer, const Statement& statement) {
  return signature_by("n" + std::to_string(signer), statement);
}

ScriptHost::ScriptHost(const Epoch& epoch, int number, Tip start, const Time& clock)
    : epoch_(epoch),
      number_(number),
      start_(start),
      clock_(clock),
      random_(static_cast<std::uint64_t>(number)) {}

void ScriptHost::start() {
  notary_.emplace(static_cast<Keys&>(*this), Hash{}, epoch_, voter(number_));
  engine_ = make_engine(*this);
}

void ScriptHost::crash() {
  engine_.reset();
  pool_ = {};
  written_ = durable_;
  signed_ = signed_durably_;
  synced_mark_ = write_mark_;
  awaiting_sync_.clear();
  disk_hangs = false;
}

void ScriptHost::wipe() {
  durable_ = {};
  crash();
}

void ScriptHost::sync() {
  if (std::exchange(synced_mark_, write_mark_) != write_mark_) {
    durable_ = written_;
    signed_durably_ = signed_;
  }
  for (Sent& message : std::exchange(awaiting_sync_, {})) sent_.push_back(std::move(message));
}

void ScriptHost::catch_up(const ProvenBlock& proven) {
  const Result<Finality> finality = engine_->check_proof(*proven.block, proven.proof);
  if (!finality) throw std::runtime_error(finality.error().message);
  commit(proven, finality->voters);
  engine_->on_caught_up(proven);
}

std::vector<Event> ScriptHost::events(EventKind kind) const {
  std::vector<Event> chosen = events_;
  std::erase_if(chosen, [kind](const Event& event) { return event.kind != kind; });
  return chosen;
}

void ScriptHost::send(MemberId to, const Bytes& message, Release release) {
  if (to == voter(number_) || !epoch_.is_voter(to)) throw std::logic_error("not another voter");
  if (is_closed()) return;
  (release == Release::at_once ? sent_ : awaiting_sync_)
      .push_back({.from = number_, .to = static_cast<int>(to), .bytes = message});
}

void ScriptHost::broadcast(const Bytes& message, Release release) {
  for (const MemberId to : epoch_.voters()) {
    if (to != voter(number_)) send(to, message, release);
  }
}

ScriptHost::Disk& ScriptHost::write() {
  if (write_mark_++ == synced_mark_) unsynced_since_ = clock_;
  return written_;
}

void ScriptHost::remember(std::string_view key, Bytes value) {
  write().promises[std::string(key)] = std::move(value);
}

void ScriptHost::forget(std::string_view key) {
  write().promises.erase(std::string(key));
}

std::optional<Bytes> ScriptHost::recall(std::string_view key) {
  const auto found = written_.promises.find(key);
  if (found == written_.promises.end()) return std::nullopt;
  return found->second;
}

void ScriptHost::keep_block(const BlockPtr& block) {
  write().blocks[{block->header.height, block->hash}] = block;
}

void ScriptHost::discard_block(const Block& block) {
  write().blocks.erase({block.header.height, block.hash});
}

std::vector<BlockPtr> ScriptHost::kept_blocks() {
  std::vector<BlockPtr> blocks;
  for (const auto& [key, block] : written_.blocks) blocks.push_back(block);
  return blocks;
}

bool ScriptHost::disk_stalled() const {
  return synced_mark_ < write_mark_ && clock_ - unsynced_since_ > epoch_.settings.base_timeout();
}

Tip ScriptHost::tip() const {
  if (written_.ledger.empty()) return start_;
  const Block& last = *written_.ledger.back().block;
  return {.height = last.header.height, .hash = last.hash, .round = last.header.round};
}

BlockPtr ScriptHost::committed_block(Height height) {
  if (height <= start_.height || height > tip().height) return nullptr;
  return written_.ledger[height - start_.height - 1].block;
}

void ScriptHost::commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) {
  if (is_closed()) return;
  const Header& header = proven.block->header;
  if (header.parent != tip().hash || header.height != tip().height + 1) {
    throw std::logic_error("a committed block is not a child of the tip");
  }
  emit({.kind = EventKind::level_raised,
        .members = epoch_.names_of(voters),
        .height = header.height,
        .block = proven.block->hash,
        .level = Level::committed});
  write().ledger.push_back(proven);
  std::erase_if(written_.blocks,
                [&](const auto& kept) { return kept.first.first <= header.height; });
  pool_.on_committed(*proven.block);
}

void ScriptHost::emit(Event event) {
  events_.push_back(std::move(event));
}

Signature ScriptHost::sign(const Hash& /*cluster*/, const Statement& statement) {
  if (signed_.try_emplace(statement.slot, statement.subject).first->second != statement.subject) {
    throw std::logic_error("two signatures for " + describe(statement.slot));
  }
  return signature_of(number_, statement);
}

bool ScriptHost::verify(const Bytes& certificate, const Hash& /*cluster*/,
                        const Statement& statement, const Signature& signature) {
  return signature == signature_by(certificate, statement);
}

}  // namespace quorate::test
