// The normal case of pbft: pre-prepare, prepare and commit.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ordering/pbft/blocks.h"
#include "ordering/pbft/safety.h"
#include "ordering/pbft/tally.h"
#include "ordering/pbft/views.h"

namespace quorate::pbft {

/// It counts commits from any view, so a voter that has left a view still follows it.
class Agreement {
 public:
  Agreement(Context& context, Safety& safety, Blocks& blocks, const Views& views);

  [[nodiscard]] Result<> on_pre_prepare(MemberId from, const PrePrepare& proposal);
  [[nodiscard]] Result<> on_prepare(MemberId from, const Prepare& prepare);
  [[nodiscard]] Result<> on_commit(MemberId from, const Commit& commit);
  /// Takes a peer's certificate of commits, if it is news.
  [[nodiscard]] Result<> on_certificate(const std::optional<Certificate>& commits);
  void on_caught_up(const ProvenBlock& proven);

  void step();
  /// Sends this voter's votes for uncommitted blocks again.
  void resend();

  /// The certificate of the highest block that is known to be committed.
  [[nodiscard]] const std::optional<Certificate>& latest() const { return latest_; }
  [[nodiscard]] bool is_behind() const { return rank_of(latest_).height > context_.tip().height; }
  /// Whether the open view has blocks that are yet to commit.
  [[nodiscard]] bool has_pending() const;
  [[nodiscard]] std::vector<BlockPtr> pending() const;
  /// The blocks that may yet be voted for or committed, without their ancestors.
  [[nodiscard]] std::vector<Link> needed_blocks() const;
  [[nodiscard]] std::vector<BlockReport> report() const;
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  void restore_votes();
  [[nodiscard]] Result<> count_prepare(MemberId voter, Round view, const Link& link,
                                       const Signature& signature);
  void count_commit(MemberId voter, Round view, const Link& link, const Signature& signature);
  void learn(const Certificate& commits);

  void propose();
  void prepare_base();
  void prepare_proposals();
  [[nodiscard]] bool cast_prepare(const BlockPtr& block);
  void send_prepare(const Link& link);
  void cast_commits();
  void cast_commit(const Certificate& grounds);
  void commit_decided();
  void on_committed(const Block& block);

  Context& context_;
  Safety& safety_;
  Blocks& blocks_;
  const Views& views_;
  /// The primary's prepare is its proposal.
  Tally prepares_{context_, Purpose::pbft_prepare};
  Tally commits_{context_, Purpose::pbft_commit};
  /// Certificates of commits for blocks above the tip and within reach.
  std::map<Height, Certificate> decided_;
  std::optional<Certificate> latest_;
  bool restored_ = false;
};

}  // namespace quorate::pbft
