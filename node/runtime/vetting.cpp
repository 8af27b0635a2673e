#include "runtime/vetting.h"

#include "config/address.h"
#include "config/identity.h"
#include "core/overloaded.h"
#include "core/text.h"

namespace quorate {
namespace {

/// One spelling for each address, so that the ledger can tell when one is taken.
Result<> vet_address(const std::string& text) {
  return parse_member_address(text).and_then([&](const Address& address) -> Result<> {
    if (to_string(address) == text) return {};
    return invalid(in_quotes(text) + " must be written " + to_string(address));
  });
}

/// The very same certificate is left to the ledger, which also knows a repeated act.
Result<> vet_key(const Bytes& certificate, const Epoch& epoch) {
  const Bytes mark = key_mark(certificate);
  const auto check = [&](const auto& holders) -> Result<> {
    for (const auto& holder : holders) {
      if (holder.certificate != certificate && holder.certificate.find(mark) != Bytes::npos) {
        return failure(ErrorCode::refused, "the key is " + holder.name + "'s already");
      }
    }
    return {};
  };
  return check(epoch.members).and_then([&] { return check(epoch.users); });
}

}  // namespace

Result<> vet(const Amendment& amendment, const Epoch& epoch) {
  if (auto spelled = check_amendment(amendment); !spelled) return spelled;
  return match(
      amendment, [](const auto& /*names alone*/) { return Result<>(); },
      [](const MoveMember& move) { return vet_address(move.address); },
      [&](const AddMember& add) {
        return vet_address(add.address)
            .and_then([&] { return check_member_certificate(add.certificate); })
            .and_then([&] { return vet_key(add.certificate, epoch); });
      },
      [&](const AddUser& add) {
        return check_certificate(add.user.certificate).and_then([&] {
          return vet_key(add.user.certificate, epoch);
        });
      });
}

Result<> vet(const Act& act, const Epoch& epoch) {
  if (auto spelled = check_act(act); !spelled) return spelled;
  return match(
      act.deed, [](const Sign& /*sign*/) { return Result<>(); },
      [](const AskVersion& /*ask*/) { return Result<>(); },
      [&](const Propose& propose) { return vet(propose.amendment, epoch); },
      [](const Invite& invite) { return check_certificate(invite.certificate); },
      [&](const Join& join) {
        return vet(Amendment(AddMember{join.name, join.address, join.certificate}), epoch);
      });
}

}  // namespace quorate
