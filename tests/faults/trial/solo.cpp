#include "trial/solo.h"

#include <stdexcept>

#include "support/results.h"

namespace quorate::test {

Solo::Solo(const std::string& ordering, Height save_every_blocks) {
  const MemberId self{1};
  const Epoch epoch{.members = {{.id = self, .name = "n1", .certificate = "n1"}},
                    .users = {{.name = "user", .certificate = "user", .role = UserRole::client}},
                    .settings = {.ordering = ordering},
                    .first_leader = self};
  disk[Volume::log].apply(initial_log(encode_genesis({.nonce = "solo", .epoch = epoch})));
  member = must(FaultLayer::start(*this,
                                  {.self = self,
                                   .keys = this,
                                   .log = &disk[Volume::log],
                                   .state = &disk[Volume::state],
                                   .seed = 1,
                                   .save_every_blocks = save_every_blocks},
                                  now));
  run_for(std::chrono::seconds(1));
}

void Solo::inject(const std::string& words, Duration lifetime) {
  must(member->inject(now, must(parse_fault(words, std::vector<std::string>{"n1"})), lifetime));
  member->step(now);
}

Ticket Solo::submit(Request request) {
  request.user = "user";
  member->on_request(now, ++last_ticket_, std::move(request));
  member->step(now);
  return last_ticket_;
}

Ticket Solo::submit(Query query) {
  member->on_query(now, ++last_ticket_, std::move(query));
  member->step(now);
  return last_ticket_;
}

void Solo::run_for(Duration time) {
  for (const Time end = now.steady + time; now.steady < end;) {
    now.steady += std::chrono::milliseconds(1);
    for (const Volume volume : kVolumes) {
      if (in_flight.contains(volume) && !stalled[volume]) finish_write(volume, true);
    }
    if (member->deadline() <= now.steady) member->step(now);
  }
}

void Solo::finish_write(Volume volume, bool kept) {
  const auto writes = in_flight.at(volume);
  in_flight.erase(volume);
  if (kept) disk[volume].apply(*writes);
  member->on_written(now, volume, {});
  member->step(now);
}

void Solo::send(MemberId /*to*/, SharedBytes /*message*/) {
  throw std::logic_error("a member with no peers sent a message");
}

void Solo::write(Volume volume, std::shared_ptr<const WriteSet> writes) {
  if (!in_flight.emplace(volume, std::move(writes)).second) {
    throw std::logic_error("two writes are in flight on one volume");
  }
}

void Solo::reply(Ticket ticket, Reply reply) {
  if (!replies.emplace(ticket, std::move(reply)).second) {
    throw std::logic_error("a call was answered twice");
  }
}

Signature Solo::sign(const Hash& cluster, const Statement& statement) {
  return Signature(sha256(signed_bytes(cluster, statement)).view());
}

bool Solo::verify(const Bytes& /*certificate*/, const Hash& cluster, const Statement& statement,
                  const Signature& signature) {
  return signature == sign(cluster, statement);
}

}  // namespace quorate::test
