// Brings a member's application to where its ledger is, one call at a time.
#pragma once

#include <optional>
#include <string>

#include "replica/application/records.h"
#include "replica/application/tally.h"
#include "replica/snapshots.h"
#include "state/machine.h"

namespace quorate::application {

/// It remembers nothing that matters. After any failure it asks the application where it stands,
/// and every block names the one before it, so none is applied twice or left out.
class Feed {
 public:
  struct Parts {
    Context& context;
    const Machine& machine;
    Snapshots& snapshots;
    Records& records;
    Tally& tally;
  };

  /// What the member can offer now.
  struct Supply {
    /// Its state is fit and as high as its ledger.
    bool current = false;
    /// A crash cannot take these blocks back.
    Height durable = 0;
    /// Its latest version, or null.
    const HeldSnapshot* version = nullptr;
  };

  explicit Feed(const Parts& parts);

  [[nodiscard]] std::optional<ApplicationJob> next_job(const Supply& supply);
  void on_done(JobResult result);
  /// Notices a call that hangs, and a snapshot that the application cannot be part of.
  void step();

  /// Whether it has said where it stands, since it last failed.
  [[nodiscard]] bool is_known() const { return known_; }
  [[nodiscard]] std::optional<Height> place() const { return place_; }
  /// Why it takes no block; empty if it does.
  [[nodiscard]] const std::string& problem() const { return problem_; }
  [[nodiscard]] bool is_restoring() const;

 private:
  struct Call {
    /// Without what is bulky in it.
    ApplicationJob job;
    Time since{};
    std::vector<RequestName> names;
    std::uint64_t version = 0;
  };

  [[nodiscard]] std::optional<ApplicationJob> next_work(const Supply& supply);
  [[nodiscard]] Result<> take(const Call& call, ApplicationOutput output);
  void set_problem(std::string problem);
  [[nodiscard]] Duration timeouts(int count) const;

  Context& context_;
  const Machine& machine_;
  Snapshots& snapshots_;
  Records& records_;
  Tally& tally_;

  std::optional<Call> call_;
  bool known_ = false;
  std::optional<Height> place_;
  /// The results of the block at `place_` are in the log, and durable at this mark of it.
  std::optional<std::uint64_t> results_mark_;
  Time not_before_{};
  Time heard_at_{};
  std::string problem_;
  Time problem_since_{};
  /// Why the last block or restore failed. That the application answers does not mend it.
  std::string setback_;
};

}  // namespace quorate::application
