#include "state/payload.h"

#include <algorithm>

#include "core/codec.h"

namespace quorate {

std::uint32_t writes_in(const Payload& payload) {
  std::size_t writes = 0;
  for (const Item& item : payload) {
    if (const auto* request = std::get_if<Request>(&item)) writes += request->writes.size();
  }
  return static_cast<std::uint32_t>(writes);
}

std::optional<Payload> open_batch(const Batch& batch) {
  auto payload = decode<Payload>(batch.payload);
  if (!payload || writes_in(*payload) != batch.writes) return std::nullopt;
  const bool sound = std::ranges::all_of(*payload, [](const Item& item) {
    const auto* request = std::get_if<Request>(&item);
    return request == nullptr || check_request(*request).has_value();
  });
  if (!sound) return std::nullopt;
  return payload;
}

}  // namespace quorate
