#include "api/receipt.h"

#include "quorate/v1/receipt.pb.h"

namespace quorate::api {

void to_proto(const Voucher& voucher, v1::Voucher& out) {
  out.set_epoch(voucher.epoch);
  out.set_key(voucher.key);
  out.set_height(voucher.height);
  if (voucher.value) out.set_value(*voucher.value);
  out.set_signer(static_cast<std::uint32_t>(voucher.endorsement.signer));
  out.set_signature(voucher.endorsement.signature);
}

Voucher from_proto(const v1::Voucher& message) {
  return {.epoch = message.epoch(),
          .key = message.key(),
          .height = message.height(),
          .value = message.has_value() ? std::optional(message.value()) : std::nullopt,
          .endorsement = {MemberId{message.signer()}, message.signature()}};
}

}  // namespace quorate::api
