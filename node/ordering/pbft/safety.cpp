#include "ordering/pbft/safety.h"

#include <algorithm>

#include "core/store.h"

namespace quorate::pbft {
namespace {

constexpr std::string_view kPromisesKey = "pbft";
constexpr std::string_view kLockKey = "pbft lock";

}  // namespace

Safety::Safety(Context& context) : context_(context) {
  if (const std::optional<Bytes> stored = context.host.recall(kPromisesKey)) {
    promises_ = decode_stored<Promises>(*stored, "this member's votes");
  }
  if (const std::optional<Bytes> stored = context.host.recall(kLockKey)) {
    lock_ = decode_stored<std::optional<Certificate>>(*stored, "this member's certificate");
  }
}

Link Safety::head() const {
  const Link last = promises_.prepared.empty() ? promises_.base : promises_.prepared.back();
  const Link tip = context_.tip();
  return tip.height >= last.height ? tip : last;
}

std::optional<Signature> Safety::prepare(const Block& block) {
  const Header& header = block.header;
  const Link link = link_of(block);
  const Height committed = context_.tip().height;
  // 1. Only in an open view: a request for another must stay true.
  if (!promises_.open) return std::nullopt;
  // 2. A view begins with its base, the block that earlier views may have committed.
  if (!promises_.prepared.empty() || link != promises_.base) {
    // 3. Any other block is this view's primary's.
    if (header.round != view() || header.proposer != context_.primary(view())) return std::nullopt;
    // 4. It is the child of the last block prepared, or of a committed one at least as high. So a
    //    voter prepares one block for a height, and one chain in a view.
    if (header.parent != head().block || link.height != head().height + 1) return std::nullopt;
    // 5. It lies within the window.
    if (link.height > committed + kWindow) return std::nullopt;
  }
  // 6. The promise is stored before the vote is sent.
  std::erase_if(promises_.prepared, [&](const Link& each) { return each.height <= committed; });
  promises_.prepared.push_back(link);
  store();
  return repeat_prepare(link);
}

Signature Safety::repeat_prepare(const Link& link) {
  ensure(has_prepared(link), "only a prepare that was promised is repeated");
  return context_.notary.sign(context_.scope.prepare(view(), link.height, link.block));
}

std::optional<Signature> Safety::commit(const Certificate& grounds) {
  const Link link = link_of(grounds);
  // 7. A commit is for a block that this voter prepared, in the view that is still open.
  if (!promises_.open || rank_of(grounds).view != view() || !has_prepared(link))
    return std::nullopt;
  // 8. The lock is raised first, unless a quorum has already committed the block.
  if (grounds.statement.slot.purpose == Purpose::pbft_prepare &&
      rank_of(grounds) > rank_of(lock_)) {
    store_lock(grounds);
  }
  return context_.notary.sign(context_.scope.commit(view(), link.height, link.block));
}

void Safety::leave_for(Round view) {
  // 9. Views only rise.
  if (view <= promises_.view) return;
  promises_ = {.view = view, .open = false};
  store();
}

std::optional<ViewChange> Safety::request() {
  // 10. A request names the lock, which by 7 cannot change while the view is not open.
  if (promises_.open) return std::nullopt;
  const Statement statement = context_.scope.view_change(view(), rank_of(lock_));
  return ViewChange{
      .view = view(), .prepared = lock_, .signature = context_.notary.sign(statement)};
}

bool Safety::announce(NewView& opening) {
  // 11. A primary announces its view once.
  if (context_.primary(opening.view) != context_.self || !enter(opening)) return false;
  opening.signature = context_.notary.sign(context_.scope.new_view(opening.view, opening.base()));
  return true;
}

bool Safety::enter(const NewView& opening) {
  // 12. A view is entered once, and never after asking for a later one.
  if (opening.view < view() || (opening.view == view() && promises_.open)) return false;
  promises_ = {.view = opening.view, .base = {.height = opening.height, .block = opening.base()}};
  store();
  return true;
}

void Safety::adopt(Round latest, std::optional<Certificate> lock) {
  // 13. Before it lost its database, this voter may have asked for the view after `latest`.
  store_lock(std::move(lock));
  leave_for(latest + 2);
}

bool Safety::has_prepared(const Link& link) const {
  return std::ranges::find(promises_.prepared, link) != promises_.prepared.end();
}

void Safety::store() {
  context_.host.remember(kPromisesKey, encode(promises_));
}

void Safety::store_lock(std::optional<Certificate> lock) {
  lock_ = std::move(lock);
  context_.host.remember(kLockKey, encode(lock_));
}

}  // namespace quorate::pbft
