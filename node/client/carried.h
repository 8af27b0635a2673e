// A proposal signed where the cluster cannot be reached: the two files that are carried there and
// back.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "client/client.h"

namespace quorate {

struct CarriedProposal {
  Hash cluster;
  /// Where the ledger stood, which only decides the expiries that are signed.
  Position position = 0;
  Position retry_window = 0;
  Proposal proposal;

  static auto fields(auto& self) {
    return std::tie(self.cluster, self.position, self.retry_window, self.proposal);
  }
};

/// An act is good for one retry window of requests, which a busy cluster passes in seconds. So the
/// one deed is signed for many windows ahead, and whoever brings it picks the one that fits. An
/// operator counts once on a proposal, so the others can do nothing more.
struct CarriedSignature {
  Hash cluster;
  Bytes signer;
  Bytes nonce;
  Sign deed;
  /// Signature i is for the expiry `first_expiry + i * step`.
  Position first_expiry = 0;
  Position step = 0;
  std::vector<Signature> signatures;

  static auto fields(auto& self) {
    return std::tie(self.cluster, self.signer, self.nonce, self.deed, self.first_expiry, self.step,
                    self.signatures);
  }
};

[[nodiscard]] std::string carried_text(const CarriedProposal& carried);
[[nodiscard]] std::string carried_text(const CarriedSignature& carried);
/// Both refuse a file of another cluster than `cluster`.
[[nodiscard]] Result<CarriedProposal> read_carried_proposal(const std::filesystem::path& file,
                                                            const Hash& cluster);
[[nodiscard]] Result<CarriedSignature> read_carried_signature(const std::filesystem::path& file,
                                                              const Hash& cluster);

/// It touches no network.
[[nodiscard]] CarriedSignature sign_carried(const CarriedProposal& carried, const Identity& signer,
                                            bool approves);
/// `bearer` is any operator's profile.
[[nodiscard]] Result<ActReply> submit_carried(const CarriedSignature& carried,
                                              const Profile& bearer, const ClientOptions& options);

}  // namespace quorate
