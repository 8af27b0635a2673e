// A message on the simulated wire, and what may become of it.
#pragma once

#include <functional>
#include <string>

#include "core/types.h"
#include "faults/classify.h"

namespace quorate::lab {

/// The founder ni has the id i, and newcomers follow in order of admission.
struct Packet {
  MemberId from{};
  MemberId to{};
  /// An encoded `PeerMessage`.
  SharedBytes bytes;
};

/// A message that has left and has not arrived, as a person sees it.
struct Message {
  /// Counts from 1, and is the same in every run of the same steps.
  std::uint64_t number = 0;
  std::string from;
  std::string to;
  MessageInfo info;
  /// The engine that it belongs to or, under audit, the candidates.
  std::string ordering;
  SharedBytes bytes;
  Time sent{};
  /// `kNever` while it is held.
  Time due = kNever;
};

/// Whether heartbeats count, which outnumber all else in a quiet cluster.
enum class Heartbeats : std::uint8_t { left_out, included };

enum class Fate : std::uint8_t { pass, drop, hold };

/// Sees each message as it leaves its sender. It must not call the simulation, except for `now`.
using Filter = std::function<Fate(const Packet&)>;

}  // namespace quorate::lab
