// A few seconds of frames, which can be read without those before them.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "recording/frame.h"

namespace quorate::recording {

/// A frame stays encoded until it is asked for.
struct Segment {
  std::uint64_t number = 0;
  std::uint64_t first_frame = 0;
  std::vector<Duration> times;
  std::vector<Bytes> frames;

  [[nodiscard]] std::size_t size() const { return frames.size(); }
  [[nodiscard]] Moment moment(std::size_t index) const {
    return {first_frame + index, times.at(index)};
  }
  [[nodiscard]] Result<Frame> frame(std::size_t index) const;
  /// Takes out all keys and values that users stored.
  [[nodiscard]] Result<> withhold_values();

  [[nodiscard]] Bytes encoded() const;
  /// Refuses one without frames, or whose times run backwards.
  [[nodiscard]] static Result<Segment> decoded(std::string_view bytes);
};

/// Leaves out of each frame what has not changed since the one before.
class FrameEncoder {
 public:
  explicit FrameEncoder(bool values) : values_(values) {}

  /// With `in_full` it repeats the roster and the like, as the first frame of a segment must.
  [[nodiscard]] Bytes encode(const Frame& frame, bool in_full);

 private:
  bool values_;
  /// The latest roster, listing, scenario, lab reading and backups, each as a frame that has
  /// nothing else.
  std::array<Bytes, 5> standing_;
  std::shared_ptr<const Roster> roster_;
};

}  // namespace quorate::recording
