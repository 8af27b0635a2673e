#include "ordering/audit/repair.h"

#include <algorithm>
#include <ranges>
#include <set>

namespace quorate::audit {
namespace {

constexpr std::size_t kBranchBlocks = 256;
constexpr std::size_t kBranchBytes = limits::kMiB;
constexpr std::size_t kCrowdedWindows = 2;

}  // namespace

std::optional<std::vector<BlockPtr>> Repair::branch_to(const Claim& base, const Chain& chain) {
  Path path = path_to(context_.host, base.height, base.block);
  wanted_.reset();
  if (path.complete) return std::move(path.blocks);
  // Each service can leave about a window uncommitted. A voter that lacks more is far behind, and
  // stops here until catching up has brought the tip closer.
  const std::uint64_t settled = chain.settled_service().value_or(context_.epoch.first_service);
  if (!path.missing || settled + (windows_in(context_, path.blocks) / 2) > base.service) {
    return std::nullopt;
  }
  wanted_ = path.missing->second;
  if (context_.now() < ask_at_) return std::nullopt;

  std::vector<MemberId> voters = context_.epoch.voters();
  std::ranges::rotate(voters, std::ranges::find(voters, asked_) + 1);
  const auto next = std::ranges::find_if(voters, [this](MemberId voter) {
    return voter != context_.self && !context_.host.is_dead(voter);
  });
  if (next == voters.end()) return std::nullopt;
  asked_ = *next;
  ask_at_ = context_.now() + context_.heartbeat();
  context_.host.send(
      asked_, to_wire(FetchBranch{path.missing->first, *wanted_, context_.host.tip().height}),
      Release::at_once);
  return std::nullopt;
}

void Repair::serve(MemberId to, const FetchBranch& fetch) {
  if (!allowance_.admits(to)) return;
  std::vector<BlockPtr> kept = path_to(context_.host, fetch.height, fetch.block).blocks;
  Branch branch;
  Hash wanted = fetch.block;
  std::size_t bytes = 0;
  for (Height height = fetch.height; height > fetch.floor; --height) {
    BlockPtr block = kept.empty() ? context_.host.committed_block(height) : kept.back();
    if (!kept.empty()) kept.pop_back();
    if (!block || block->hash != wanted) break;
    bytes += block->size_bytes();
    if (!branch.blocks.empty() && bytes > kBranchBytes) break;
    wanted = block->header.parent;
    allowance_.charge(to, *block);
    branch.blocks.push_back(std::move(block));
    if (branch.blocks.size() == kBranchBlocks) break;
  }
  if (!branch.blocks.empty()) context_.host.send(to, to_wire(branch), Release::at_once);
}

Result<> Repair::on_branch(const Branch& branch) {
  for (const BlockPtr& block : branch.blocks) {
    if (block->hash != wanted_ || block->header.height <= context_.host.tip().height) break;
    if (!block->basis.empty()) return invalid("an audited block has a basis");
    if (auto checked = check_block(context_.notary, *block); !checked) return checked;
    context_.host.keep_block(block);
    context_.reporter.block_received(*block);
    wanted_ = block->header.parent;
    ask_at_ = context_.now();
  }
  return {};
}

/// Any block that this voter audited since its lock may be prepared without its knowledge, and a
/// liar may hold back the proof for many changes. If nobody kept such a base, none could end.
void Repair::shed(const Chain& chain, const std::optional<Claim>& lock) {
  const std::vector<BlockPtr> kept = context_.host.kept_blocks();
  if (!lock || windows_in(context_, kept) < kCrowdedWindows) return;
  std::set<Hash> needed;
  for (const BlockPtr& block : chain.blocks()) needed.insert(block->hash);
  for (const BlockPtr& block : std::views::reverse(kept)) {
    if (mark_of(block->header).service >= lock->service || needed.contains(block->hash)) {
      needed.insert(block->header.parent);
    } else {
      context_.host.discard_block(*block);
    }
  }
}

}  // namespace quorate::audit
