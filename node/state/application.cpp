#include "state/application.h"

#include <algorithm>

namespace quorate {

void ApplicationRecord::add_host(MemberId member) {
  const auto place = std::ranges::lower_bound(hosts, member);
  if (!open && (place == hosts.end() || *place != member)) hosts.insert(place, member);
}

void ApplicationRecord::finish_block(const Epoch& epoch) {
  if (hosts.empty()) return;
  std::erase_if(hosts, [&](MemberId host) { return epoch.find(host) == nullptr; });
  const auto voters = std::ranges::count_if(hosts, [&](MemberId id) { return epoch.is_voter(id); });
  open = static_cast<std::size_t>(voters) >= epoch.quorum().size();
  if (open) hosts.clear();
}

}  // namespace quorate
