#include "ui/models/archive.h"

#include "ui/sources/recorded_frames.h"

namespace quorate::ui {

Result<std::unique_ptr<Archive>> Archive::of(std::shared_ptr<recording::Recording> recording,
                                             std::uint64_t mostBytes) {
  return recording::Scratch::create().map([&](auto scratch) {
    return std::make_unique<Archive>(std::move(recording), Checkpoints(std::move(scratch)),
                                     mostBytes);
  });
}

Archive::Archive(std::shared_ptr<recording::Recording> recording, Checkpoints checkpoints,
                 std::uint64_t mostBytes)
    : recording_(std::move(recording)),
      checkpoints_(std::move(checkpoints)),
      mostBytes_(mostBytes) {
  if (const auto extent = recording_->extent()) {
    unread_ = extent->first_segment;
    end_ = extent->last_segment + 1;
  }
}

Result<> Archive::append(Moment moment, Frame frame) {
  const auto began = recording_->append(moment, toRecorded(frame));
  if (!began) return failure(began.error());
  const std::uint64_t number = recording_->segment_of(moment.frame);
  if (cached_ && cached_->number == number) cached_.reset();
  if (*began) {
    const auto saved =
        checkpoints_.save(number, newest_.scene).and_then([this] { return makeRoom(); });
    if (!saved) return saved;
  }
  advance(moment, std::move(frame));
  return {};
}

void Archive::advance(Moment moment, Frame frame) {
  newest_.moment = moment;
  newest_.scene.absorb(std::move(frame));
  landmarks_.note(moment, newest_.scene);
}

// The recording keeps to its bound by itself. If the checkpoints outgrow theirs first, it has to
// give up its oldest segments with them.
Result<> Archive::makeRoom() {
  for (;;) {
    const recording::Extent extent = recording_->extent().value_or(recording::Extent{});
    landmarks_.dropBefore(extent.first.frame);
    if (auto dropped = checkpoints_.dropBelow(extent.first_segment); !dropped) return dropped;
    if (checkpoints_.bytes() <= mostBytes_ || extent.first_segment == extent.last_segment)
      return {};
    if (auto dropped = recording_->drop_oldest(); !dropped) return dropped;
  }
}

Result<> Archive::readOn() {
  const std::uint64_t number = unread_++;
  Result<> read;
  if (checkpoints_.bytes() <= mostBytes_) read = checkpoints_.save(number, newest_.scene);
  read = read.and_then([&] {
    return replay(number, {}, [this](Moment moment, Frame frame) {
      for (const auto& answer : frame.blocks) answers_[answer.report.height] = moment.frame;
      advance(moment, std::move(frame));
    });
  });
  if (!read) unread_ = end_;
  return read;
}

Result<const recording::Segment*> Archive::segment(std::uint64_t number) {
  if (cached_ && cached_->number == number) return &*cached_;
  return recording_->segment(number).map(
      [this](recording::Segment read) -> const recording::Segment* {
        return &cached_.emplace(std::move(read));
      });
}

Result<> Archive::replay(std::uint64_t number, Limit limit,
                         const std::function<void(Moment, Frame)>& each) {
  const auto found = segment(number);
  if (!found) return failure(found.error());
  const recording::Segment& frames = **found;
  std::shared_ptr<const LabState> lab;
  for (std::size_t i = 0; i < frames.size() && (i == 0 || limit.admits(frames.moment(i))); ++i) {
    auto frame = frames.frame(i);
    if (!frame) return failure(frame.error());
    each(frames.moment(i), fromRecorded(std::move(*frame), lab));
  }
  return {};
}

Result<Still> Archive::seek(Limit limit) {
  const std::uint64_t last =
      std::min(recording_->segment_of(limit.frame), recording_->segment_at(limit.at));
  while (!isRead() && unread_ <= last) {
    if (const auto read = readOn(); !read) return failure(read.error());
  }
  const std::optional<std::uint64_t> first = checkpoints_.lastUpTo(last);
  if (!first) return failure(ErrorCode::not_found, "nothing has been recorded yet");
  auto scene = checkpoints_.load(*first);
  if (!scene) return failure(scene.error());
  Still still{.scene = std::move(*scene)};
  for (std::uint64_t number = *first; number <= last; ++number) {
    const auto replayed = replay(number, limit, [&still](Moment moment, Frame frame) {
      still.moment = moment;
      still.scene.absorb(std::move(frame));
    });
    if (!replayed) return failure(replayed.error());
  }
  return still;
}

Result<std::vector<std::pair<Moment, Frame>>> Archive::after(std::uint64_t frame,
                                                             std::shared_ptr<const LabState> lab,
                                                             Limit limit) {
  const auto found = segment(recording_->segment_of(frame + 1));
  if (!found) return failure(found.error());
  const recording::Segment& frames = **found;
  if (frames.first_frame > frame + 1) return failure(ErrorCode::not_found, "that has made way");
  std::vector<std::pair<Moment, Frame>> following;
  for (std::size_t i = frame + 1 - frames.first_frame;
       i < frames.size() && limit.admits(frames.moment(i)); ++i) {
    auto read = frames.frame(i);
    if (!read) return failure(read.error());
    following.emplace_back(frames.moment(i), fromRecorded(std::move(*read), lab));
  }
  return following;
}

Result<BlockReport> Archive::block(Height height) {
  const Error absent{ErrorCode::not_found, "The recording holds no proof of this block."};
  const auto told = answers_.find(height);
  if (told == answers_.end()) return failure(absent);
  const auto frame =
      segment(recording_->segment_of(told->second)).and_then([&](const recording::Segment* frames) {
        return frames->frame(told->second - frames->first_frame);
      });
  if (!frame) return failure(frame.error());
  for (const recording::BlockAnswer& answer : frame->blocks) {
    if (answer.report.height == height) return answer.report;
  }
  return failure(absent);
}

}  // namespace quorate::ui
