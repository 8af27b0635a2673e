// What the log keeps for the application: which blocks hold requests, and their results.
#pragma once

#include <optional>
#include <vector>

#include "replica/jobs.h"
#include "replica/ledger.h"
#include "state/application.h"

namespace quorate::application {

/// What a request's result is kept under.
struct RequestName {
  Position expiry = 0;
  Hash digest;
};

/// The requests that were executed in one block, in order.
struct BlockRequests {
  std::uint64_t time_ms = 0;
  std::vector<ApplicationInput> inputs;
  std::vector<RequestName> names;
};

struct KeptResult {
  /// Nothing if it was over the limit.
  std::optional<Bytes> bytes;

  static auto fields(auto& self) { return std::tie(self.bytes); }
};

class Records {
 public:
  Records(Journal& log, Ledger& ledger) : log_(log), ledger_(ledger) {}

  /// In the transaction that commits the block.
  void add_block(Height height, const ApplicationLink& link);
  /// The block that follows `place`, if the ledger has it.
  [[nodiscard]] std::optional<Height> block_after(std::optional<Height> place);
  /// Empty if the ledger lacks the block.
  [[nodiscard]] BlockRequests requests_in(Height height);

  /// One for each of `names`.
  void keep(const std::vector<RequestName>& names, std::vector<Bytes> results);
  [[nodiscard]] std::optional<KeptResult> result_of(const RequestName& name);
  void forget_results();
  /// Erases some of what concerns pruned blocks, and requests that have expired at `position`.
  void sweep(Position position);

 private:
  Journal& log_;
  Ledger& ledger_;
};

}  // namespace quorate::application
