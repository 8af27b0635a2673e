// The scene as it stood before each segment of a recording, so that reaching a moment never takes
// replaying more than one segment. They are kept on disk, and last only as long as the process.
#pragma once

#include <array>
#include <map>

#include "recording/scratch.h"
#include "ui/models/scene.h"

namespace quorate::ui {

class Checkpoints {
 public:
  explicit Checkpoints(std::unique_ptr<recording::Scratch> scratch)
      : scratch_(std::move(scratch)) {}

  /// Each must come from the scene of the one before, further on.
  [[nodiscard]] Result<> save(std::uint64_t segment, const Scene& scene);
  /// The last segment that has one, up to this.
  [[nodiscard]] std::optional<std::uint64_t> lastUpTo(std::uint64_t segment) const;
  /// It is whole only once it has absorbed the segment's first frame.
  [[nodiscard]] Result<Scene> load(std::uint64_t segment);
  [[nodiscard]] Result<> dropBelow(std::uint64_t segment);
  [[nodiscard]] std::uint64_t bytes() const { return scratch_->bytes(); }

 private:
  /// The numbers of the events that a log held. Checkpoints share the events themselves.
  struct LogSpan {
    /// Of the recent events, the incidents and the chores.
    std::array<std::uint64_t, 3> firsts{};
    std::uint64_t last = 0;
  };

  [[nodiscard]] Result<> saveEvents(recording::Scratch::Shelf shelf,
                                    const std::deque<LoggedPtr>& events, std::uint64_t last);
  [[nodiscard]] Result<> loadEvents(recording::Scratch::Shelf shelf, std::deque<LoggedPtr>& events,
                                    std::uint64_t first, std::uint64_t last);

  std::unique_ptr<recording::Scratch> scratch_;
  std::map<std::uint64_t, LogSpan> spans_;
  std::uint64_t savedEvents_ = 0;
};

}  // namespace quorate::ui
