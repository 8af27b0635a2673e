#include "runtime/outside/open_line.h"

#include <algorithm>

#include "runtime/outside/lines.h"

namespace quorate::outside {

LineFactory real_lines(Loop& loop, Log& log, const MemberFolder& folder) {
  return [&loop, &log, &folder](const audit::Track& track) {
    const std::vector<OutsideSettings>& all = folder.config.outside;
    const auto own = std::ranges::find(all, track.candidate, &OutsideSettings::service);
    LineSetup setup{.loop = loop,
                    .log = log,
                    .folder = folder.path,
                    .cluster = cluster_id(folder.epochs.genesis),
                    .track = track,
                    .address = parse_outside_address(track.candidate).value(),
                    .settings = own == all.end() ? OutsideSettings() : *own};
    const bool is_etcd = setup.address.kind == OutsideKind::etcd;
    return is_etcd ? open_etcd_line(std::move(setup)) : open_fabric_line(std::move(setup));
  };
}

}  // namespace quorate::outside
