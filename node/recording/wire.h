// The messages that are on their way in the lab at one moment, as far as a person is shown them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/epoch.h"
#include "lab/packet.h"

namespace quorate::recording {

struct Wire {
  static constexpr std::size_t kMostMessages = 200;
  static constexpr std::size_t kMostBytes = 128;

  /// What the copies of a broadcast share.
  struct Body {
    MessageInfo info;
    /// In its engine's own words.
    std::string name;
    std::uint64_t size_bytes = 0;
    /// Its first bytes, and a line for each of its first writes. Both may show users' values, so
    /// they are empty where those were withheld.
    Bytes start;
    std::vector<std::string> contents;
  };
  struct Message {
    std::uint64_t number = 0;
    std::string from;
    std::string to;
    Time sent{};
    /// `kNever` while it is held.
    Time due = kNever;
    /// Never null.
    std::shared_ptr<const Body> body;
  };

  Time now{};
  lab::Heartbeats heartbeats = lab::Heartbeats::left_out;
  std::vector<Message> messages;
};

/// `epoch` gives the names of those who signed the writes.
[[nodiscard]] std::vector<Wire::Message> shown_part(const std::vector<lab::Message>& messages,
                                                    const Epoch& epoch);

}  // namespace quorate::recording
