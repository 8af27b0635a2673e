#include "core/act.h"

#include "core/codec.h"
#include "core/limits.h"
#include "core/overloaded.h"

namespace quorate {

Hash Act::digest() const {
  return hash_of("act", signer, nonce, expiry, deed);
}

Statement Act::statement() const {
  return standalone(Purpose::act, 0, digest());
}

Result<> check_act(const Act& act) {
  if (act.nonce.size() > limits::kRequestIdBytes) return invalid("the nonce is over 64 bytes");
  if (act.signature.size() > limits::kSignatureBytes) return invalid("the signature is too long");
  if (auto signer = check_certificate_size(act.signer); !signer) return signer;
  return match(
      act.deed, [](const Sign&) { return Result<>(); },
      [](const AskVersion&) { return Result<>(); },
      [](const Propose& propose) -> Result<> {
        if (std::holds_alternative<AddMember>(propose.amendment)) {
          return invalid("a member is added by inviting it, so that it asks to join by itself");
        }
        return check_amendment(propose.amendment);
      },
      [](const Invite& invite) {
        return check_certificate_size(invite.certificate).and_then([&] {
          return invite.replaces.empty() ? Result<>() : check_name(invite.replaces);
        });
      },
      [](const Join& join) {
        return check_amendment(AddMember{join.name, join.address, join.certificate});
      });
}

Hash Proposal::contents() const {
  return hash_of("proposal", id, amendment, expires_ms);
}

std::string_view to_string(ProposalOrigin origin) {
  switch (origin) {
    case ProposalOrigin::operator_act:
      return "operator";
    case ProposalOrigin::invitation:
      return "invitation";
    case ProposalOrigin::death:
      return "death";
  }
  return "unknown";
}

std::string_view to_string(ProposalState state) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"open", "passed", "rejected", "expired", "withdrawn"});
  const auto index = static_cast<std::size_t>(state);
  return index < kNames.size() ? kNames.at(index) : "unknown";
}

}  // namespace quorate
