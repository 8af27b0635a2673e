#include "lab/checkers/oversight.h"

#include <algorithm>

namespace quorate::lab {

void Oversight::on_signature(const Promises::Signed& signature) {
  const Slot& slot = signature.statement.slot;
  if (slot.purpose != Purpose::audit && slot.purpose != Purpose::change_request) return;
  ++signatures_;
  Moments& requests = requests_[slot.epoch][signature.signer];
  if (slot.purpose == Purpose::change_request) {
    requests.emplace(slot.service, signature.sent_at);
    return;
  }
  audits_[{slot.epoch, slot.service}][signature.signer].emplace(slot.index, signature.signed_at);
  for (auto later = requests.upper_bound(slot.service); later != requests.end(); ++later) {
    if (later->second > signature.signed_at) continue;
    object("broken-request", name_of(signature.signer) + " signed " + describe(slot) +
                                 " after it had asked for service " + std::to_string(later->first));
  }
}

/// Whether enough voters audited the height, and enough audited a higher one after they all had.
bool Oversight::has_two_rounds(const std::map<MemberId, Moments>& audits, Height height,
                               std::size_t needed) {
  std::vector<std::uint64_t> firsts;
  for (const auto& [voter, signed_at] : audits) {
    const auto first = signed_at.lower_bound(height);
    if (first != signed_at.end()) firsts.push_back(first->second);
  }
  if (firsts.size() < needed) return false;
  std::ranges::sort(firsts);
  return std::cmp_greater_equal(
      std::ranges::count_if(audits,
                            [&](const auto& each) {
                              const auto& [top, at] = *each.second.rbegin();
                              return top > height && at > firsts[needed - 1];
                            }),
      needed);
}

void Oversight::on_commit(const Epoch& epoch, Height height, const std::set<MemberId>& liars) {
  const auto lying = static_cast<std::size_t>(
      std::ranges::count_if(liars, [&](MemberId liar) { return epoch.is_voter(liar); }));
  const Quorum quorum = epoch.quorum();
  // A sole voter sends its audits to nobody.
  if (quorum.voters == 1 || lying >= quorum.size()) return;
  for (auto service = audits_.lower_bound({epoch.number, 0});
       service != audits_.end() && service->first.first == epoch.number; ++service) {
    if (has_two_rounds(service->second, height, quorum.size() - lying)) return;
  }
  object("early-commit", "height " + std::to_string(height) +
                             " was committed without two rounds of audits in one service");
}

void Oversight::on_event(const Event& event, const Epoch& epoch, const std::set<MemberId>& liars) {
  if (event.kind == EventKind::fault_started && event.detail.starts_with("orderer fork")) {
    forked_ = true;
  }
  if (event.kind != EventKind::change_requested || event.member != event.observer ||
      liars.size() > epoch.quorum().liars()) {
    return;
  }
  const std::string asked = event.member + " asked for service " + std::to_string(event.round);
  const bool can_fork =
      forked_ || (!liars.empty() && epoch.settings.candidate(event.round - 1) == "raft");
  if (event.detail.starts_with("safety") && !can_fork) {
    object("needless-change", asked + " over a fork that nothing can have caused");
  }
  const bool follows_another = std::ranges::any_of(requests_[epoch.number], [&](const auto& each) {
    return name_of(each.first) != event.member &&
           each.second.lower_bound(event.round) != each.second.end();
  });
  if (event.detail.starts_with("joined") && !follows_another) {
    object("needless-change", asked + " to join others, of whom none is correct");
  }
}

std::string Oversight::summary() const {
  return std::to_string(signatures_) + " audits and change requests compared";
}

}  // namespace quorate::lab
