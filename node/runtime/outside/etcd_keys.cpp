#include "runtime/outside/etcd_keys.h"

#include <spdlog/fmt/fmt.h>

#include <charconv>
#include <limits>

#include "config/identity.h"

namespace quorate::outside {
namespace {

/// 0 if `text` starts with no such number.
audit::LogIndex leading_number(std::string_view text) {
  audit::LogIndex number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number, 16);
  return number;
}

}  // namespace

EtcdKeys::EtcdKeys(const Hash& cluster, const audit::Track& track)
    : all_("quorate/" + cluster.hex() + "/"),
      track_(fmt::format("{:016x}-{:016x}/", track.epoch, track.number)) {}

std::string EtcdKeys::end_of(std::string prefix) {
  ++prefix.back();
  return prefix;
}

std::string EtcdKeys::first_record(audit::LogIndex seen) const {
  return fmt::format("{}{:016x}", track(), seen);
}

std::string EtcdKeys::new_record(audit::LogIndex seen) const {
  return first_record(seen) + "-" + sha256(random_bytes(16)).hex().substr(0, 16);
}

audit::LogIndex EtcdKeys::seen_in(std::string_view record) const {
  return leading_number(record.substr(std::min(record.size(), track().size())));
}

std::string EtcdKeys::floor(audit::LogIndex last) const {
  return fmt::format("{}{}{:016x}", floors(), track_, last);
}

audit::LogIndex EtcdKeys::reach_of(std::string_view floor) const {
  const std::string own = floors() + track_;
  if (floor.starts_with(own)) return leading_number(floor.substr(own.size()));
  return floor < own ? 0 : std::numeric_limits<audit::LogIndex>::max();
}

}  // namespace quorate::outside
