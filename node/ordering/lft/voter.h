// One lft voter. inbox.cpp takes in what the others send; voter.cpp acts on what is then known.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "ordering/allowance.h"
#include "ordering/engine.h"
#include "ordering/lft/patience.h"
#include "ordering/lft/proofs.h"
#include "ordering/lft/safety.h"
#include "ordering/lft/tally.h"
#include "ordering/lft/tree.h"
#include "ordering/reporter.h"

namespace quorate::lft {

class Voter final : public Engine {
 public:
  explicit Voter(EngineHost& host);

  [[nodiscard]] Result<> on_message(MemberId from, std::string_view message) override;
  void step() override;
  [[nodiscard]] Time deadline() const override { return deadline_; }
  [[nodiscard]] Result<Finality> check_proof(const Block& block, std::string_view proof) override;
  void on_caught_up(const ProvenBlock& proven) override;
  [[nodiscard]] Bytes testimony() override;
  [[nodiscard]] bool adopt(const std::vector<Bytes>& testimonies) override;
  [[nodiscard]] bool has_work() const override;
  [[nodiscard]] OrderingStatus status() const override;
  [[nodiscard]] std::size_t held_bytes() const override;

 private:
  /// What is known of the current round and need not outlive a restart.
  struct Turn {
    Round round = 0;
    MemberId leader{};
    /// The block to vote for.
    std::optional<Hash> proposal;
    /// Since when there has been work.
    std::optional<Time> waiting_since;
    bool vote_sent = false;
    bool reminded = false;
    Time repeat_fail_at{};
    /// The pool went with the last repeat of the fail vote, so not with the next.
    bool forwarded = false;
    /// Why this voter failed it.
    std::string complaint;
    /// The others' fail votes, for one that loses its database. Only if every quorum needs it.
    std::map<MemberId, Standing> failed_with;
  };
  struct Fetch {
    std::optional<Hash> block;
    Time ask_at{};
    std::size_t asked = 0;
  };

  // inbox.cpp
  Result<> on(MemberId from, const Proposal& proposal);
  Result<> on(MemberId from, const Vote& vote);
  Result<> on(MemberId from, const FailVote& vote);
  Result<> on(MemberId from, const Standing& standing);
  Result<> on(MemberId from, const FetchBlock& fetch);
  Result<> on(MemberId from, const FetchedBlock& fetched);
  Result<> hold(const BlockPtr& block);
  void count_vote(Round round, const Hash& block, const Endorsement& vote);
  void count_fail(const FailSignature& vote);
  void advance(const Standing& standing);
  void enter_round(std::string why);
  void report_prepared(const Certificate& certificate);

  // voter.cpp
  void resume();
  void commit();
  void prune();
  [[nodiscard]] bool propose();
  [[nodiscard]] bool vote();
  [[nodiscard]] bool watch_leader();
  void fail(std::string why);
  void remind();
  void repeat_fail();
  void fetch_missing();
  void broadcast_vote();

  [[nodiscard]] Branch certified_branch() const;
  [[nodiscard]] Time now() const { return host_.now().steady; }
  void wake_at(Time time) { deadline_ = std::min(deadline_, time); }
  void send(MemberId to, const Message& message);
  void broadcast(const Message& message);

  EngineHost& host_;
  Notary& notary_;
  Reporter reporter_;
  Scope scope_;
  Proofs proofs_;
  Safety safety_;
  Tally tally_;
  Tree tree_;
  Patience patience_;
  Allowance allowance_{host_};
  Turn turn_;
  Fetch fetch_;
  /// The last round whose block was reported as prepared.
  Round reported_round_ = 0;
  /// The host takes no more commits.
  bool epoch_ended_ = false;
  Time deadline_ = kNever;
};

}  // namespace quorate::lft
