#include "client/receipt.h"

#include "config/keys.h"
#include "core/notary.h"
#include "core/version.h"

namespace quorate {
namespace {

tl::unexpected<Error> not_genuine(const std::string& cause) {
  return failure(ErrorCode::refused, "the receipt is altered or forged: " + cause);
}

/// The voters that the receipt's own records lead to.
Result<Epoch> follow_receipt(Keys& keys, const Receipt& receipt, const Profile& profile) {
  if (cluster_id(receipt.genesis) != receipt.cluster) {
    return not_genuine("its genesis record is not this cluster's");
  }
  auto genesis = decode_genesis(receipt.genesis);
  if (!genesis) return failure(genesis.error());
  Epoch epoch = std::move(genesis->epoch);
  const Result<Epoch> known = decode_epoch(profile.epoch);
  for (const Closing& closing : receipt.closings) {
    auto next = verify_closing(keys, receipt.cluster, epoch, closing);
    if (!next) return not_genuine(next.error().message);
    epoch = std::move(*next);
    // The keys of voters who have left can still sign another history.
    if (known && known->number == epoch.number && encode_epoch(*known) != encode_epoch(epoch)) {
      return not_genuine("its record of epoch " + std::to_string(epoch.number) +
                         " is not the one in the profile");
    }
  }
  return epoch;
}

}  // namespace

Statement Receipt::statement() const {
  return Voucher{.epoch = epoch, .key = key, .height = height, .value = value}.statement();
}

Result<Epoch> verify_receipt(const Receipt& receipt, const Profile& profile) {
  if (receipt.cluster != profile.cluster) {
    if (cluster_id(receipt.genesis) != receipt.cluster) {
      return not_genuine("its genesis record is not that of the cluster that it names");
    }
    return failure(ErrorCode::refused, "the receipt is from another cluster, " +
                                           receipt.cluster.brief() + ", and the profile is for " +
                                           profile.cluster.brief());
  }
  // Only to verify with, so a profile without a key will do.
  OpensslKeys keys(make_identity("verifier"));
  Result<Epoch> signers = follow_receipt(keys, receipt, profile);
  if (!signers) return signers;
  if (signers->number != receipt.epoch) {
    return not_genuine("it names epoch " + std::to_string(receipt.epoch) +
                       ", and its closing proofs lead to epoch " + std::to_string(signers->number));
  }
  const Result<> checked =
      Notary(keys, receipt.cluster, *signers, kNobody).check({receipt.statement(), receipt.proof});
  if (checked) return signers;
  return not_genuine("a quorum has not signed this key, value and height (" +
                     checked.error().message + ")");
}

}  // namespace quorate
