// As leader it proposes two blocks. As voter it votes for the block towards some, and fails the
// round towards the rest.
#include "core/codec.h"
#include "faults/lies/liar.h"
#include "ordering/lft/messages.h"

namespace quorate::faults {
namespace {

class LftLiar final : public Liar {
 public:
  using Liar::Liar;

  std::vector<Bytes> equivocate(MemberId to, Round round, const Bytes& message) override {
    const auto truth = deceives(to, round) ? decode<lft::Message>(message) : std::nullopt;
    if (!truth) return {message};
    if (const auto* proposal = std::get_if<lft::Proposal>(&*truth)) {
      const BlockPtr rival = rival_of(*proposal->block, proposal->block->header.parent);
      const Signature signature = host().notary().sign(scope().vote(round, rival->hash));
      return {encode(lft::Message(lft::Proposal{rival, signature}))};
    }
    if (const auto* vote = std::get_if<lft::Vote>(&*truth)) {
      auto failed = objection({.round = round, .block = vote->block});
      if (!failed) return {};
      return {std::move(*failed)};
    }
    return {message};
  }

  /// A fail vote needs the proof that opened its round, which is the block's basis.
  std::optional<Bytes> objection(const MessageInfo& vote) override {
    for (const BlockPtr& block : host().kept_blocks()) {
      if (block->hash != vote.block) continue;
      const auto standing = decode<lft::Standing>(block->basis);
      if (!standing) break;
      const Statement statement = scope().fail(standing->round(), standing->certified());
      return encode(lft::Message(lft::FailVote{*standing, host().notary().sign(statement)}));
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] lft::Scope scope() const {
    return {.epoch = host().notary().epoch().number, .service = host().service()};
  }
};

}  // namespace

std::unique_ptr<Liar> make_lft_liar(EngineHost& host) {
  return std::make_unique<LftLiar>(host);
}

}  // namespace quorate::faults
