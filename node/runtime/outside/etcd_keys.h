// Where a cluster keeps its records in etcd.
//
//   quorate/CLUSTER/log/EPOCH-SERVICE/SEEN-RANDOM   one record, written once
//   quorate/CLUSTER/floor/EPOCH-SERVICE/REVISION    all up to here may have been deleted
//
// Numbers have 16 hex digits, so keys sort as they do. SEEN is the last revision that the writer
// knew of, which is below the record's own and lets old records be deleted as one range.
#pragma once

#include <string>
#include <string_view>

#include "ordering/audit/outside/line.h"

namespace quorate::outside {

class EtcdKeys {
 public:
  EtcdKeys(const Hash& cluster, const audit::Track& track);

  /// Prefixes: of all the cluster's keys, its records, its floors, and this track's records.
  [[nodiscard]] const std::string& all() const { return all_; }
  [[nodiscard]] std::string log() const { return all_ + "log/"; }
  [[nodiscard]] std::string floors() const { return all_ + "floor/"; }
  [[nodiscard]] std::string track() const { return log() + track_; }
  /// The first key after all that have the prefix.
  [[nodiscard]] static std::string end_of(std::string prefix);

  /// Sorts before every record whose writer had seen that revision.
  [[nodiscard]] std::string first_record(audit::LogIndex seen) const;
  [[nodiscard]] std::string new_record(audit::LogIndex seen) const;
  [[nodiscard]] audit::LogIndex seen_in(std::string_view record) const;

  [[nodiscard]] std::string floor(audit::LogIndex last) const;
  /// How far the floor with this key reaches into this track: 0 if it lies in an earlier one, and
  /// the largest index if it lies in a later one.
  [[nodiscard]] audit::LogIndex reach_of(std::string_view floor) const;

 private:
  std::string all_;
  std::string track_;
};

}  // namespace quorate::outside
