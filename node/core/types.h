// The small value types that every layer shares.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

namespace quorate {

using Bytes = std::string;
using SharedBytes = std::shared_ptr<const Bytes>;

/// A member's number within its cluster. It is never reused, and 0 is nobody.
enum class MemberId : std::uint32_t {};
inline constexpr MemberId kNobody{};

/// A block's place in the ledger. The first block is 1; 0 is the genesis record.
using Height = std::uint64_t;
/// An lft round, a pbft view or a raft term.
using Round = std::uint64_t;
/// The first epoch is 1.
using EpochNumber = std::uint64_t;
/// How far the state machine has advanced, counted in requests. Requests expire at one.
using Position = std::uint64_t;

using Duration = std::chrono::microseconds;
/// A reading of a member's own monotonic clock, since an origin that its host picks.
using Time = std::chrono::microseconds;
inline constexpr Time kNever = Time::max();

/// The time as a host tells it. `wall` (since 1970) is only ever recorded, never acted on.
struct Now {
  Time steady{};
  Duration wall{};

  [[nodiscard]] std::uint64_t wall_ms() const {
    return static_cast<std::uint64_t>(wall / std::chrono::milliseconds(1));
  }
};

/// How far a block has come. Only committed blocks touch state.
enum class Level : std::uint8_t { none, prepared, committed };

[[nodiscard]] std::string_view to_string(Level level);

}  // namespace quorate
