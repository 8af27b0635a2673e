// What a member has seen of others breaking the rules.
#pragma once

#include <map>
#include <vector>

#include "core/notary.h"
#include "core/status.h"
#include "membership/bearings.h"
#include "replica/context.h"

namespace quorate {

class Misconduct {
 public:
  /// Loads the evidence that was stored.
  explicit Misconduct(Context& context);

  /// Counts a bad message. At most one a second from each peer is reported as an event.
  void on_refused(MemberId from, const Epoch& epoch, const Error& cause);
  /// Stores the conflicts that `notary` has noticed: the first few of each member, for ever.
  void collect(Notary& notary, Bearings& bearings);

  void describe(Status& status, const Epoch& epoch) const;

 private:
  Context& context_;
  std::uint64_t refused_ = 0;
  std::map<MemberId, Time> quiet_until_;
  /// By signer, then by key in the store.
  std::map<MemberId, std::map<Bytes, EvidenceReport>> evidence_;
};

}  // namespace quorate
