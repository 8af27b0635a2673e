// The lab's signatures, which cost almost nothing and cannot be forged.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/statement.h"

namespace quorate::lab {

/// There is no cryptography here: a signature is a marker and a line number in the list of all that
/// has been signed, and it verifies if that line holds this signer and statement.
class Keyring {
 public:
  /// It is kept once, however many sign it.
  struct Text {
    Statement statement;
    Hash cluster;

    friend bool operator<(const Text& one, const Text& other) {
      return std::tie(one.statement.slot, one.statement.subject, one.cluster) <
             std::tie(other.statement.slot, other.statement.subject, other.cluster);
    }
  };
  struct Line {
    const Text* text = nullptr;
    MemberId signer{};
    /// Rises with the time of first signing.
    std::uint32_t number = 0;
  };

  Keyring() = default;
  Keyring(const Keyring&) = delete;
  Keyring& operator=(const Keyring&) = delete;

  /// What an epoch lists for a founder.
  [[nodiscard]] static Bytes certificate_of(MemberId member);
  /// For a key that is no member's yet: an operator's, an invitation's or a newcomer's.
  [[nodiscard]] Bytes make_certificate();
  /// From now on `member` signs with the key of `certificate`.
  void enrol(MemberId member, const Bytes& certificate) { enrolled_[member] = certificate; }
  [[nodiscard]] bool holds(MemberId signer, const Bytes& certificate) const;
  /// Empty unless `make_certificate` made the certificate.
  [[nodiscard]] Signature sign_as(const Bytes& certificate, const Hash& cluster,
                                  const Statement& statement);
  /// The keyring must outlive it. With `kNobody` it verifies, but makes no valid signature.
  [[nodiscard]] std::unique_ptr<Keys> keys_of(MemberId member);

  /// The same for the same statement.
  [[nodiscard]] Signature sign(MemberId signer, const Hash& cluster, const Statement& statement);
  /// Null if `signature` is none of this keyring's.
  [[nodiscard]] const Line* find(std::string_view signature) const;
  /// The number that the next new line will have.
  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  /// How many distinct statements other than batches `member` has signed.
  [[nodiscard]] std::uint64_t votes_signed(MemberId member) const;

  /// The signatures in `message`, however deeply nested, that were in no message before.
  [[nodiscard]] std::vector<const Line*> publish(std::string_view message);

 private:
  /// With the numbers of their lines.
  std::map<Text, std::vector<std::uint32_t>> texts_;
  std::deque<Line> lines_;
  std::vector<bool> published_;
  std::map<MemberId, std::uint64_t> votes_;
  std::map<MemberId, Bytes> enrolled_;
  /// The keys of `make_certificate` sign under numbers that no member reaches.
  std::map<Bytes, MemberId> outsiders_;
};

}  // namespace quorate::lab
