#include "state/payload.h"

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
  if (batch.purpose != Purpose::batch) return std::nullopt;
  auto payload = decode<Payload>(batch.payload);
  if (!payload || writes_in(*payload) != batch.writes) return std::nullopt;
  std::size_t governance_items = 0;
  for (const Item& item : *payload) {
    if (const auto* request = std::get_if<Request>(&item)) {
      if (!check_request(*request)) return std::nullopt;
      continue;
    }
    const auto* act = std::get_if<Act>(&item);
    if (++governance_items > kGovernanceItemsPerBatch || (act != nullptr && !check_act(*act))) {
      return std::nullopt;
    }
  }
  return payload;
}

}  // namespace quorate
