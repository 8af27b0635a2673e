#include "ui/models/block_fetcher.h"

#include <algorithm>

#include "ui/models/versions.h"

namespace quorate::ui {

void BlockFetcher::inspect(std::optional<BlockRef> block) {
  if (block == inspected_) return;
  inspected_ = block;
  report_.reset();
}

std::optional<BlockRef> BlockFetcher::lacking(const Chain& chain, Height firstKept) const {
  if (inspected_ && !(report_ && report_->has_value())) {
    const ChainBlock* known = chain.find(*inspected_);
    if (known != nullptr ? known->level == Level::committed
                         : inspected_->height <= chain.committedHeight()) {
      return inspected_;
    }
  }
  for (Height height = std::min(wanted_.second, chain.committedHeight());
       height >= std::max(wanted_.first, firstKept); --height) {
    const ChainBlock* known = chain.find({height, {}});
    if (known == nullptr) return BlockRef{height, {}};
    const bool enough = inFull_ ? known->fetched : known->described;
    if (!enough && known->level == Level::committed) return known->ref();
  }
  return std::nullopt;
}

std::optional<BlockFetcher::Question> BlockFetcher::next(const Chain& chain,
                                                         const ClusterPicture& picture,
                                                         const std::string& witness) {
  if (open_ || !rest_.hasExpired() || witness.empty()) return std::nullopt;
  const std::optional<BlockRef> block = lacking(chain, firstKeptBlock(picture));
  if (!block) return std::nullopt;
  open_ = {witness, *block};
  // One that the witness has pruned may still be at an archive.
  const auto keeps = [&](const MemberPicture* member) {
    const StorageStatus* storage = member == nullptr ? nullptr : storageOf(*member);
    return storage != nullptr && member->view.reach == Reach::answers &&
           storage->first_height <= block->height && block->height <= member->height;
  };
  for (const MemberPicture& member : picture.members) {
    if (keeps(&member) && !keeps(picture.find(open_->member))) open_->member = member.view.name;
  }
  // After a fork, only those who committed a block have it.
  const ChainBlock* known = chain.find(*block);
  if (known != nullptr && !known->committers.has(witness)) {
    for (const std::string& name : known->committers.list()) {
      const MemberPicture* member = picture.find(name);
      if (member != nullptr && member->condition == Condition::up) open_->member = name;
    }
  }
  return open_;
}

std::optional<recording::BlockAnswer> BlockFetcher::arrive(Result<BlockReport> report) {
  const std::optional<Question> asked = std::exchange(open_, std::nullopt);
  if (!asked) return std::nullopt;
  if (report && (report->height != asked->block.height ||
                 (!asked->block.hash.is_zero() && report->hash != asked->block.hash))) {
    report = failure(ErrorCode::not_found, asked->member + " has another block at this height");
  }
  if (!report || report->level != Level::committed) rest_.setRemainingTime(1000);
  if (inspected_ == asked->block) report_ = report;
  if (!report) return std::nullopt;
  return recording::BlockAnswer{asked->member, std::move(*report)};
}

}  // namespace quorate::ui
