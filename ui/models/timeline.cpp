#include "ui/models/timeline.h"

#include <algorithm>

namespace quorate::ui {
namespace {

/// With more than this to catch up on, playing skips ahead, and spares the window the frames.
constexpr Duration kLongestFlow = std::chrono::milliseconds(1500);

bool saysAnything(const Frame& frame) {
  return frame.picture || frame.roster || frame.lab || frame.listing || frame.backups ||
         !frame.events.empty() || !frame.readings.empty() || !frame.blocks.empty() ||
         frame.skipped > 0;
}

}  // namespace

void Timeline::start(Source& source) {
  archivist_.discard(std::exchange(live_, std::make_shared<Still>()));
  archivist_.discard(std::exchange(past_, nullptr));
  stamper_ = {};
  state_ = {};
  lab_ = source.time();
  labWaits_ = playing_ = asking_ = false;
  speed_ = 1;
  sought_.reset();
  replayEnd_.reset();
  sinceTick_.start();
  if (const auto recorded = source.recording()) {
    const recording::Extent extent = recorded->extent().value_or(recording::Extent{});
    live_->scene.absorb(source.take());
    state_.first = live_->moment = extent.first;
    replayEnd_ = extent.last;
    past_ = std::make_shared<Still>(*live_);
    flowedTo_ = position_ = extent.first.at;
    playing_ = true;
    archivist_.replay(recorded);
    return;
  }
  const SourceInfo info = source.info();
  // It stays private until it is saved, and saving leaves the values out unless they are asked for.
  archivist_.record({.title = info.title.toStdString(),
                     .wall_origin = info.wallOrigin,
                     .simulated = lab_ != nullptr,
                     .values = true});
}

void Timeline::absorb(Frame frame) {
  if (isReplay()) return;
  if (saysAnything(frame)) {
    live_->moment = stamper_.next(frame.now);
    if (live_->moment.frame == 0) state_.first = live_->moment;
    archivist_.append(live_->moment, frame);
  }
  if (frame.picture) archivist_.discard(live_->scene.picture);
  live_->scene.absorb(std::move(frame));
}

void Timeline::tick() {
  const ArchiveState before = std::exchange(state_, archivist_.state());
  // Until the archive has a frame, it does not know where it begins.
  if (state_.first.at < before.first.at) state_.first = before.first;
  if (state_.failure && !before.failure) failed(*state_.failure);
  const std::chrono::nanoseconds passed(sinceTick_.isValid() ? sinceTick_.nsecsElapsed() : 0);
  sinceTick_.start();
  if (past_ && playing_) {
    position_ = std::min(position_ + std::chrono::ceil<Duration>(passed * speed_), last().at);
    if (!asking_) play();
  } else if (before.landmarks != state_.landmarks || before.readUpTo != state_.readUpTo) {
    changed(Change::flowed);
  }
}

void Timeline::play() {
  if (position_ >= last().at && !isReplay()) {
    labWaits_ = live().lab && !live().lab->finished;
    goLive();
  } else if (past_->moment.frame >= last().frame) {
    setPlaying(false);
  } else if (position_ - flowedTo_ > kLongestFlow) {
    send({.at = position_});
  } else {
    askForFrames({.at = position_}, Change::flowed);
  }
}

bool Timeline::isPlaying() const {
  if (past_) return playing_;
  return lab_ == nullptr || (live().lab && live().lab->running);
}

void Timeline::setPlaying(bool playing) {
  if (lab() != nullptr) {
    lab_->setRunning(playing);
    return;
  }
  if (!playing) leaveLive();
  if (playing && isReplay() && moment().frame >= last().frame) seek(first());
  playing_ = playing && isPast();
  changed(Change::stepped);
}

void Timeline::leaveLive() {
  playing_ = false;
  if (past_) return;
  labWaits_ = lab_ != nullptr && isPlaying();
  if (labWaits_) lab_->setRunning(false);
  past_ = std::make_shared<Still>(*live_);
  flowedTo_ = position_ = past_->moment.at;
}

void Timeline::goLive() {
  if (isReplay()) {
    seek(last());
    return;
  }
  if (!past_) return;
  ++moves_;
  sought_.reset();
  playing_ = false;
  archivist_.discard(std::exchange(past_, nullptr));
  if (lab_ != nullptr && std::exchange(labWaits_, false)) lab_->setRunning(true);
  changed(Change::jumped);
}

void Timeline::seek(Duration at) {
  leaveLive();
  position_ = std::clamp(at, std::min(first().at, last().at), last().at);
  send({.at = position_});
  changed(Change::flowed);
}

void Timeline::seek(Moment moment) {
  leaveLive();
  position_ = moment.at;
  send({.frame = moment.frame});
  changed(Change::flowed);
}

std::uint64_t Timeline::aim() const {
  return sought_ && sought_->frame != Limit{}.frame ? sought_->frame : moment().frame;
}

void Timeline::step(bool forwards) {
  if (forwards && lab_ != nullptr && aim() >= last().frame) {
    labWaits_ = false;
    goLive();
    lab_->step();
    return;
  }
  leaveLive();
  if (forwards ? aim() >= last().frame : aim() <= first().frame) {
    changed(Change::stepped);
  } else if (forwards && !asking_) {
    askForFrames({.frame = aim() + 1}, Change::stepped);
  } else {
    send({.frame = forwards ? aim() + 1 : aim() - 1});
  }
}

void Timeline::goToLandmark(bool forwards) {
  std::optional<Moment> nearest;
  for (const Landmark& landmark : *state_.landmarks) {
    if (forwards ? !nearest && landmark.moment.frame > aim() : landmark.moment.frame < aim()) {
      nearest = landmark.moment;
    }
  }
  if (nearest) seek(*nearest);
}

void Timeline::send(Limit limit) {
  ++moves_;
  sought_ = limit;
  if (!asking_) askForScene();
}

void Timeline::askForScene() {
  asking_ = true;
  archivist_.ask<Still>(
      [limit = sought_.value_or(Limit{})](Archive& archive) { return archive.seek(limit); },
      [this, move = moves_](Result<Still> still) {
        asking_ = false;
        if (!past_ || !sought_) return;
        if (!still) {
          fail(still.error());
          return;
        }
        // While the handle is dragged, a scene on the way there is worth showing.
        auto fresh = std::make_shared<Still>(std::move(*still));
        archivist_.discard(std::exchange(past_, std::move(fresh)));
        if (move == moves_) {
          arrive();
        } else {
          askForScene();
        }
        changed(Change::jumped);
      });
}

void Timeline::arrive() {
  const Limit limit = std::exchange(sought_, std::nullopt).value_or(Limit{});
  flowedTo_ = limit.at == Limit{}.at ? past_->moment.at : std::max(limit.at, past_->moment.at);
  if (!playing_ || position_ < flowedTo_) position_ = flowedTo_;
}

void Timeline::askForFrames(Limit limit, Change change) {
  using Frames = std::vector<std::pair<Moment, Frame>>;
  asking_ = true;
  if (change == Change::stepped) sought_ = limit;
  archivist_.ask<Frames>(
      [from = past_->moment.frame, lab = past_->scene.lab, limit](Archive& archive) {
        return archive.after(from, lab, limit);
      },
      [this, limit, change, move = moves_](Result<Frames> frames) {
        asking_ = false;
        if (move != moves_) {
          if (sought_) askForScene();
        } else if (!frames && frames.error().code == ErrorCode::not_found) {
          send({.frame = 0});
        } else if (!frames) {
          fail(frames.error());
        } else {
          for (auto& [moment, frame] : *frames) {
            past_->moment = moment;
            past_->scene.absorb(std::move(frame));
          }
          flowedTo_ = frames->empty() && change == Change::flowed ? limit.at : past_->moment.at;
          if (change == Change::stepped) arrive();
          changed(change);
        }
      });
}

void Timeline::fail(const Error& error) {
  sought_.reset();
  playing_ = false;
  flowedTo_ = position_ = moment().at;
  failed(error);
  changed(Change::stepped);
}

}  // namespace quorate::ui
