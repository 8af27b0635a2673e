// Between the messages of receipt.proto and the plain structs of core/version.h.
#pragma once

#include "core/version.h"

namespace quorate::v1 {
class Voucher;
}  // namespace quorate::v1

namespace quorate::api {

void to_proto(const Voucher& voucher, v1::Voucher& out);
/// Nothing is verified.
[[nodiscard]] Voucher from_proto(const v1::Voucher& message);

}  // namespace quorate::api
