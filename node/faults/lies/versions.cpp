#include "faults/lies/versions.h"

#include "core/codec.h"
#include "replica/messages.h"

namespace quorate::faults {
namespace {

/// The heartbeats name the same version until it is this old.
constexpr std::uint64_t kVersionsPinned = 32;

void falsify_offer(VersionOffer& offer, Random& random) {
  Version& version = offer.certified.version;
  if (random.below(2) == 0) {
    offer.manifest.chunks.pop_back();
    if (random.below(2) == 0) version.digest = offer.manifest.digest();
  } else {
    ++version.number;
    ++version.height;
  }
}

}  // namespace

SharedBytes falsify_versions(SharedBytes message, Random& random) {
  std::optional<PeerMessage> told = decode<PeerMessage>(*message);
  if (!told) return message;
  if (auto* beat = std::get_if<Heartbeat>(&*told)) {
    beat->needed_version = (beat->state_version / kVersionsPinned * kVersionsPinned) + 1;
  } else if (auto* chunk = std::get_if<Chunk>(&*told);
             chunk != nullptr && !chunk->bytes.empty() && random.below(2) == 0) {
    ++chunk->bytes.back();
  } else if (auto* tail = std::get_if<Tail>(&*told); tail != nullptr && random.below(2) == 0) {
    tail->block.proof.clear();
  } else if (auto* offer = std::get_if<VersionOffer>(&*told);
             offer != nullptr && random.below(2) == 0) {
    falsify_offer(*offer, random);
  } else {
    return message;
  }
  return std::make_shared<const Bytes>(encode(*told));
}

}  // namespace quorate::faults
