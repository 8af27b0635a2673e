// The one member, link, block, round, epoch or message that is selected on every page at once.
#pragma once

#include <compare>
#include <string>
#include <tuple>
#include <variant>

#include "core/event.h"

namespace quorate::ui {

struct MemberRef {
  std::string name;

  friend bool operator==(const MemberRef&, const MemberRef&) = default;
};

/// The way from one member to another.
struct LinkRef {
  std::string from;
  std::string to;

  friend bool operator==(const LinkRef&, const LinkRef&) = default;
};

struct BlockRef {
  Height height = 0;
  /// Zero for whichever block was committed at that height.
  Hash hash;

  friend bool operator==(const BlockRef&, const BlockRef&) = default;
};

struct RoundRef {
  EpochNumber epoch = 0;
  Round round = 0;
  /// Rounds start again in each epoch and, under audit, with each ordering service.
  std::uint64_t service = 0;

  friend bool operator==(const RoundRef&, const RoundRef&) = default;
  friend std::strong_ordering operator<=>(const RoundRef& a, const RoundRef& b) {
    return std::tie(a.epoch, a.service, a.round) <=> std::tie(b.epoch, b.service, b.round);
  }
};

struct EpochRef {
  EpochNumber number = 0;

  friend bool operator==(const EpochRef&, const EpochRef&) = default;
};

/// It holds a copy, so that it outlives the buffer that the event came from.
struct EventRef {
  Event event;

  friend bool operator==(const EventRef& a, const EventRef& b) {
    const auto identity = [](const Event& e) {
      return std::tie(e.kind, e.time, e.observer, e.member, e.round, e.block, e.phase, e.level);
    };
    return identity(a.event) == identity(b.event);
  }
};

using Selection =
    std::variant<std::monostate, MemberRef, LinkRef, BlockRef, RoundRef, EpochRef, EventRef>;

[[nodiscard]] inline bool isEmpty(const Selection& selection) {
  return std::holds_alternative<std::monostate>(selection);
}

}  // namespace quorate::ui
