// Says what a message between members is, in terms that hold under every engine.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

enum class MessageKind : std::uint8_t {
  malformed,
  heartbeat,  ///< A heartbeat or its answer.
  batch,      ///< A batch on its way to a voter.
  catch_up,   ///< A request for committed blocks, or the blocks.
  proposal,   ///< An lft proposal, a pbft pre-prepare, a raft append that carries blocks.
  vote,       ///< An lft vote, a pbft prepare, a raft follower's "stored".
  commit,     ///< A pbft commit, a raft append that carries no block.
  fail,       ///< An lft fail vote, a pbft view change, a raft request for votes.
  elect,      ///< A pbft new view; a raft vote, hand-over or resignation.
  audit,      ///< An audit on its way to the ordering service.
  change,     ///< A request or a proposal to change the ordering service.
  sync,       ///< Where a voter stands, a raft mismatch, the fetch of an uncommitted block.
};

struct MessageInfo {
  MessageKind kind = MessageKind::malformed;
  /// Each is zero if the message does not say. A proposal of several blocks names the last.
  EpochNumber epoch = 0;
  Round round = 0;
  Height height = 0;
  Hash block;
  /// It belongs to the audit layer, or to an engine beneath it, whose round and block it gives.
  bool audited = false;

  /// Whether it counts as a proposal or a vote of any kind.
  [[nodiscard]] bool is_consensus() const {
    return kind >= MessageKind::proposal && kind <= MessageKind::change;
  }
};

/// `message` is an encoded `PeerMessage`, or any bytes; `ordering` is that setting. No signature is
/// checked.
[[nodiscard]] MessageInfo classify(std::string_view ordering, std::string_view message);
/// The same for what an engine hands its host.
[[nodiscard]] MessageInfo classify_body(std::string_view ordering, std::string_view body);

/// "proposal", "catch-up": the words of a scenario.
[[nodiscard]] std::string_view to_string(MessageKind kind);
[[nodiscard]] std::optional<MessageKind> parse_message_kind(std::string_view word);
/// All but "malformed".
[[nodiscard]] std::vector<std::string> message_kind_words();

}  // namespace quorate
