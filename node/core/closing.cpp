#include "core/closing.h"

#include "core/codec.h"
#include "core/notary.h"

namespace quorate {

Statement Closing::statement() const {
  return {.slot = {.purpose = Purpose::closing, .epoch = epoch},
          .subject = hash_of("closing", height, block, next)};
}

Result<Epoch> verify_closing(Keys& keys, const Hash& cluster, const Epoch& closed,
                             const Closing& closing) {
  const std::string what = "the closing proof of epoch " + std::to_string(closed.number);
  if (closing.epoch != closed.number) return invalid(what + " is missing");
  Notary notary(keys, cluster, closed, kNobody);
  if (auto signed_by_quorum = notary.check({closing.statement(), closing.proof});
      !signed_by_quorum) {
    return invalid(what + " is bad: " + signed_by_quorum.error().message);
  }
  Result<Epoch> next = decode_epoch(closing.next);
  if (next && next->number != closed.number + 1) return invalid(what + " skips an epoch");
  return next;
}

Result<Epoch> verify_closings(Keys& keys, const Hash& cluster, Epoch trusted,
                              std::span<const Closing> closings) {
  for (const Closing& closing : closings) {
    if (closing.epoch < trusted.number) continue;
    Result<Epoch> next = verify_closing(keys, cluster, trusted, closing);
    if (!next) return next;
    trusted = std::move(*next);
  }
  return trusted;
}

}  // namespace quorate
