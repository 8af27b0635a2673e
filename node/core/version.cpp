#include "core/version.h"

#include "core/codec.h"
#include "core/notary.h"

namespace quorate {

Hash Manifest::digest() const {
  return hash_of("manifest", *this);
}

Statement Version::statement(EpochNumber epoch) const {
  // A member whose state was damaged signs anew once it is repaired, and that is no lie.
  return standalone(Purpose::version, epoch, hash_of("version", *this));
}

Result<> verify_version(Keys& keys, const Hash& cluster, const Epoch& signers,
                        const CertifiedVersion& certified) {
  Notary notary(keys, cluster, signers, kNobody);
  const Result<> checked =
      notary.check({certified.version.statement(certified.epoch), certified.proof});
  if (checked) return {};
  return invalid("the signatures on state version " + std::to_string(certified.version.number) +
                 " are bad: " + checked.error().message);
}

Statement Voucher::statement() const {
  return standalone(Purpose::receipt, epoch, hash_of("receipt", key, height, value));
}

}  // namespace quorate
