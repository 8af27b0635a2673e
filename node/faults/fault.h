// The words for faults, which mean the same on the command line, in a scenario and in the console.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"
#include "faults/ageing.h"

namespace quorate {

/// In `age`, every member.
inline constexpr std::string_view kAllMembers = "all";

enum class FaultKind : std::uint8_t {
  crash,
  restart,
  pause,
  wipe,
  partition,
  cut,
  delay,
  drop,
  age,
  mute,
  equivocate,
  reject,
  slow,
  censor,
  lie,
  heal,
  orderer_fork,
  orderer_stall,
  orderer_censor,
};

struct Fault {
  FaultKind kind = FaultKind::heal;
  /// The member at fault, or `leader` or `next-leader` until resolved. Empty for a partition, a
  /// plain `heal` and a fault of the orderer.
  std::string node;
  /// Where a cut link leads; whom a censor leaves out.
  std::string other;
  /// For a partition. The members that it does not list form one more group.
  std::vector<std::vector<std::string>> groups;
  Duration delay{};
  std::uint32_t drop_percent = 0;
  /// For `age`: the curve, and the step of it at which the member starts.
  AgeCurve curve = AgeCurve::infant;
  std::uint32_t first_step = 1;
  /// For a fault of the orderer: the number of the service at fault, if not the current one.
  std::optional<std::uint64_t> service;

  friend bool operator==(const Fault&, const Fault&) = default;
};

/// The first word of every fault.
[[nodiscard]] std::vector<std::string> fault_verbs();
/// Reads "delay n2 200ms". An unknown verb or member is refused with the nearest valid word.
[[nodiscard]] Result<Fault> parse_fault(std::string_view words,
                                        std::span<const std::string> members);
/// The words that `parse_fault` reads back.
[[nodiscard]] std::string to_string(const Fault& fault);
/// Puts names in place of `leader` and `next-leader`. Refused if one is needed and empty.
[[nodiscard]] Result<Fault> resolve(Fault fault, const std::string& leader,
                                    const std::string& next_leader);
/// The members to give a resolved fault to.
[[nodiscard]] std::vector<std::string> targets(const Fault& fault,
                                               std::span<const std::string> members);
/// Whether it makes its member break the protocol, rather than stop or lose messages.
[[nodiscard]] bool is_byzantine(const Fault& fault);
/// Whether it is a fault of the ordering service as a whole, which only audit can survive.
[[nodiscard]] bool is_orderer_fault(const Fault& fault);
/// False for `heal`, `restart` and `wipe`, which happen once and take no lifetime.
[[nodiscard]] bool is_lasting(const Fault& fault);
/// Every member that a fault names.
[[nodiscard]] std::vector<std::string> named_in(const Fault& fault);
/// Whether a resolved fault stops all that `from` sends to `to`.
[[nodiscard]] bool severs(const Fault& fault, std::string_view from, std::string_view to);
/// Whether injecting `later` ends `earlier`, by healing, restarting or taking its place.
[[nodiscard]] bool ends(const Fault& later, const Fault& earlier);

}  // namespace quorate
