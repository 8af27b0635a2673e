#include "client/scout.h"

#include "api/governance.h"
#include "api/methods.h"
#include "config/keys.h"
#include "quorate/v1/governance.pb.h"

namespace quorate {
namespace {

constexpr std::size_t kScoutedAtOnce = 4;
/// A call this old is given up when its member's turn comes again.
constexpr Duration kScoutPatience = std::chrono::seconds(10);

}  // namespace

void Scout::ask(std::size_t member) {
  Asked& asked = calls_[member];
  if (asked.call != 0 && Clock::now() < asked.at + kScoutPatience) return;
  exchange_.drop(asked.call);
  const auto directory = channels_.directory();
  v1::ClosingsRequest request;
  request.set_first_epoch(directory->epoch ? directory->epoch->number : 0);
  asked = {exchange_.call(member, api::method::kGetClosings, request.SerializeAsString()),
           Clock::now()};
}

void Scout::ask_some() {
  const auto directory = channels_.directory();
  const std::vector<std::size_t>& members = directory->current;
  for (std::size_t count = std::min(kScoutedAtOnce, members.size()); count > 0; --count) {
    ask(members[turn_++ % members.size()]);
  }
}

bool Scout::take(const Arrival& arrival) {
  const auto asked = calls_.find(arrival.member);
  if (asked == calls_.end() || asked->second.call != arrival.call) return false;
  calls_.erase(asked);
  if (!arrival.body) return true;
  if (learn(*arrival.body)) {
    content_.clear();
    ask(arrival.member);
    // A removed member knows nothing of what came after it.
    if (!channels_.directory()->is_current(arrival.member)) ask_some();
  } else if (channels_.directory()->is_current(arrival.member)) {
    content_.insert(arrival.member);
  }
  return true;
}

bool Scout::learn(const std::string& reply) {
  const auto page = unpack<v1::ClosingPage>(reply);
  if (!page) return false;
  const Profile& profile = channels_.profile();
  if (!channels_.directory()->epoch && cluster_id(page->genesis()) == profile.cluster) {
    if (auto genesis = decode_genesis(page->genesis())) channels_.adopt(std::move(genesis->epoch));
  }
  const auto directory = channels_.directory();
  if (!directory->epoch || page->closings().empty()) return false;
  OpensslKeys keys(profile.identity);
  auto latest = verify_closings(keys, profile.cluster, *directory->epoch, api::from_proto(*page));
  if (!latest || latest->number == directory->epoch->number) return false;
  channels_.adopt(std::move(*latest));
  return true;
}

}  // namespace quorate
