// Decides which block to ask a member for next: the inspected one, then gaps in the chain in sight.
#pragma once

#include <QDeadlineTimer>
#include <optional>

#include "client/picture.h"
#include "recording/frame.h"
#include "ui/models/chain.h"

namespace quorate::ui {

class BlockFetcher {
 public:
  struct Question {
    std::string member;
    BlockRef block;
  };

  void inspect(std::optional<BlockRef> block);
  /// Events do not tell which block raised another, so `inFull` asks even about known blocks.
  void want(Height first, Height last, bool inFull) {
    wanted_ = {first, last};
    inFull_ = inFull;
  }
  /// The inspected block's proof and writes, or why they cannot be had; nothing until asked.
  [[nodiscard]] const std::optional<Result<BlockReport>>& report() const { return report_; }

  /// Nothing while a question is open. Each must be answered with `arrive`.
  [[nodiscard]] std::optional<Question> next(const Chain& chain, const ClusterPicture& picture,
                                             const std::string& witness);
  /// Gives what the chain should learn from it.
  [[nodiscard]] std::optional<recording::BlockAnswer> arrive(Result<BlockReport> report);

 private:
  [[nodiscard]] std::optional<BlockRef> lacking(const Chain& chain, Height firstKept) const;

  std::optional<BlockRef> inspected_;
  std::optional<Result<BlockReport>> report_;
  std::pair<Height, Height> wanted_{1, 0};
  bool inFull_ = false;
  std::optional<Question> open_;
  QDeadlineTimer rest_;
};

}  // namespace quorate::ui
