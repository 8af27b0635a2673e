#include "ordering/lft/safety.h"

#include "core/codec.h"
#include "core/store.h"

namespace quorate::lft {
namespace {

constexpr std::string_view kPromisesKey = "lft";

}  // namespace

Safety::Safety(EngineHost& host, const Scope& scope) : host_(host), scope_(scope) {
  const std::optional<Bytes> stored = host.recall(kPromisesKey);
  if (!stored) {
    promises_.standing.highest.statement = scope.vote(0, host.tip().hash);
    return;
  }
  promises_ = decode_stored<Promises>(*stored, "this member's votes");
}

bool Safety::advance(const Standing& other) {
  Standing& mine = promises_.standing;
  const bool higher = other.certified() > mine.certified();
  const bool later = other.failed && other.round() > mine.round();
  if (!higher && !later) return false;
  if (higher) mine.highest = other.highest;
  if (later) mine.failed = other.failed;
  if (mine.failed && mine.failed->round <= mine.certified()) mine.failed.reset();
  if (!has_failed()) promises_.failed.reset();
  store();
  return true;
}

bool Safety::undecided() const {
  return promises_.voted_round < round() && !has_failed();
}

std::optional<Signature> Safety::vote(const BlockPtr& block, const Standing& basis) {
  const Header& header = block->header;
  // 1. Only in the current round, at most once, and never after failing it.
  if (header.round != round() || !undecided()) return std::nullopt;
  // 2. The parent is the block that the basis certifies.
  if (header.parent != basis.highest.statement.subject) return std::nullopt;
  // 3. The parent is from the very round before, or that round failed and the parent is at least
  //    as high as every certificate that the fail votes name.
  const bool direct = basis.certified() + 1 == header.round;
  const bool after_failure = basis.failed && basis.failed->round + 1 == header.round &&
                             basis.certified() >= basis.failed->highest_named();
  if (!direct && !after_failure) return std::nullopt;
  // 4. The lock: no later fail vote names less than this parent.
  if (standing().certified() < basis.certified()) return std::nullopt;
  // 5. The block and the promise are stored before the vote is sent.
  host_.keep_block(block);
  promises_.voted_round = header.round;
  promises_.voted_block = block->hash;
  store();
  return host_.notary().sign(scope_.vote(header.round, block->hash));
}

std::optional<Hash> Safety::voted_block() const {
  if (promises_.voted_round != round() || promises_.voted_block.is_zero()) return std::nullopt;
  return promises_.voted_block;
}

bool Safety::has_failed() const {
  return promises_.failed && promises_.failed->round() == round();
}

FailVote Safety::fail() {
  // 6. One fail vote a round, naming the highest certificate held when it was first signed.
  const bool again = has_failed();
  const Standing named = again ? promises_.failed.value_or(standing()) : standing();
  if (!again) {
    promises_.failed = named;
    store();
  }
  return {.standing = named,
          .signature = host_.notary().sign(scope_.fail(named.round(), named.certified()))};
}

void Safety::recall_fail(const Standing& named) {
  if (named.round() != round()) return;
  promises_.failed = named;
  store();
}

void Safety::abstain_through(Round round) {
  promises_.voted_round = std::max(promises_.voted_round, round);
  promises_.voted_block = {};
  store();
}

void Safety::store() {
  host_.remember(kPromisesKey, encode(promises_));
}

}  // namespace quorate::lft
