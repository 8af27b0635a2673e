// Which moment of the open source is on show: the newest, or one from its recording.
#pragma once

#include <QElapsedTimer>

#include "ui/models/archivist.h"

namespace quorate::ui {

class Timeline {
 public:
  enum class Change : std::uint8_t {
    flowed,   ///< The scene absorbed more frames, as it does live.
    stepped,  ///< The same at the user's word, or only the controls changed.
    jumped,   ///< Another scene took its place.
  };

  /// Both are called on the window's thread, and never by `start` or `absorb`.
  std::function<void(Change)> changed;
  std::function<void(const Error&)> failed;

  /// `source` must last until the next call.
  void start(Source& source);
  void absorb(Frame frame);
  /// Once for each frame of the window.
  void tick();

  [[nodiscard]] const Scene& shown() const { return past_ ? past_->scene : live_->scene; }
  [[nodiscard]] const Scene& live() const { return live_->scene; }
  /// A replay is always in the past.
  [[nodiscard]] bool isPast() const { return past_ != nullptr; }
  [[nodiscard]] bool isReplay() const { return replayEnd_.has_value(); }
  /// The controls of a lab that is live and on show; otherwise null.
  [[nodiscard]] TimeControl* lab() const { return past_ ? nullptr : lab_; }
  [[nodiscard]] bool isPlaying() const;
  /// It has been sent somewhere and is not there yet.
  [[nodiscard]] bool isSeeking() const { return sought_.has_value(); }
  [[nodiscard]] double speed() const { return speed_; }

  /// Of the frame on show.
  [[nodiscard]] Moment moment() const { return past_ ? past_->moment : live_->moment; }
  /// Where the handle belongs: between frames while it plays, and ahead of a seek.
  [[nodiscard]] Duration position() const { return past_ ? position_ : live_->moment.at; }
  [[nodiscard]] Moment first() const { return state_.first; }
  [[nodiscard]] Moment last() const { return replayEnd_.value_or(live_->moment); }
  [[nodiscard]] const ArchiveState& state() const { return state_; }
  [[nodiscard]] Archivist& archivist() { return archivist_; }

  /// A live lab stops its own clock, and stays live.
  void setPlaying(bool playing);
  /// For playing the past.
  void setSpeed(double speed) { speed_ = speed; }
  /// These pause. Each shows the last frame up to there, so a step goes by frames.
  void seek(Duration at);
  void seek(Moment moment);
  void step(bool forwards);
  void skip(Duration distance) { seek(position() + distance); }
  void goToLandmark(bool forwards);
  /// In a replay, to its end.
  void goLive();

 private:
  void leaveLive();
  void send(Limit limit);
  void askForScene();
  void arrive();
  void askForFrames(Limit limit, Change change);
  void play();
  void fail(const Error& error);
  /// The frame on show, or the one that is being sought if its number is known.
  [[nodiscard]] std::uint64_t aim() const;

  std::shared_ptr<Still> live_ = std::make_shared<Still>();
  std::shared_ptr<Still> past_;
  recording::Stamper stamper_;
  std::optional<Moment> replayEnd_;
  ArchiveState state_;
  TimeControl* lab_ = nullptr;
  /// The lab was stopped to look at its past.
  bool labWaits_ = false;

  Duration position_{};
  /// The past scene holds all frames up to here.
  Duration flowedTo_{};
  bool playing_ = false;
  double speed_ = 1;
  QElapsedTimer sinceTick_;
  std::optional<Limit> sought_;
  /// The archive gets one question at a time, so that dragging the handle builds no queue.
  bool asking_ = false;
  /// Counts the moves that make an answer on its way useless.
  std::uint64_t moves_ = 0;

  Archivist archivist_;
};

}  // namespace quorate::ui
