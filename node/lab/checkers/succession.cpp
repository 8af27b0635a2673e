#include "lab/checkers/succession.h"

#include <set>

namespace quorate::lab {
namespace {

bool is_signed_by_quorum(const Epoch& closed, const Closing& closing,
                         const Succession::Verifier& verifies) {
  std::set<MemberId> signers;
  for (const auto& [signer, signature] : closing.proof) {
    if (closed.is_voter(signer) &&
        verifies(closed.find(signer)->certificate, closing.statement(), signature)) {
      signers.insert(signer);
    }
  }
  const std::size_t voters = closed.voters().size();
  return signers.size() > (closed.settings.tolerates_liars() ? 2 * voters / 3 : voters / 2);
}

}  // namespace

void Succession::on_genesis(const Epoch& genesis) {
  openings_[genesis.number] = {.epoch = genesis};
}

void Succession::on_block(MemberId member, EpochNumber epoch, Height height, const Hash& block,
                          const Epoch* opened) {
  if (opened != nullptr) {
    compare({.witness = member, .height = height, .block = block, .epoch = *opened});
  }
  const auto own = openings_.find(epoch);
  const auto next = openings_.find(epoch + 1);
  const bool early = own != openings_.end() && height <= own->second.height;
  const bool late = next != openings_.end() && height >= next->second.height && opened == nullptr;
  if (early || late || (opened != nullptr && opened->number != epoch + 1)) {
    object("fork", name_of(member) + " applied height " + std::to_string(height) +
                       " as part of epoch " + std::to_string(epoch) + ", which it is not");
  }
}

void Succession::compare(const Opening& opening) {
  const Opening& first = openings_.try_emplace(opening.epoch.number, opening).first->second;
  if (first.height == opening.height && first.block == opening.block &&
      encode_epoch(first.epoch) == encode_epoch(opening.epoch)) {
    return;
  }
  object("fork", name_of(first.witness) + " and " + name_of(opening.witness) +
                     " have different records or beginnings for epoch " +
                     std::to_string(opening.epoch.number));
}

void Succession::on_proofs(MemberId member, std::span<const Closing> closings,
                           const Verifier& verifies) {
  Epoch closed = openings_.begin()->second.epoch;
  for (const Closing& closing : closings) {
    Result<Epoch> next = decode_epoch(closing.next);
    if (!next || closing.epoch != closed.number ||
        !is_signed_by_quorum(closed, closing, verifies)) {
      object("bad-closing", name_of(member) + "'s proof of the end of epoch " +
                                std::to_string(closed.number) + " does not follow from genesis");
      return;
    }
    ++proofs_;
    compare({.witness = member, .height = closing.height, .block = closing.block, .epoch = *next});
    closed = std::move(*next);
  }
}

const Epoch* Succession::find(EpochNumber number) const {
  const auto found = openings_.find(number);
  return found == openings_.end() ? nullptr : &found->second.epoch;
}

std::string Succession::summary() const {
  return std::to_string(openings_.size()) + " epochs compared, " + std::to_string(proofs_) +
         " closing proofs checked";
}

}  // namespace quorate::lab
