#include "replica/catch_up.h"

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kBlocksPerAnswer = 256;
constexpr std::size_t kAnswerTargetBytes = limits::kMiB;

}  // namespace

void CatchUp::on_claim(MemberId from, Height height, const Settings& settings, bool urgent) {
  if (height <= ledger_.height()) {
    claims_.erase(from);
    return;
  }
  Claim& claim = claims_[from];
  claim.height = height;
  if (urgent || claim.due_height <= ledger_.height()) {
    // A voter that is only a moment behind gets there through its engine.
    claim.due = context_.now.steady + (urgent ? Duration() : settings.heartbeat / 2);
    claim.due_height = height;
  }
}

void CatchUp::on_answer(MemberId from, bool useful) {
  if (from != asked_) return;
  awaited_until_.reset();
  if (!useful) claims_.erase(from);
}

void CatchUp::step(const Settings& settings, const std::optional<FetchHeaders>& headers,
                   bool blocks_only) {
  const Time now = context_.now.steady;
  deadline_ = kNever;
  std::erase_if(answering_,
                [&](const auto& entry) { return entry.second <= context_.log.synced_mark(); });
  std::erase_if(claims_,
                [&](const auto& entry) { return entry.second.height <= ledger_.height(); });
  if (awaited_until_) {
    if (now < *awaited_until_) {
      deadline_ = *awaited_until_;
      return;
    }
    on_answer(asked_, false);
  }
  auto next = now < turn_ends_ ? claims_.lower_bound(asked_) : claims_.upper_bound(asked_);
  for (std::size_t tried = 0; tried < claims_.size(); ++tried, ++next) {
    if (next == claims_.end()) next = claims_.begin();
    Claim& claim = next->second;
    if (claim.due_height <= ledger_.height()) {
      claim = {claim.height, now + (settings.heartbeat / 2), claim.height};
    }
    if (claim.due > now) {
      deadline_ = std::min(deadline_, claim.due);
      continue;
    }
    deadline_ = now + settings.base_timeout();
    if (next->first != asked_ || now >= turn_ends_) turn_ends_ = deadline_;
    asked_ = next->first;
    awaited_until_ = deadline_;
    context_.send(
        asked_, headers ? PeerMessage(*headers) : FetchCommitted{ledger_.height() + 1, blocks_only},
        Release::at_once);
    return;
  }
}

void CatchUp::serve(MemberId to, const FetchCommitted& fetch, Height last) {
  if (!answering_.try_emplace(to, context_.log.write_mark()).second) return;
  Committed answer;
  std::size_t bytes = 0;
  for (Height height = std::max<Height>(fetch.first, 1);
       height <= last && ledger_.has(height) && answer.blocks.size() < kBlocksPerAnswer; ++height) {
    CommittedBlock committed = ledger_.at(height);
    bytes += committed.block->size_bytes() + committed.record.proof.size();
    if (!answer.blocks.empty() && bytes > kAnswerTargetBytes) break;
    answer.blocks.push_back({std::move(committed.block), std::move(committed.record.proof)});
  }
  context_.send(to, answer, Release::after_sync);
}

}  // namespace quorate
