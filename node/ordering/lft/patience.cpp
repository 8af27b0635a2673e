#include "ordering/lft/patience.h"

#include <algorithm>

namespace quorate::lft {
namespace {

constexpr int kMostDoublings = 4;
constexpr int kSuspicionTimeouts = 20;

}  // namespace

Patience::Patience(const Settings& settings, const Quorum& quorum)
    : base_(settings.base_timeout()), most_suspects_(quorum.liars()) {}

Duration Patience::full() const {
  return base_ * (1 << doublings_);
}

Duration Patience::for_block(MemberId leader, Time now) const {
  return hurries(leader, now) ? full() / 4 : full();
}

void Patience::on_block(MemberId leader, Duration waited, Time now) {
  if (waited > full() * 3 / 4) {
    suspect(leader, now);
  } else if (waited < full() / 4) {
    suspects_.erase(leader);
  }
}

void Patience::on_failure(MemberId leader, Time now) {
  if (!hurries(leader, now)) doublings_ = std::min(doublings_ + 1, kMostDoublings);
  suspect(leader, now);
}

void Patience::on_commit() {
  doublings_ = std::max(doublings_ - 1, 0);
  for (auto& [leader, suspicion] : suspects_) suspicion.others_committed = true;
}

bool Patience::hurries(MemberId leader, Time now) const {
  const auto found = suspects_.find(leader);
  return found != suspects_.end() && found->second.others_committed && now < found->second.until;
}

void Patience::suspect(MemberId leader, Time now) {
  std::erase_if(suspects_, [now](const auto& entry) { return entry.second.until <= now; });
  if (const auto found = suspects_.find(leader); found != suspects_.end()) {
    found->second.others_committed = false;
  } else if (suspects_.size() < most_suspects_) {
    suspects_[leader] = {.until = now + (base_ * kSuspicionTimeouts)};
  }
}

}  // namespace quorate::lft
