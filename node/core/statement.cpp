#include "core/statement.h"

#include "core/codec.h"

namespace quorate {

Statement standalone(Purpose purpose, EpochNumber epoch, const Hash& subject) {
  std::uint64_t index = 0;
  for (std::size_t i = 0; i < sizeof index; ++i) index = (index << 8U) | subject.bytes.at(i);
  return {.slot = {.purpose = purpose, .epoch = epoch, .index = index}, .subject = subject};
}

Bytes signed_bytes(const Hash& cluster, const Statement& statement) {
  const Slot& slot = statement.slot;
  return encode(std::string_view("quorate"), slot.purpose, cluster, slot.epoch, slot.service,
                slot.round, slot.index, statement.subject);
}

std::string describe(const Slot& slot) {
  const std::string round = std::to_string(slot.round);
  const std::string index = std::to_string(slot.index);
  switch (slot.purpose) {
    case Purpose::batch:
      return "its batch number " + index;
    case Purpose::lft_vote:
      return "a vote in round " + round;
    case Purpose::lft_fail:
      return "a fail vote in round " + round;
    case Purpose::pbft_prepare:
      return "a prepare for height " + index + " in view " + round;
    case Purpose::pbft_commit:
      return "a commit for height " + index + " in view " + round;
    case Purpose::pbft_view_change:
      return "a request for view " + round;
    case Purpose::pbft_new_view:
      return "the opening of view " + round;
    case Purpose::closing:
      return "the closing of epoch " + std::to_string(slot.epoch);
    case Purpose::act:
      return "an act of governance";
    case Purpose::audit:
      return "an audit of height " + index + " under service " + std::to_string(slot.service);
    case Purpose::change_request:
      return "a request for service " + std::to_string(slot.service);
    case Purpose::change_proposal:
      return "a proposal to change to service " + std::to_string(slot.service);
    case Purpose::version:
      return "the digest of a state version";
    case Purpose::receipt:
      return "a receipt";
    case Purpose::backup:
      return "a backup";
  }
  return "a statement of an unknown kind";
}

std::vector<MemberId> Certificate::signers() const {
  std::vector<MemberId> ids;
  ids.reserve(endorsements.size());
  for (const Endorsement& endorsement : endorsements) ids.push_back(endorsement.signer);
  return ids;
}

}  // namespace quorate
