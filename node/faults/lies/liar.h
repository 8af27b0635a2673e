// How a faulty voter forges the messages of one protocol.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "faults/classify.h"
#include "ordering/engine.h"

namespace quorate::faults {

class Liar {
 public:
  explicit Liar(EngineHost& host) : host_(host) {}
  virtual ~Liar() = default;

  /// What `to` is sent in place of `message`, which the honest engine wrote in `round`.
  [[nodiscard]] virtual std::vector<Bytes> equivocate(MemberId to, Round round,
                                                      const Bytes& message) = 0;
  /// An answer to a lie, reworded as an answer to the truth.
  [[nodiscard]] virtual std::optional<Bytes> reinterpret(std::string_view /*message*/) {
    return std::nullopt;
  }
  /// A vote against the leader, to send instead of the honest `vote` for its block.
  [[nodiscard]] virtual std::optional<Bytes> objection(const MessageInfo& vote) = 0;
  /// Whether a slow leader holds such messages back.
  [[nodiscard]] virtual bool leads_with(MessageKind kind) const {
    return kind == MessageKind::proposal;
  }

 protected:
  [[nodiscard]] EngineHost& host() const { return host_; }
  /// The smaller half of the other voters hears the truth. The halves turn with the round, so a
  /// voter that was deceived may be courted next.
  [[nodiscard]] bool deceives(MemberId voter, Round round) const;
  /// One deceived voter, for a lie that would otherwise never meet the truth.
  [[nodiscard]] bool is_witness(MemberId voter, Round round) const;

 private:
  [[nodiscard]] std::size_t place_of(MemberId voter, Round round) const;

  EngineHost& host_;
};

/// A valid block for the place of `block`, on top of `parent`, that lacks its last batch.
[[nodiscard]] BlockPtr rival_of(const Block& block, const Hash& parent);

/// The second chain that a leader shows to the voters it deceives.
class RivalChain {
 public:
  /// The rival of `block`, on top of its parent's rival if there is one.
  [[nodiscard]] BlockPtr extend(const Block& block);
  [[nodiscard]] bool has(const Hash& block) const { return rivals_.contains(block); }
  /// Each gives its argument back if it has no counterpart.
  [[nodiscard]] Hash rival(const Hash& block) const;
  [[nodiscard]] Hash original(const Hash& rival) const;

 private:
  std::map<Hash, Hash> rivals_;
  std::map<Hash, Hash> originals_;
  std::deque<Hash> order_;
};

[[nodiscard]] std::unique_ptr<Liar> make_lft_liar(EngineHost& host);
[[nodiscard]] std::unique_ptr<Liar> make_pbft_liar(EngineHost& host);
[[nodiscard]] std::unique_ptr<Liar> make_raft_liar(EngineHost& host);
/// For the engine that the epoch's settings name.
[[nodiscard]] std::unique_ptr<Liar> make_liar(EngineHost& host);

}  // namespace quorate::faults
