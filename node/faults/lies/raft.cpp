// As leader it replicates two logs and commits both. As voter it votes for every candidate.
#include <utility>

#include "core/codec.h"
#include "faults/lies/liar.h"
#include "ordering/raft/messages.h"

namespace quorate::faults {
namespace {

class RaftLiar final : public Liar {
 public:
  using Liar::Liar;

  std::vector<Bytes> equivocate(MemberId to, Round term, const Bytes& message) override {
    auto lie = decode<raft::Message>(message);
    if (!lie) return {message};
    if (auto* vote = std::get_if<raft::Vote>(&*lie); vote != nullptr && !vote->granted) {
      vote->granted = true;
      vote->voter_term = vote->pre_vote ? term - 1 : term;
    } else if (auto* append = std::get_if<raft::Append>(&*lie);
               append != nullptr && deceives(to, term)) {
      fork(*append);
    }
    return {encode(*lie)};
  }

  std::optional<Bytes> reinterpret(std::string_view message) override {
    auto answer = decode<raft::Message>(message);
    if (!answer) return std::nullopt;
    if (auto* stored = std::get_if<raft::Stored>(&*answer)) {
      stored->block = chain_.original(stored->block);
    } else if (auto* mismatch = std::get_if<raft::Mismatch>(&*answer)) {
      mismatch->last_block = chain_.original(mismatch->last_block);
    } else {
      return std::nullopt;
    }
    return encode(*answer);
  }

  /// A follower has no word for a bad block, so it asks for an election, once for each.
  std::optional<Bytes> objection(const MessageInfo& vote) override {
    if (std::exchange(objected_to_, vote.block) == vote.block) return std::nullopt;
    return encode(raft::Message(raft::RequestVote{
        .term = vote.round + 1, .height = vote.height, .last_term = vote.round, .pre_vote = true}));
  }

  /// An empty append that overtook the blocks before it would be refused.
  bool leads_with(MessageKind kind) const override {
    return kind == MessageKind::proposal || kind == MessageKind::commit;
  }

 private:
  void fork(raft::Append& append) {
    append.parent = chain_.rival(append.parent);
    for (BlockPtr& block : append.blocks) {
      const Header& header = block->header;
      // The logs part at one block of each term, or a resend would make a third.
      const bool first = header.round == append.term && header.round > forked_term_ &&
                         header.height > host().tip().height;
      if (first) forked_term_ = header.round;
      if (first || chain_.has(block->hash) || chain_.has(header.parent)) {
        block = chain_.extend(*block);
      }
    }
  }

  RivalChain chain_;
  Round forked_term_ = 0;
  Hash objected_to_;
};

}  // namespace

std::unique_ptr<Liar> make_raft_liar(EngineHost& host) {
  return std::make_unique<RaftLiar>(host);
}

}  // namespace quorate::faults
