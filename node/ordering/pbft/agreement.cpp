#include "ordering/pbft/agreement.h"

#include "core/limits.h"
#include "core/store.h"
#include "ordering/pbft/proofs.h"

namespace quorate::pbft {
namespace {

constexpr std::string_view kLatestKey = "pbft commits";
/// Past this, proposals above the window are left to be fetched later.
constexpr std::size_t kEarlyBytes = 24 * limits::kMiB;

/// A block costs each voter two signature checks for every other, however little it holds. So
/// among many voters, a few small batches wait for the blocks in flight and share the next.
bool is_worth_overlapping(const std::vector<BatchPtr>& batches, std::size_t voters) {
  constexpr std::size_t kVotersPerBatch = 8;
  constexpr std::size_t kEnoughBytes = 256 * limits::kKiB;
  std::size_t bytes = 0;
  for (const BatchPtr& batch : batches) bytes += batch->size_bytes();
  return batches.size() >= voters / kVotersPerBatch || bytes >= kEnoughBytes;
}

}  // namespace

Agreement::Agreement(Context& context, Safety& safety, Blocks& blocks, const Views& views)
    : context_(context), safety_(safety), blocks_(blocks), views_(views) {
  if (const std::optional<Bytes> stored = context.host.recall(kLatestKey)) {
    latest_ = decode_stored<std::optional<Certificate>>(*stored, "the latest commits");
  }
}

Result<> Agreement::on_pre_prepare(MemberId from, const PrePrepare& proposal) {
  const Header& header = proposal.block->header;
  if (from != context_.primary(proposal.view) || header.proposer != from ||
      header.round != proposal.view || header.height != proposal.height) {
    return invalid("a pre-prepare is not its view's primary's, or misstates its block");
  }
  const Link link = link_of(*proposal.block);
  if (auto counted = count_prepare(from, proposal.view, link, proposal.signature); !counted) {
    return counted;
  }
  const Tally::Ballot* first = prepares_.find(from, proposal.view, link.height);
  if (first == nullptr) return {};
  if (first->block != link.block) return invalid("a primary proposed two blocks for one height");
  const bool followed = proposal.view == safety_.view() || proposal.view == views_.opened();
  const bool fits =
      link.height <= context_.tip().height + kWindow || blocks_.size_bytes() < kEarlyBytes;
  return followed && fits ? blocks_.receive(proposal.block) : Result<>{};
}

Result<> Agreement::on_prepare(MemberId from, const Prepare& prepare) {
  const Link link{.height = prepare.height, .block = prepare.block};
  if (!prepare.primary_signature.empty()) {
    const MemberId primary = context_.primary(prepare.view);
    if (auto counted = count_prepare(primary, prepare.view, link, prepare.primary_signature);
        !counted) {
      return counted;
    }
  }
  return count_prepare(from, prepare.view, link, prepare.signature);
}

Result<> Agreement::count_prepare(MemberId voter, Round view, const Link& link,
                                  const Signature& signature) {
  if (!prepares_.covers(link.height)) return {};
  // Every prepare repeats the primary's.
  const Tally::Ballot* known = prepares_.find(voter, view, link.height);
  if (known != nullptr && known->block == link.block && known->signature == signature) return {};
  if (!context_.notary.verify(voter, context_.scope.prepare(view, link.height, link.block),
                              signature)) {
    return invalid("a prepare has a bad signature for " + context_.epoch.name_of(voter));
  }
  if (prepares_.add(voter, view, link, signature) && voter != context_.self) {
    context_.reporter.vote(voter, Phase::prepare, view, link.height, link.block);
  }
  return {};
}

Result<> Agreement::on_commit(MemberId from, const Commit& commit) {
  if (!commits_.covers(commit.height)) return {};
  if (!context_.notary.verify(from, context_.scope.commit(commit.view, commit.height, commit.block),
                              commit.signature)) {
    return invalid("a commit has a bad signature");
  }
  count_commit(from, commit.view, {.height = commit.height, .block = commit.block},
               commit.signature);
  return {};
}

void Agreement::count_commit(MemberId voter, Round view, const Link& link,
                             const Signature& signature) {
  if (!commits_.add(voter, view, link, signature)) return;
  context_.reporter.vote(voter, Phase::commit, view, link.height, link.block);
  if (link.height <= context_.tip().height || decided_.contains(link.height)) return;
  if (const std::optional<Certificate> commits = commits_.certificate(view, link)) learn(*commits);
}

Result<> Agreement::on_certificate(const std::optional<Certificate>& commits) {
  const Height height = rank_of(commits).height;
  if (!commits || height <= context_.tip().height || decided_.contains(height)) return {};
  if (auto checked = check_votes(context_, *commits, Purpose::pbft_commit); !checked)
    return checked;
  learn(*commits);
  return {};
}

void Agreement::learn(const Certificate& commits) {
  const Height height = rank_of(commits).height;
  const Height tip = context_.tip().height;
  if (height > tip && height <= tip + kReach) decided_.try_emplace(height, commits);
  if (height > rank_of(latest_).height) latest_ = commits;
}

void Agreement::on_caught_up(const ProvenBlock& proven) {
  if (const std::optional<CommitProof> proof = decode<CommitProof>(proven.proof)) {
    learn(proof->commits);
  }
  on_committed(*proven.block);
  context_.host.remember(kLatestKey, encode(latest_));
}

void Agreement::step() {
  if (!std::exchange(restored_, true)) restore_votes();
  // Committing first makes room in the window.
  cast_commits();
  commit_decided();
  if (!safety_.is_open() || context_.host.disk_stalled()) return;
  prepare_base();
  prepare_proposals();
  propose();
  cast_commits();
  commit_decided();
}

void Agreement::restore_votes() {
  for (const Link& link : safety_.prepared()) {
    prepares_.add(context_.self, safety_.view(), link, safety_.repeat_prepare(link));
  }
  if (const std::optional<Certificate>& lock = safety_.lock()) {
    for (const auto& [signer, signature] : lock->endorsements) {
      prepares_.add(signer, rank_of(lock).view, link_of(*lock), signature);
    }
  }
}

void Agreement::prepare_base() {
  const Link base = safety_.head();
  if (!safety_.prepared().empty() || base == context_.tip()) return;
  const Path path = blocks_.path_to(base);
  if (path.missing) {
    std::vector<MemberId> holders = views_.base_signers();
    holders.push_back(context_.primary(safety_.view()));
    blocks_.want(*path.missing, holders, Urgency::at_once);
  }
  if (path.blocks.empty() || !cast_prepare(path.blocks.back())) return;
  for (const BlockPtr& block : path.blocks) blocks_.store(link_of(*block));
  send_prepare(base);
}

void Agreement::prepare_proposals() {
  const Round view = safety_.view();
  while (true) {
    const Link head = safety_.head();
    const Tally::Ballot* proposal = prepares_.find(context_.primary(view), view, head.height + 1);
    if (proposal == nullptr || head.height >= context_.tip().height + kWindow) return;
    if (head != context_.tip() && (safety_.prepared().empty() || pending().empty())) return;
    const Link link{.height = head.height + 1, .block = proposal->block};
    const BlockPtr block = blocks_.find(link);
    if (!block) blocks_.want(link, prepares_.voters(view, link), Urgency::soon);
    if (!block || !cast_prepare(block)) return;
    send_prepare(link);
  }
}

void Agreement::propose() {
  const Link head = safety_.head();
  if (context_.primary(safety_.view()) != context_.self || context_.host.pool().empty() ||
      head.height >= context_.tip().height + kWindow) {
    return;
  }
  const std::vector<BlockPtr> ancestors = pending();
  if (ancestors.empty() && head != context_.tip()) return;
  std::vector<BatchPtr> batches = context_.host.pool().select(ancestors);
  if (batches.empty()) return;
  if (!ancestors.empty() && !is_worth_overlapping(batches, context_.voters.size())) return;

  const BlockPtr block = make_block({.epoch = context_.epoch.number,
                                     .height = head.height + 1,
                                     .parent = head.block,
                                     .round = safety_.view(),
                                     .proposer = context_.self,
                                     .time_ms = context_.host.now().wall_ms()},
                                    std::move(batches));
  blocks_.add_own(block);
  if (!cast_prepare(block)) return;
  context_.broadcast(PrePrepare{.view = safety_.view(),
                                .height = block->header.height,
                                .block = block,
                                .signature = safety_.repeat_prepare(link_of(*block))});
}

bool Agreement::cast_prepare(const BlockPtr& block) {
  const std::optional<Signature> signature = safety_.prepare(*block);
  if (!signature) return false;
  const Link link = link_of(*block);
  blocks_.store(link);
  prepares_.add(context_.self, safety_.view(), link, *signature);
  context_.reporter.vote(context_.self, Phase::prepare, safety_.view(), link.height, link.block);
  return true;
}

void Agreement::send_prepare(const Link& link) {
  const Round view = safety_.view();
  const Tally::Ballot* proposal = prepares_.find(context_.primary(view), view, link.height);
  const bool repeats =
      proposal != nullptr && proposal->block == link.block && link.height > views_.base().height;
  context_.broadcast(Prepare{.view = view,
                             .height = link.height,
                             .block = link.block,
                             .signature = safety_.repeat_prepare(link),
                             .primary_signature = repeats ? proposal->signature : Signature{}});
}

void Agreement::cast_commits() {
  const Round view = safety_.view();
  for (const Link& link : safety_.prepared()) {
    if (link.height <= context_.tip().height) continue;
    if (commits_.find(context_.self, view, link.height) != nullptr) continue;
    if (const std::optional<Certificate> prepares = prepares_.certificate(view, link)) {
      blocks_.raise_to_prepared(link, prepares->signers());
      cast_commit(*prepares);
    } else if (const auto decided = decided_.find(link.height); decided != decided_.end()) {
      // The commits overtook the prepares. Other voters may still be waiting for this one's.
      cast_commit(decided->second);
    }
  }
}

void Agreement::cast_commit(const Certificate& grounds) {
  const std::optional<Signature> signature = safety_.commit(grounds);
  if (!signature) return;
  const Link link = link_of(grounds);
  context_.broadcast(Commit{
      .view = safety_.view(), .height = link.height, .block = link.block, .signature = *signature});
  count_commit(context_.self, safety_.view(), link, *signature);
}

void Agreement::commit_decided() {
  if (decided_.empty() && latest_ && is_behind()) learn(Certificate(*latest_));
  // Each pass takes a certificate out, whether or not the host's tip moves.
  while (!decided_.empty()) {
    const Path path = blocks_.path_to(link_of(decided_.begin()->second));
    const std::vector<MemberId> voters = decided_.begin()->second.signers();
    if (path.missing) {
      blocks_.want(*path.missing, voters, Urgency::soon);
      return;
    }
    CommitProof proof{.commits = std::move(decided_.extract(decided_.begin()).mapped())};
    if (path.blocks.empty()) continue;
    context_.host.remember(kLatestKey, encode(latest_));
    for (const BlockPtr& block : path.blocks) proof.descendants.push_back(block->header);
    for (const BlockPtr& block : path.blocks) {
      proof.descendants.erase(proof.descendants.begin());
      blocks_.raise_to_prepared(link_of(*block), voters);
      context_.host.commit({.block = block, .proof = encode(proof)}, voters);
      on_committed(*block);
    }
  }
}

void Agreement::on_committed(const Block& block) {
  blocks_.on_committed(block);
  prepares_.prune();
  commits_.prune();
  decided_.erase(decided_.begin(), decided_.upper_bound(block.header.height));
}

void Agreement::resend() {
  const Round view = safety_.view();
  for (const Link& link : safety_.prepared()) {
    if (link.height <= context_.tip().height) continue;
    send_prepare(link);
    if (const Tally::Ballot* own = commits_.find(context_.self, view, link.height)) {
      context_.broadcast(Commit{
          .view = view, .height = link.height, .block = own->block, .signature = own->signature});
    }
  }
}

bool Agreement::has_pending() const {
  if (!safety_.is_open() || safety_.head() == context_.tip()) return false;
  return safety_.prepared().empty() || !pending().empty();
}

std::vector<BlockPtr> Agreement::pending() const {
  return blocks_.path_to(safety_.head()).blocks;
}

std::vector<Link> Agreement::needed_blocks() const {
  std::vector<Link> tops{safety_.head(), views_.base()};
  if (safety_.lock()) tops.push_back(link_of(*safety_.lock()));
  for (const auto& [height, commits] : decided_) tops.push_back(link_of(commits));
  const Height tip = context_.tip().height;
  for (const Round view : {safety_.view(), views_.opened()}) {
    for (Height height = tip + 1; height <= tip + kReach; ++height) {
      if (const Tally::Ballot* proposal = prepares_.find(context_.primary(view), view, height)) {
        tops.push_back({.height = height, .block = proposal->block});
      }
    }
  }
  return tops;
}

std::vector<BlockReport> Agreement::report() const {
  const std::optional<Certificate>& lock = safety_.lock();
  const bool shows_lock = !safety_.is_open() && lock;
  std::vector<BlockReport> reports;
  for (const BlockPtr& block : shows_lock ? blocks_.path_to(link_of(*lock)).blocks : pending()) {
    const Link link = link_of(*block);
    reports.push_back(
        report_block(context_.epoch, *block,
                     shows_lock || blocks_.is_prepared(link) ? Level::prepared : Level::none,
                     shows_lock ? lock->signers() : prepares_.voters(safety_.view(), link)));
  }
  return reports;
}

std::size_t Agreement::size_bytes() const {
  return prepares_.size_bytes() + commits_.size_bytes() +
         (decided_.size() * context_.voters.size() * limits::kSignatureBytes);
}

}  // namespace quorate::pbft
