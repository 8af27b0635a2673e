#include "lab/checkers/bounded_memory.h"

#include <algorithm>

namespace quorate::lab {
namespace {

constexpr std::uint64_t kKiB = 1024;
constexpr std::uint64_t kMiB = 1024 * kKiB;

/// Votes, certificates and queued messages, for each member of the cluster.
constexpr std::uint64_t kIdleBytes = 128 * kKiB;
/// A request may be in the intake, the pool, several blocks and messages, and retried elsewhere.
constexpr std::uint64_t kCopies = 16;
constexpr std::uint64_t kCeilingBytes = 128 * kMiB;
constexpr std::uint64_t kCeilingBytesPerMember = 8 * kMiB;

}  // namespace

void BoundedMemory::on_load(std::uint64_t bytes) {
  peak_load_ = std::max(peak_load_, bytes);
}

std::uint64_t BoundedMemory::allowance(std::size_t members) const {
  return std::min((kIdleBytes * members) + (kCopies * peak_load_),
                  kCeilingBytes + (kCeilingBytesPerMember * members));
}

void BoundedMemory::on_sample(MemberId member, std::uint64_t held_bytes, std::size_t members) {
  peak_held_ = std::max(peak_held_, held_bytes);
  if (held_bytes <= allowance(members)) return;
  object("unbounded-memory", name_of(member) + " holds " + std::to_string(held_bytes / kKiB) +
                                 " KiB, where the load accounts for " +
                                 std::to_string(allowance(members) / kKiB) + " KiB");
}

std::string BoundedMemory::summary() const {
  return "at most " + std::to_string((peak_held_ + kKiB - 1) / kKiB) + " KiB held by a member";
}

}  // namespace quorate::lab
