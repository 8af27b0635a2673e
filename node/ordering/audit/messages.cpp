#include "ordering/audit/messages.h"

#include "core/codec.h"

namespace quorate::audit {
namespace {

constexpr char kLayerLane = 'a';
constexpr char kServiceLane = 's';
constexpr std::size_t kFrameBytes = 9;

/// The rest of an audit is in its entry's `run` and `sequence`.
struct AuditPayload {
  std::uint64_t offset = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.offset, self.block); }
};

}  // namespace

Batch audit_entry(EpochNumber epoch, MemberId voter, const Audit& audit) {
  Batch entry{.epoch = epoch,
              .origin = voter,
              .run = audit.service,
              .sequence = audit.height,
              .payload = encode(AuditPayload{audit.offset, audit.block}),
              .purpose = Purpose::audit};
  entry.derive();
  return entry;
}

std::optional<Audit> read_audit(const Batch& entry) {
  if (entry.purpose != Purpose::audit || entry.writes != 0) return std::nullopt;
  const auto payload = decode<AuditPayload>(entry.payload);
  if (!payload) return std::nullopt;
  return Audit{.service = entry.run,
               .offset = payload->offset,
               .height = entry.sequence,
               .block = payload->block};
}

Statement SignedRequest::statement(EpochNumber epoch, std::uint64_t number) const {
  return {.slot = {.purpose = Purpose::change_request, .epoch = epoch, .service = number},
          .subject = hash_of("change request", reason, prepared)};
}

Bytes to_wire(const Message& message) {
  return kLayerLane + encode(message);
}

Bytes to_wire(const ServiceFrame& frame) {
  Bytes bytes;
  bytes.reserve(kFrameBytes + frame.body.size());
  bytes.append(1, kServiceLane).append(ordered_key(frame.number)).append(frame.body);
  return bytes;
}

std::optional<Message> read_message(std::string_view bytes) {
  return bytes.starts_with(kLayerLane) ? decode<Message>(bytes.substr(1)) : std::nullopt;
}

std::optional<ServiceFrame> read_frame(std::string_view bytes) {
  if (!bytes.starts_with(kServiceLane) || bytes.size() < kFrameBytes) return std::nullopt;
  ServiceFrame frame{.body = bytes.substr(kFrameBytes)};
  for (const char byte : bytes.substr(1, kFrameBytes - 1)) {
    frame.number = (frame.number << 8U) | static_cast<std::uint8_t>(byte);
  }
  return frame;
}

}  // namespace quorate::audit
