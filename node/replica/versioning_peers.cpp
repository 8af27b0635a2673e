// Serves state versions to peers, and installs theirs.

#include <algorithm>
#include <ranges>

#include "replica/versioning.h"

namespace quorate {
namespace {

/// A correct peer asks for one thing at a time.
constexpr int kAnswersPerStep = 2;

VersionOffer offer_of(const HeldSnapshot& held) {
  return {held.certified.value(), held.manifest};
}

}  // namespace

bool Versioning::has_shortcut(const FetchCommitted& fetch) const {
  const HeldSnapshot* held = latest();
  if (held == nullptr || fetch.first > held->version.height) return false;
  // A version is quicker for a peer that lacks all that lies between it and the one before.
  Height before = 1;
  for (const auto& [height, other] : snapshots_.held()) {
    if (other.certified && height < held->version.height) before = std::max(before, height);
  }
  return fetch.first < ledger_.first() || (!fetch.blocks_only && fetch.first <= before);
}

bool Versioning::wants_blocks() const {
  return context_.setup.archive || context_.setup.snapshots == nullptr ||
         (transfer_.offer() == nullptr && needed_version() > 0);
}

std::uint64_t Versioning::needed_version() const {
  if (const VersionOffer* offer = transfer_.offer()) return offer->certified.version.number;
  if (fetched_ == 0) return 0;
  // On its way it takes versions of its own, which peers that are further on have let go.
  const std::uint64_t own = own_version();
  const auto& certified = machine_.versions().registry().latest;
  const bool on_its_way = own > fetched_ && own < fetched_ + kVersionsHeldForPeers && certified &&
                          certified->version.number < heartbeats_.highest_version();
  return own == fetched_ || on_its_way ? fetched_ : 0;
}

bool Versioning::may_serve(MemberId to) {
  return ++served_[to] <= kAnswersPerStep;
}

Result<> Versioning::on(MemberId from, const FetchVersion& /*fetch*/) {
  const HeldSnapshot* held = latest();
  if (held != nullptr && may_serve(from)) context_.send(from, offer_of(*held), Release::at_once);
  return {};
}

Result<> Versioning::on(MemberId from, const FetchChunk& fetch) {
  const HeldSnapshot* held = snapshots_.find(fetch.height);
  if (held == nullptr || !held->certified) {
    if (may_serve(from)) context_.send(from, Chunk{fetch.height, fetch.index}, Release::at_once);
    return on(from, FetchVersion());
  }
  if (fetch.index >= held->manifest.chunks.size()) return invalid("it asks for no chunk there is");
  if (!may_serve(from)) return {};
  if (std::optional<Bytes> bytes = snapshots_.chunk(fetch.height, fetch.index)) {
    context_.send(from, Chunk{fetch.height, fetch.index, std::move(*bytes)}, Release::at_once);
  }
  return {};
}

Result<> Versioning::on(MemberId from, const FetchTail& fetch) {
  if (!ledger_.has(fetch.height)) return on(from, FetchVersion());
  if (!may_serve(from)) return {};
  CommittedBlock committed = ledger_.at(fetch.height);
  context_.send(from, Tail{{std::move(committed.block), std::move(committed.record.proof)}},
                Release::after_sync);
  return {};
}

Result<> Versioning::on(MemberId from, const VersionOffer& offer) {
  const Settings& settings = chain_.latest().settings;
  const Version& version = offer.certified.version;
  if (const VersionOffer* fetching = transfer_.offer()) {
    const std::uint64_t number = fetching->certified.version.number;
    if (version.number == number) {
      transfer_.on_offered(from);
    } else {
      transfer_.on_lacking(from, settings);
    }
    if (version.number <= number || !transfer_.is_stuck(chain_.latest())) return {};
  }
  // The closing proofs that it lacks are on their way, since the peer's heartbeats name its epoch.
  if (context_.setup.snapshots == nullptr || loader_.is_loading() || !is_needed(version) ||
      offer.certified.epoch == 0 || offer.certified.epoch > chain_.first_unproven().number) {
    return {};
  }
  if (auto checked = check(offer); !checked) return checked;
  if (is_fit() && wants_blocks() && version.height > ledger_.height() &&
      !gives_up_on_blocks(from, version)) {
    return {};
  }
  if (const Version* taking = snapshots_.taking();
      snapshots_.find(version.height) != nullptr ||
      (taking != nullptr && taking->height == version.height)) {
    snapshots_.on_certified(offer.certified);
    return {};
  }
  if (transfer_.offer() != nullptr) end_transfer();
  transfer_.start(offer, from);
  return {};
}

Result<> Versioning::check(const VersionOffer& offer) {
  const Version& version = offer.certified.version;
  if (auto signed_by_quorum = verify_version(*context_.setup.keys, context_.cluster,
                                             chain_.at(offer.certified.epoch), offer.certified);
      !signed_by_quorum) {
    return signed_by_quorum;
  }
  // The voters of an old epoch may be few, or long retired, and have no say over what came after.
  if (const auto end = chain_.closing_of(offer.certified.epoch);
      end && version.height > end->height) {
    return invalid("its state version lies beyond the end of the epoch that signed it");
  }
  if (version.tail == 0 || version.tail > std::max<Height>(version.height, 1)) {
    return invalid("its state version names no blocks to go on from");
  }
  if (offer.manifest.digest() != version.digest) {
    return invalid("its list of chunks is not that of the signed state version");
  }
  if (ledger_.has(version.height) && ledger_.at(version.height).block->hash != version.block) {
    return invalid("its state version is of a block that is not in this member's ledger");
  }
  return {};
}

/// One peer's word will not do, or a liar could keep the member fetching one version after another.
/// An archive gives every peer a turn to supply the blocks.
bool Versioning::gives_up_on_blocks(MemberId from, const Version& offered) {
  const Epoch& epoch = chain_.latest();
  const Time now = context_.now.steady;
  if (!offers_ || offers_->height != ledger_.height()) offers_ = {ledger_.height(), now};
  offers_->highest = std::max(offers_->highest, offered.number);
  if (epoch.is_voter(from)) offers_->voters.insert(from);
  const bool confirmed =
      !context_.setup.archive && offers_->voters.size() >= epoch.quorum().one_correct();
  const Duration all_turns = epoch.settings.base_timeout() * 2 * std::ssize(epoch.members);
  return offered.number == offers_->highest && (confirmed || now - offers_->since >= all_turns);
}

Result<> Versioning::on(MemberId /*from*/, const Tail& tail) {
  if (transfer_.awaited_block() != tail.block.block->hash) return {};
  const EpochNumber epoch = tail.block.block->header.epoch;
  if (epoch == 0 || epoch > transfer_.offer()->certified.epoch) {
    return invalid("its block is not of an epoch that the state version can follow");
  }
  if (auto checked = owner_.check_committed(tail.block); !checked) return failure(checked.error());
  transfer_.on_block(tail.block);
  return {};
}

Height Versioning::least_loadable() const {
  return std::max(loader_.mark().value().least, ledger_.first_executed() - 1);
}

const HeldSnapshot* Versioning::loadable() const {
  const HeldSnapshot* held = snapshots_.latest(chain_.latest().number);
  return held != nullptr && held->version.height >= least_loadable() ? held : nullptr;
}

/// A member whose application is down, or that has none, takes no snapshots. It fetches them, or
/// it could never prune.
bool Versioning::has_missed_version() const {
  const auto& certified = machine_.versions().registry().latest;
  if (!is_fit() || !machine_.application().height || !certified ||
      own_version() >= certified->version.number) {
    return false;
  }
  const Version* taking = snapshots_.taking();
  return snapshots_.find(certified->version.height) == nullptr &&
         (taking == nullptr || taking->height != certified->version.height);
}

bool Versioning::is_needed(const Version& version) const {
  if (version.height > ledger_.height()) return true;
  if (!is_fit()) {
    return !loader_.is_loading() && loadable() == nullptr && version.height >= least_loadable();
  }
  // Versions may come faster than it fetches them, so it finishes the one that it has begun.
  if (has_missed_version() && version.number > own_version()) return true;
  const std::optional<HeldSnapshot>& damaged = snapshots_.damaged();
  return damaged && version.height >= damaged->version.height;
}

void Versioning::ask_for_version() {
  if (transfer_.offer() != nullptr) return;
  // The backup store may have it, even if no peer does.
  if (const auto& damaged = snapshots_.damaged();
      damaged && is_needed(damaged->version) && snapshots_.taking() == nullptr) {
    return transfer_.start(offer_of(*damaged), kNobody);
  }
  const std::vector<MemberId> peers = heartbeats_.peers();
  if ((is_fit() && !has_missed_version()) || loader_.is_loading() || peers.empty()) return;
  const auto next = std::ranges::upper_bound(peers, asked_);
  asked_ = next == peers.end() ? peers.front() : *next;
  context_.send(asked_, FetchVersion(), Release::at_once);
}

void Versioning::follow_transfer() {
  const VersionOffer* offer = transfer_.offer();
  if (offer == nullptr) return;
  const bool needs_tail = offer->certified.version.height > ledger_.height();
  if (!is_needed(offer->certified.version)) {
    end_transfer();
  } else if (transfer_.is_complete(needs_tail)) {
    install();
  } else {
    transfer_.step(chain_.latest().settings, needs_tail);
  }
}

void Versioning::end_transfer() {
  const Height height = transfer_.offer()->certified.version.height;
  transfer_.end();
  if (snapshots_.find(height) == nullptr) snapshots_.forget(height);
}

/// One transaction of the log records the snapshot, moves the ledger and marks the state unfit.
/// Promises stay, and so do the blocks kept above the version.
void Versioning::install() {
  const auto [certified, manifest] = *transfer_.offer();
  const Version& version = certified.version;
  std::vector<CommittedBlock> tail;
  for (ProvenBlock& proven : transfer_.tail()) {
    std::vector<MemberId> voters = owner_.check_committed(proven).value_or(Finality()).voters;
    tail.push_back(
        {proven.block, {proven.block->hash, std::move(proven.proof), std::move(voters)}});
  }
  fetched_ = version.number;
  fetched_from_ = transfer_.sources(chain_.latest());
  snapshots_.add({version, manifest, certified});
  transfer_.end();
  if (version.height <= ledger_.height()) return;
  ledger_.skip_to(std::move(tail));
  snapshots_.forget_uncertified();
  loader_.mark_unfit({.least = version.height});
  owner_.on_unfit();
}

void Versioning::follow_load() {
  if (is_fit()) return;
  if (!loader_.is_loading()) {
    const HeldSnapshot* held = loadable();
    const bool from_genesis = least_loadable() == 0 && chain_.at(1).cause != EpochCause::restored;
    if (held == nullptr && !from_genesis) return;
    loader_.start(held);
  }
  const std::optional<Height> height = loader_.height();
  if (!loader_.step()) return;
  machine_.reload();
  saver_.on_reloaded();
  const HeldSnapshot* held = height ? snapshots_.find(*height) : nullptr;
  if (held == nullptr) return;
  const std::uint64_t number = held->version.number;
  context_.emit({.kind = EventKind::version_installed,
                 .round = number,
                 .height = held->version.height,
                 .detail = number == fetched_ ? fetched_from_ : "its own snapshot"});
  // A restored cluster's first snapshot has no height in it, and must not pass for a lost state.
  if (!machine_.was_saved()) saver_.seal();
}

}  // namespace quorate
