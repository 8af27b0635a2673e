// Keys and epochs for tests that need signatures but no cryptography.
#pragma once

#include <string>

#include "core/epoch.h"
#include "core/statement.h"

namespace quorate::test {

/// Its signatures are good for one certificate, cluster and statement only.
class PlainKeys final : public Keys {
 public:
  explicit PlainKeys(Bytes certificate = {}) : certificate_(std::move(certificate)) {}

  Signature sign(const Hash& cluster, const Statement& statement) override {
    return signature_by(certificate_, cluster, statement);
  }
  bool verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
              const Signature& signature) override {
    ++verifications;
    return signature == signature_by(certificate, cluster, statement);
  }

  int verifications = 0;

 private:
  static Signature signature_by(const Bytes& certificate, const Hash& cluster,
                                const Statement& statement) {
    return Signature(sha256({certificate, signed_bytes(cluster, statement)}).view());
  }

  Bytes certificate_;
};

[[nodiscard]] constexpr MemberId member(int number) {
  return static_cast<MemberId>(number);
}

/// Members n1, n2, ... and the operator admin. Everyone's certificate is "key of NAME".
[[nodiscard]] inline Epoch plain_epoch(int members, const Settings& settings = {}) {
  Epoch epoch{.users = {{"admin", "key of admin", UserRole::operator_role}}, .settings = settings};
  for (int number = 1; number <= members; ++number) {
    const std::string name = "n" + std::to_string(number);
    epoch.members.push_back({member(number), name, name + ":7400", "key of " + name});
  }
  seat_founders(epoch);
  return epoch;
}

}  // namespace quorate::test
