// A receipt: proof that a write was committed, which needs nothing but the cluster's id to check.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/profile.h"
#include "core/closing.h"
#include "core/limits.h"

namespace quorate {

/// The closing proofs make a receipt grow with the number of epochs.
inline constexpr std::size_t kReceiptBytes = 256 * limits::kMiB;

struct Receipt {
  Hash cluster;
  Bytes key;
  /// Nothing for a deletion.
  std::optional<Bytes> value;
  /// The block that holds the write.
  Height height = 0;
  /// The epoch whose voters signed: the block's own, or a later one.
  EpochNumber epoch = 0;
  /// In rising order of signer.
  std::vector<Endorsement> proof;
  Bytes genesis;
  /// Of every epoch before `epoch`.
  std::vector<Closing> closings;

  /// What each voter signed.
  [[nodiscard]] Statement statement() const;
};

/// The epoch whose voters signed it, if it holds for the cluster of `profile`. Otherwise `refused`.
[[nodiscard]] Result<Epoch> verify_receipt(const Receipt& receipt, const Profile& profile);

/// The file. A receipt has just one, so no byte of it can change unnoticed.
[[nodiscard]] std::string receipt_text(const Receipt& receipt);
/// Checks no signature. What is no receipt, or is cut short, unreadable or newer, is `invalid`; one
/// that reads but is not as `receipt_text` writes it is `refused`.
[[nodiscard]] Result<Receipt> parse_receipt(std::string text);

}  // namespace quorate
