#include "ordering/reporter.h"

namespace quorate {

void Reporter::round_started(Round round, MemberId leader, std::string why) {
  host_.emit({.kind = EventKind::round_started,
              .member = leader == kNobody ? "" : host_.notary().epoch().name_of(leader),
              .round = round,
              .detail = std::move(why)});
}

void Reporter::round_failed(Round round, MemberId leader, const std::vector<MemberId>& voters,
                            std::string why) {
  const Epoch& epoch = host_.notary().epoch();
  host_.emit({.kind = EventKind::round_failed,
              .member = leader == kNobody ? "" : epoch.name_of(leader),
              .members = epoch.names_of(voters),
              .round = round,
              .detail = std::move(why)});
}

void Reporter::block_proposed(const Block& block) {
  host_.emit(block_event(EventKind::block_proposed, host_.notary().epoch(), block));
}

void Reporter::block_received(const Block& block) {
  host_.emit(block_event(EventKind::block_received, host_.notary().epoch(), block));
}

void Reporter::block_prepared(const Block& block, const std::vector<MemberId>& voters) {
  const Epoch& epoch = host_.notary().epoch();
  Event event = block_event(EventKind::level_raised, epoch, block);
  event.level = Level::prepared;
  event.members = epoch.names_of(voters);
  host_.emit(std::move(event));
}

void Reporter::block_dropped(const Block& block) {
  host_.emit(block_event(EventKind::block_dropped, host_.notary().epoch(), block));
}

void Reporter::vote(MemberId voter, Phase phase, Round round, Height height, const Hash& block) {
  Event event = vote_event(voter, phase, round);
  event.height = height;
  event.block = block;
  host_.emit(std::move(event));
}

void Reporter::leader_vote(MemberId voter, Phase phase, Round round, std::string detail) {
  Event event = vote_event(voter, phase, round);
  event.detail = std::move(detail);
  host_.emit(std::move(event));
}

Event Reporter::vote_event(MemberId voter, Phase phase, Round round) {
  const Notary& notary = host_.notary();
  return {.kind = voter == notary.self() ? EventKind::vote_cast : EventKind::vote_seen,
          .member = notary.epoch().name_of(voter),
          .round = round,
          .phase = phase};
}

Event block_event(EventKind kind, const Epoch& epoch, const Block& block) {
  return {.kind = kind,
          .member = epoch.name_of(block.header.proposer),
          .round = block.header.round,
          .height = block.header.height,
          .block = block.hash,
          .parent = block.header.parent,
          .writes = block.writes()};
}

BlockReport report_block(const Epoch& epoch, const Block& block, Level level,
                         const std::vector<MemberId>& voters) {
  return {.epoch = block.header.epoch,
          .height = block.header.height,
          .hash = block.hash,
          .parent = block.header.parent,
          .round = block.header.round,
          .proposer = epoch.name_of(block.header.proposer),
          .time_ms = block.header.time_ms,
          .level = level,
          .voters = epoch.names_of(voters),
          .writes = block.writes(),
          .batches = static_cast<std::uint32_t>(block.batches.size()),
          .size_bytes = block.size_bytes()};
}

}  // namespace quorate
