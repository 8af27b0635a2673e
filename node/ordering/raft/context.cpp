#include "ordering/raft/context.h"

#include <algorithm>

#include "core/codec.h"

namespace quorate::raft {

Context::Context(EngineHost& its_host)
    : host(its_host),
      epoch(host.notary().epoch()),
      self(host.notary().self()),
      voters(epoch.voters()),
      first_leader(voters.at(host.service() % voters.size())),
      majority(Quorum{.voters = voters.size(), .byzantine = false}.size()),
      heartbeat(epoch.settings.heartbeat),
      base_timeout(epoch.settings.base_timeout()),
      reporter(host),
      alarm(host),
      backoff(base_timeout) {}

void Context::send(MemberId to, const Message& message, Release release) {
  host.send(to, encode(message), release);
}

Result<> Context::check_majority(const std::vector<MemberId>& members) const {
  if (members.size() < majority) return invalid("fewer than a majority stored a committed block");
  MemberId previous = kNobody;
  for (const MemberId member : members) {
    if (member <= previous) return invalid("a majority repeats or misorders its members");
    if (!epoch.is_voter(member)) {
      return invalid("a majority counts " + name_of(member) + ", who does not vote");
    }
    previous = member;
  }
  return {};
}

std::vector<MemberId> Context::successors_of(MemberId member) const {
  std::vector<MemberId> order = voters;
  if (const auto found = std::ranges::find(order, member); found != order.end()) {
    std::ranges::rotate(order, found + 1);
  }
  std::erase_if(order, [this](MemberId voter) { return voter != self && host.is_dead(voter); });
  return order;
}

}  // namespace quorate::raft
