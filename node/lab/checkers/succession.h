// Correct members agree on where each epoch ends and on what follows, and can prove it.
#pragma once

#include <map>
#include <span>

#include "core/closing.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

class Succession final : public Checker {
 public:
  /// Whether that is the signature of the certificate's holder on the statement.
  using Verifier = std::function<bool(const Bytes&, const Statement&, const Signature&)>;

  void on_genesis(const Epoch& genesis);
  /// A member has applied a block of `epoch`. `opened` is null unless the block ended it.
  void on_block(MemberId member, EpochNumber epoch, Height height, const Hash& block,
                const Epoch* opened);
  /// All the proofs that a member holds, from the first epoch's on.
  void on_proofs(MemberId member, std::span<const Closing> closings, const Verifier& verifies);

  /// Null until a correct member is seen to open it.
  [[nodiscard]] const Epoch* find(EpochNumber number) const;
  [[nodiscard]] std::string_view name() const override { return "Succession"; }
  [[nodiscard]] std::string summary() const override;

 private:
  struct Opening {
    MemberId witness{};
    /// The last block of the epoch before.
    Height height = 0;
    Hash block;
    Epoch epoch;
  };

  void compare(const Opening& opening);

  std::map<EpochNumber, Opening> openings_;
  std::uint64_t proofs_ = 0;
};

}  // namespace quorate::lab
