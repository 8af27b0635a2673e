#include "ordering/lft/messages.h"

#include <algorithm>

#include "core/codec.h"

namespace quorate::lft {

Round FailCertificate::highest_named() const {
  Round highest = 0;
  for (const FailSignature& vote : votes) highest = std::max(highest, vote.certified);
  return highest;
}

Statement Scope::vote(Round round, const Hash& block) const {
  return {
      .slot = {.purpose = Purpose::lft_vote, .epoch = epoch, .service = service, .round = round},
      .subject = block};
}

Statement Scope::fail(Round round, Round certified) const {
  return {
      .slot = {.purpose = Purpose::lft_fail, .epoch = epoch, .service = service, .round = round},
      .subject = hash_of("certified", certified)};
}

}  // namespace quorate::lft
