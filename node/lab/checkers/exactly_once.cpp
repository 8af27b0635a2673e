#include "lab/checkers/exactly_once.h"

#include "core/text.h"

namespace quorate::lab {

ExactlyOnce::Effect ExactlyOnce::effect_of(const Write& write) {
  return {write.key, write.kind == WriteKind::del ? std::nullopt : std::optional(write.value)};
}

void ExactlyOnce::on_request(std::span<const Write> writes) {
  for (const Write& write : writes) ++tallies_[effect_of(write)].allowed;
}

void ExactlyOnce::on_reply(std::uint64_t request, std::span<const Write> writes,
                           const WriteReply& reply) {
  const auto [place, fresh] = first_replies_.try_emplace(request, reply);
  const WriteReply& first = place->second;
  if (first.height != reply.height || first.outcomes != reply.outcomes) {
    object("repeated-write", "one request got two results, from heights " +
                                 std::to_string(first.height) + " and " +
                                 std::to_string(reply.height));
  }
  if (!fresh) return;
  for (std::size_t i = 0; i < writes.size() && i < reply.outcomes.size(); ++i) {
    if (reply.outcomes[i] == Outcome::done) continue;
    const Effect effect = effect_of(writes[i]);
    Tally& tally = tallies_[effect];
    --tally.allowed;
    check(effect, tally);
  }
}

void ExactlyOnce::on_change(const Change& change) {
  ++changes_;
  // A faulty member may invent writes in its own name.
  const auto found = tallies_.find({change.key, change.value});
  if (found == tallies_.end()) return;
  ++found->second.seen;
  check(found->first, found->second);
}

void ExactlyOnce::check(const Effect& effect, const Tally& tally) {
  if (tally.seen <= tally.allowed) return;
  const auto& [key, value] = effect;
  object("repeated-write", in_quotes(key) + " was " +
                               (value ? "set to " + in_quotes(*value) : "deleted") + " " +
                               std::to_string(tally.seen) + " times, and requests account for " +
                               std::to_string(tally.allowed));
}

std::string ExactlyOnce::summary() const {
  return std::to_string(changes_) + " changes counted";
}

}  // namespace quorate::lab
