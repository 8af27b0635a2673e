// Fetches the committed blocks that peers say they have, and serves those that they ask for.
#pragma once

#include <map>

#include "replica/context.h"
#include "replica/ledger.h"

namespace quorate {

/// A claim only decides whom to ask. The peers that claim more take turns of one timeout each,
/// so one that lies, dawdles or vanishes costs its share of the time and nothing else.
class CatchUp {
 public:
  CatchUp(Context& context, Ledger& ledger) : context_(context), ledger_(ledger) {}

  /// With `urgent`, the engine is not going to bring the blocks by itself.
  void on_claim(MemberId from, Height height, const Settings& settings, bool urgent);
  /// `from` has answered, and brought the ledger or its lineage on if `useful`.
  void on_answer(MemberId from, bool useful);
  /// The ledger has jumped, so the answer that is awaited is of no use.
  void on_skipped() { awaited_until_.reset(); }
  /// Asks for `headers` first, if there are any.
  void step(const Settings& settings, const std::optional<FetchHeaders>& headers, bool blocks_only);
  [[nodiscard]] Time deadline() const { return deadline_; }

  /// Sends a message's worth of the blocks up to `last`, unless the last answer has yet to leave.
  void serve(MemberId to, const FetchCommitted& fetch, Height last);

 private:
  struct Claim {
    Height height = 0;
    /// When to act on it, if the ledger has not reached `due_height` by then.
    Time due{};
    Height due_height = 0;
  };

  Context& context_;
  Ledger& ledger_;
  std::map<MemberId, Claim> claims_;
  /// The peer asked last, and until when its answer is awaited.
  MemberId asked_{};
  std::optional<Time> awaited_until_;
  Time turn_ends_{};
  /// The peers whose answers wait for the log, and the mark that they wait for.
  std::map<MemberId, std::uint64_t> answering_;
  Time deadline_ = kNever;
};

}  // namespace quorate
