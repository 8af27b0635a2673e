// Frames in one SQLite file of bounded size. Past the bound, the oldest make way.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "recording/segment.h"

namespace quorate::recording {

inline constexpr int kFormatVersion = 1;
inline constexpr std::uint64_t kMebibyte = 1 << 20;

struct About {
  std::string title;
  /// What the members' wall clocks show when the frames' clock shows zero.
  Duration wall_origin{};
  bool simulated = false;
  /// Without this, no key or value that a user stored gets into the file.
  bool values = false;
};

struct Options {
  std::uint64_t most_bytes = 256 * kMebibyte;
  /// Takes the place of any file of that name, but only once it is closed.
  bool replace = false;
};

struct Extent {
  Moment first;
  Moment last;
  std::uint64_t first_segment = 0;
  std::uint64_t last_segment = 0;
};

/// Any thread may call, and every call but `about` and `flaw` may wait for the disk.
class Recording {
 public:
  /// Refuses a file that exists, unless it is empty or is to be replaced. With an empty path it has
  /// no name, nobody else can read it, and it is gone when the process ends.
  [[nodiscard]] static Result<std::unique_ptr<Recording>> create(const std::filesystem::path& file,
                                                                 About about, Options options = {});
  /// For reading. It checks every segment, and stops before the first that is damaged or missing.
  [[nodiscard]] static Result<std::unique_ptr<Recording>> open(const std::filesystem::path& file);
  ~Recording();

  [[nodiscard]] const About& about() const;
  /// A sentence on why an opened file is not whole; empty if it is.
  [[nodiscard]] const std::string& flaw() const;

  /// Moments must come from one `Stamper`. Says whether the frame began a segment.
  [[nodiscard]] Result<bool> append(Moment moment, const Frame& frame);
  /// Makes all that was appended durable.
  [[nodiscard]] Result<> flush();
  [[nodiscard]] Result<> close();
  /// Never drops the newest segment.
  [[nodiscard]] Result<> drop_oldest();

  /// Nothing while it has no frame.
  [[nodiscard]] std::optional<Extent> extent() const;
  /// The number of the last segment that begins no later than that, or else of the first.
  [[nodiscard]] std::uint64_t segment_of(std::uint64_t frame) const;
  [[nodiscard]] std::uint64_t segment_at(Duration at) const;
  [[nodiscard]] Result<Segment> segment(std::uint64_t number) const;

  /// Replaces `file` with a closed copy. On failure the file is as it was.
  [[nodiscard]] Result<> copy_to(const std::filesystem::path& file, bool values) const;

 private:
  struct State;
  explicit Recording(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace quorate::recording
