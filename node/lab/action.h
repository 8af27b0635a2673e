// What a step can do: any fault, and the verbs that only the lab has.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/request.h"
#include "core/settings.h"
#include "faults/classify.h"
#include "faults/fault.h"
#include "lab/packet.h"

namespace quorate::lab {

/// The second copy of n4 is n4'.
inline constexpr char kTwinMark = '\'';
/// In a trap, whichever member gets there first.
inline constexpr std::string_view kAnyMember = "any";

/// The kinds of message that a step names: one, all that an engine sends, or any.
struct Traffic {
  MessageKind first = MessageKind::malformed;
  MessageKind last = MessageKind::sync;

  [[nodiscard]] bool includes(MessageKind kind) const { return first <= kind && kind <= last; }
};
inline constexpr Traffic kEngineTraffic{.first = MessageKind::proposal, .last = MessageKind::sync};

struct RoundRange {
  Round first = 0;
  Round last = 0;
  /// Counted from the highest round that any member is in when the step is taken.
  bool relative = false;
};

/// `put`, `del`, `cas` and `get`.
struct ClientCall {
  std::variant<Write, Query> call;
  /// The member to ask first; empty for any.
  std::string via;
};

/// `lose` and `hold`.
struct Intercept {
  Fate fate = Fate::drop;
  Traffic traffic;
  /// Empty for everyone.
  std::vector<std::string> from;
  std::vector<std::string> to;
  std::optional<RoundRange> rounds;
  /// It ends after this many messages; 0 for no limit.
  std::uint64_t count = 0;
  /// How long each message is held; without it, until the rule ends.
  std::optional<Duration> each;
};

/// Ends every `hold` and lets the held messages go.
struct ReleaseHeld {};

/// `message 41 drop`: decides about one message that is on its way or held.
struct MessageFate {
  std::uint64_t number = 0;
  /// `pass` releases it.
  Fate fate = Fate::drop;
};

/// A partition in the network itself, so it can part twins, or hold for some rounds only. `isolate`
/// is a split with one member in its one group.
struct Split {
  std::vector<std::vector<std::string>> groups;
  std::optional<RoundRange> rounds;
};

/// Starts a second, honest copy of a member, with its key and a copy of its disk.
struct Twin {
  std::string node;
};

enum class DiskCondition : std::uint8_t { ok, full, stall, slow };

struct DiskFault {
  std::string node;
  DiskCondition condition = DiskCondition::ok;
  Duration extra_latency{};
};

struct ClockDrift {
  std::string node;
  std::int64_t ppm = 0;
};

struct ClockJump {
  std::string node;
  Duration distance{};
};

enum class Moment : std::uint8_t {
  signing,      ///< It has signed a vote, and the write that records it is not synced.
  before_sync,  ///< It has begun any write to its log.
  after_sync,   ///< A write to its log is durable, and it has not been told.
  proposal,     ///< It has sent a proposal.
  lead,         ///< It has sent the first proposal of a round, view or term.
  vote,         ///< It has sent a vote for a block.
  change,       ///< It has sent a vote against a leader, or for a new one.
  commit,       ///< It is the first to apply a block.
  reply,        ///< It has acknowledged a write.
  snapshot,     ///< It has begun to take, fetch, drop or back up a snapshot.
  save,         ///< It has begun a write to its state.
};

enum class Blow : std::uint8_t { crash, isolate, stall, blackout };

/// Strikes once, when the member next reaches the moment. `isolate` also loses what the member has
/// in flight, `stall` hangs its disk, and a blackout crashes every member.
struct Trap {
  std::string node;
  Moment moment = Moment::before_sync;
  Blow blow = Blow::crash;
  Duration lasting{};
  /// It is armed only when the trap that was set before it has struck.
  bool in_turn = false;
};

enum class MemberVerb : std::uint8_t { add, remove, replace, promote };

/// `member add`, `remove`, `replace` and `promote`.
struct MemberChange {
  MemberVerb verb = MemberVerb::add;
  std::string name;
  /// The newcomer asks to join, and never starts.
  bool absent = false;
};

/// `approve`, and `proposal approve` or `reject`.
struct Ruling {
  bool approves = true;
  /// 0 for every open one.
  std::uint64_t proposal = 0;
  /// Empty for as many operators as it takes.
  std::string by;
};

/// `settings set`.
struct NewSettings {
  std::vector<SettingText> settings;
};

/// An operator's `ordering change`.
struct OrderingChange {
  /// Whom it is put to; empty for every voter.
  std::vector<std::string> voters;
};

/// An operator's `backup now`.
struct BackupNow {};

/// `damage` and `diverge`.
enum class Harm : std::uint8_t {
  state,       ///< The member restarts without its saved state, as when that is set aside.
  snapshots,   ///< A chunk of each is spoilt, and the member is not told.
  divergence,  ///< Its state gains a key that no block wrote and no client reads.
};

struct Damage {
  std::string node;
  Harm harm = Harm::state;
};

/// From `split` on, a service has more than one history.
enum class Mishap : std::uint8_t { down, full, slow, split, wipe, restore };

/// `outside`: what befalls the simulated outside ordering services.
struct OutsideFault {
  Mishap mishap = Mishap::down;
  /// How much later a slow one takes each record.
  Duration delay{};
  /// Who is given a copy of its own in a split.
  std::vector<std::string> apart;
  /// How many revisions or blocks a restored one loses.
  std::uint64_t count = 0;
};

struct Action {
  std::variant<Fault, ClientCall, Intercept, ReleaseHeld, Split, Twin, DiskFault, ClockDrift,
               ClockJump, Trap, MemberChange, Ruling, NewSettings, OrderingChange, BackupNow,
               Damage, MessageFate, OutsideFault>
      what;
  /// From a closing "for 2s".
  Duration lifetime = kNever;
};

/// An unknown word is refused with the nearest valid one.
[[nodiscard]] Result<Action> parse_action(std::string_view words,
                                          std::span<const std::string> members);

/// Whether it is a `message` step, whose number means something in one set-up only.
[[nodiscard]] bool names_a_message(std::string_view words);
/// The words that `parse_action` reads back.
[[nodiscard]] std::string to_words(const MessageFate& decision);
[[nodiscard]] std::string to_words(const Write& write, const std::string& via);

/// Adds to `members` the newcomer that a `member add` step names; does nothing for other words.
void note_newcomer(std::string_view words, std::vector<std::string>& members);

/// The `number`th operator, from 1: admin, admin2, ...
[[nodiscard]] std::string operator_name(std::uint32_t number);
/// n1, n2, ...
[[nodiscard]] std::vector<std::string> member_names(std::uint32_t count);

}  // namespace quorate::lab
