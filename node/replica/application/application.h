// A member's application, as the rest of the member sees it. Nothing here is ever waited for.
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "core/status.h"
#include "replica/application/feed.h"
#include "state/payload.h"

namespace quorate::application {

/// It takes over the calls that the ledger has done its part for, and answers them when the
/// application has done its own.
class Application {
 public:
  Application(Context& context, const Machine& machine, Ledger& ledger, Snapshots& snapshots);

  /// Why a new call would be in vain.
  [[nodiscard]] Result<> admit() const;
  /// The request has been executed, now or before.
  void await_result(Ticket ticket, const RequestName& name, WriteReply reply);
  /// The query has passed its barrier, or needs none.
  void await_answer(Ticket ticket, Query query);
  void on_cancel(Ticket ticket);

  /// The block has just joined the ledger.
  void on_committed(Height height, const Execution& execution);
  [[nodiscard]] Result<> on_report(MemberId from, const ApplicationReport& report);
  /// Returns what the member should put on the ledger, if anything.
  [[nodiscard]] std::optional<Item> on_beat(const Epoch& epoch, std::span<const MemberId> peers);
  void step();
  [[nodiscard]] std::optional<Job> next_job(Lane lane, const Feed::Supply& supply);
  void on_done(Lane lane, JobResult result);

  void describe(Status& status, const Epoch& epoch) const;
  [[nodiscard]] std::size_t held_bytes() const;

 private:
  struct AwaitedResult {
    RequestName name;
    WriteReply reply;
  };
  struct AwaitedAnswer {
    Ticket ticket = 0;
    ApplicationInput query;
    /// The application must have applied this much.
    std::optional<Height> least;
  };

  /// Why its application can serve nobody now; empty if it can.
  [[nodiscard]] std::string hindrance() const;
  void give_results();
  void answer(const AwaitedAnswer& awaited, JobResult result);
  [[nodiscard]] bool has_room() const;

  Context& context_;
  const Machine& machine_;
  Records records_;
  Tally tally_;
  Feed feed_;

  /// Of those that hold requests.
  std::deque<Height> latest_blocks_;
  /// By the height of the request's block.
  std::map<std::pair<Height, Ticket>, AwaitedResult> results_;
  std::map<Ticket, Height> heights_;
  std::deque<AwaitedAnswer> queries_;
  std::size_t query_bytes_ = 0;
  std::optional<AwaitedAnswer> asked_;
  Time declare_at_{};
};

}  // namespace quorate::application
