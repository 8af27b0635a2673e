// Between the messages of observer.proto and the plain structs of core/status.h and core/event.h.
// Text is made `printable` in both directions, so no member can send what a terminal would obey.
#pragma once

#include <chrono>
#include <optional>

#include "core/event.h"
#include "core/status.h"

namespace quorate::v1 {
class Block;
class Event;
class InjectRequest;
class Status;
}  // namespace quorate::v1

namespace quorate::api {

inline constexpr Duration kDefaultFaultLifetime = std::chrono::minutes(5);
inline constexpr Duration kLongestFaultLifetime = std::chrono::hours(24);

void to_proto(const Status& status, v1::Status& out);
void to_proto(const BlockReport& block, v1::Block& out);
void to_proto(const Event& event, v1::Event& out);

/// A word or setting that this release does not know is left at its default.
[[nodiscard]] Status from_proto(const v1::Status& message);
[[nodiscard]] BlockReport from_proto(const v1::Block& message);
/// Nothing for a kind that this release does not know.
[[nodiscard]] std::optional<Event> from_proto(const v1::Event& message);

/// With the default filled in. Refused if it is longer than `kLongestFaultLifetime`.
[[nodiscard]] Result<Duration> lifetime_of(const v1::InjectRequest& message);

}  // namespace quorate::api
