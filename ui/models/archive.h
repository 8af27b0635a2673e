// A recording, with what it takes to make the scene of any moment in it quickly. Its calls wait for
// the disk, and belong on one thread other than the window's.
#pragma once

#include <limits>

#include "recording/recording.h"
#include "ui/models/checkpoints.h"
#include "ui/models/landmarks.h"

namespace quorate::ui {

using recording::Moment;

/// The last frame that passes neither limit, or else the first there is.
struct Limit {
  std::uint64_t frame = std::numeric_limits<std::uint64_t>::max();
  Duration at = Duration::max();

  [[nodiscard]] bool admits(Moment moment) const {
    return moment.frame <= frame && moment.at <= at;
  }
};

struct Still {
  Moment moment;
  Scene scene;
};

class Archive {
 public:
  /// For a recording that is new and takes its frames through `append`, or one that was opened and
  /// is gone through with `readOn`. The checkpoints take up to `mostBytes` beside it.
  [[nodiscard]] static Result<std::unique_ptr<Archive>> of(
      std::shared_ptr<recording::Recording> recording, std::uint64_t mostBytes);
  Archive(std::shared_ptr<recording::Recording> recording, Checkpoints checkpoints,
          std::uint64_t mostBytes);

  [[nodiscard]] Result<> append(Moment moment, Frame frame);
  /// Goes through one more segment of an opened recording.
  [[nodiscard]] Result<> readOn();
  [[nodiscard]] bool isRead() const { return unread_ >= end_; }

  [[nodiscard]] Result<Still> seek(Limit limit);
  /// The frames that follow `frame`, up to the limit or the end of their segment. `lab` is the
  /// state of the lab at `frame`. Fails with `not_found` if they have made way for newer ones.
  [[nodiscard]] Result<std::vector<std::pair<Moment, Frame>>> after(
      std::uint64_t frame, std::shared_ptr<const LabState> lab, Limit limit);
  /// What a member said of the block, if an opened recording has that.
  [[nodiscard]] Result<BlockReport> block(Height height);

  [[nodiscard]] const std::shared_ptr<recording::Recording>& recording() const {
    return recording_;
  }
  [[nodiscard]] const Landmarks& landmarks() const { return landmarks_; }
  /// The last frame that the landmarks cover.
  [[nodiscard]] Moment reached() const { return newest_.moment; }

 private:
  [[nodiscard]] Result<const recording::Segment*> segment(std::uint64_t number);
  /// `each` gets every frame of the segment within the limit, and the first in any case.
  [[nodiscard]] Result<> replay(std::uint64_t number, Limit limit,
                                const std::function<void(Moment, Frame)>& each);
  void advance(Moment moment, Frame frame);
  [[nodiscard]] Result<> makeRoom();

  std::shared_ptr<recording::Recording> recording_;
  Checkpoints checkpoints_;
  std::uint64_t mostBytes_;
  Landmarks landmarks_;
  Still newest_;
  /// The segments of an opened recording that are yet to be gone through.
  std::uint64_t unread_ = 0;
  std::uint64_t end_ = 0;
  /// The frame that tells of each height.
  std::map<Height, std::uint64_t> answers_;
  std::optional<recording::Segment> cached_;
};

}  // namespace quorate::ui
