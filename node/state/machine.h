// Executes committed blocks: every member that executes the same blocks holds the same state.
#pragma once

#include <optional>
#include <vector>

#include "core/block.h"
#include "core/epoch.h"
#include "core/journal.h"
#include "core/request.h"
#include "state/key_values.h"

namespace quorate {

/// What became of the requests in a block.
struct Execution {
  struct Answer {
    Hash request;
    Result<WriteReply> reply;
  };
  /// In the block's order.
  std::vector<Answer> answers;
  /// A mark for each write of each well-formed batch: its `Outcome`, or `kNotExecuted`.
  Bytes marks;

  static constexpr char kNotExecuted = '\x7f';
};

class Machine {
 public:
  /// Where the machine stands. It is saved in the same transaction as the state that it describes.
  struct Progress {
    Height height = 0;
    Position position = 0;
    std::uint64_t writes = 0;
    /// Folds in every request executed, with its outcomes.
    Hash digest;

    static auto fields(auto& self) {
      return std::tie(self.height, self.position, self.writes, self.digest);
    }
  };

  /// Goes on from what `state` holds, or from `genesis` if that is nothing.
  Machine(Journal& state, Epoch genesis);

  [[nodiscard]] const Progress& progress() const { return progress_; }
  [[nodiscard]] const Epoch& epoch() const { return epoch_; }

  /// `block` must be the next.
  Execution execute(const Block& block);
  /// The reply that a request would get without being executed: its first result, or that it has
  /// expired. Nothing if it is new.
  [[nodiscard]] std::optional<Result<WriteReply>> settled(const Hash& request, Position expiry);
  [[nodiscard]] ReadReply read(const Query& query);

  /// Completes the journal's open changes, so that they can be sealed.
  void prepare_save();

 private:
  void execute(Request request, Execution& execution);

  Journal& state_;
  KeyValues values_;
  Epoch epoch_;
  Progress progress_;
};

}  // namespace quorate
