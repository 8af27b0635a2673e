// As primary it runs two chains. As backup it prepares and commits, towards some, a block that
// nobody proposed.
#include "core/codec.h"
#include "faults/lies/liar.h"
#include "ordering/pbft/messages.h"

namespace quorate::faults {
namespace {

class PbftLiar final : public Liar {
 public:
  using Liar::Liar;

  std::vector<Bytes> equivocate(MemberId to, Round view, const Bytes& message) override {
    auto lie = deceives(to, view) ? decode<pbft::Message>(message) : std::nullopt;
    if (!lie) return {message};
    Notary& notary = host().notary();
    if (auto* proposal = std::get_if<pbft::PrePrepare>(&*lie)) {
      proposal->block = chain_.extend(*proposal->block);
      const Hash& block = proposal->block->hash;
      proposal->signature = notary.sign(scope().prepare(view, proposal->height, block));
      // The honest engine never prepares the rival, so it would never commit to it.
      const Signature promise = notary.sign(scope().commit(view, proposal->height, block));
      return {encode(*lie),
              encode(pbft::Message(pbft::Commit{view, proposal->height, block, promise}))};
    }
    if (auto* prepare = std::get_if<pbft::Prepare>(&*lie)) {
      prepare->block = other_than(prepare->block);
      prepare->signature = notary.sign(scope().prepare(view, prepare->height, prepare->block));
      prepare->primary_signature.clear();
    } else if (auto* commit = std::get_if<pbft::Commit>(&*lie)) {
      commit->block = other_than(commit->block);
      commit->signature = notary.sign(scope().commit(view, commit->height, commit->block));
    } else {
      return {message};
    }
    if (is_witness(to, view)) return {encode(*lie), message};
    return {encode(*lie)};
  }

  /// It asks for the next view, and hides all that it has prepared.
  std::optional<Bytes> objection(const MessageInfo& vote) override {
    const Round view = vote.round + 1;
    return encode(pbft::Message(
        pbft::ViewChange{.view = view,
                         .height = host().tip().height,
                         .signature = host().notary().sign(scope().view_change(view, {}))}));
  }

 private:
  [[nodiscard]] pbft::Scope scope() const {
    return {.epoch = host().notary().epoch().number, .service = host().service()};
  }

  [[nodiscard]] Hash other_than(const Hash& block) const {
    return chain_.has(block) ? chain_.rival(block) : hash_of("never proposed", block);
  }

  RivalChain chain_;
};

}  // namespace

std::unique_ptr<Liar> make_pbft_liar(EngineHost& host) {
  return std::make_unique<PbftLiar>(host);
}

}  // namespace quorate::faults
