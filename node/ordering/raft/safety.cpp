#include "ordering/raft/safety.h"

#include "core/codec.h"
#include "core/store.h"

namespace quorate::raft {
namespace {

constexpr std::string_view kPromisesKey = "raft";

}  // namespace

Safety::Safety(Context& context) : context_(context), promises_{.voted_for = context.first_leader} {
  if (const std::optional<Bytes> stored = context.host.recall(kPromisesKey)) {
    promises_ = decode_stored<Promises>(*stored, "this member's term and vote");
    stored_ = true;
  }
  if (const Round committed = context.host.tip().round; committed > promises_.term) {
    promises_.term = committed;
    promises_.voted_for = kNobody;
  }
}

void Safety::enter(Round term) {
  if (term <= promises_.term) return;
  promises_.term = term;
  promises_.voted_for = kNobody;
  store();
}

bool Safety::would_vote(MemberId candidate, Round term, LogEnd theirs, LogEnd ours) const {
  // 1. Never in a past term.
  if (term < promises_.term) return false;
  // 2. For one candidate in a term. All votes of term 1 belong to the epoch's first leader.
  const bool taken = promises_.voted_for != kNobody && promises_.voted_for != candidate;
  if (term == promises_.term && taken) return false;
  // 3. Only for a log that is at least as up to date as this voter's.
  if (theirs < ours) return false;
  // 4. After a lost database, also as up to date as the adopted one. The voter that it was adopted
  //    from still holds all that is committed, even if its log has since been cut back.
  const std::optional<Testimony>& adopted = promises_.adopted;
  return !adopted || candidate == adopted->witness || theirs >= adopted->log;
}

bool Safety::vote(MemberId candidate, Round term, LogEnd theirs, LogEnd ours) {
  if (!would_vote(candidate, term, theirs, ours)) return false;
  // 5. The vote is stored before it is sent.
  if (term != promises_.term || candidate != promises_.voted_for) {
    promises_.term = term;
    promises_.voted_for = candidate;
    store();
  }
  return true;
}

bool Safety::leads_first_term() const {
  // 6. Nobody leads a term again after a restart: it may have sent blocks that its disk lost, and
  //    would fill their heights with others.
  return context_.self == context_.first_leader && !stored_ && context_.host.tip().round == 0;
}

void Safety::claim_term() {
  if (!stored_) store();
}

Release Safety::leader_release() const {
  // 7. So a leader's blocks may run ahead of its disk, but its term may not.
  return context_.host.synced_mark() >= write_mark_ ? Release::at_once : Release::after_sync;
}

void Safety::adopt(const Testimony& highest, Round term) {
  // 8. A voter that lost its database takes no part in a term in which it may have voted.
  promises_ = {.term = term + 1, .adopted = highest};
  store();
}

void Safety::on_log_complete() {
  if (!promises_.adopted) return;
  promises_.adopted.reset();
  store();
}

void Safety::store() {
  context_.host.remember(kPromisesKey, encode(promises_));
  stored_ = true;
  write_mark_ = context_.host.write_mark();
}

}  // namespace quorate::raft
