// `--measure`: how long the window takes over its frames, and how much memory the process holds.
#pragma once

#include <QApplication>
#include <QJsonArray>
#include <chrono>
#include <functional>
#include <map>
#include <string>

#include "core/histogram.h"

namespace quorate::ui {
class Session;
class Timeline;
}  // namespace quorate::ui

namespace quorate::console {

/// A frame is all that the window's thread does without a rest, up to the end of a painting.
class MeteredApplication : public QApplication {
 public:
  using QApplication::QApplication;

  /// Gives `done` one line of JSON. Until this is called, nothing is measured. Without a `page` it
  /// shows each in turn, and the frames that turn a page count too.
  void measure(Duration length, const QString& page, ui::Session& session,
               std::function<void(const std::string&)> done);
  bool notify(QObject* receiver, QEvent* event) override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Tally {
    Duration current{};
    Histogram frames;
  };

  void endFrame();
  void tourPages(Duration length, ui::Session& session);
  /// Sends a replay to one moment after another, each once the last is painted.
  void scrub(ui::Timeline& time);

  bool measuring_ = false;
  bool busy_ = false;
  bool painted_ = false;
  Clock::time_point idleSince_;
  Tally elapsed_;
  /// Other processes add little to this one.
  Tally processor_;
  QJsonArray residentMib_;
  QString page_;
  std::map<QString, Histogram> framesByPage_;
  std::map<QString, Histogram> seeksByPage_;

  ui::Timeline* scrubbed_ = nullptr;
  Clock::time_point soughtAt_;
  Duration usedBeforeSeek_{};
  Histogram seeks_;
  /// Exactly, where a histogram rounds up.
  Duration slowestSeek_{};
  /// Of all threads together.
  Histogram seeksProcessor_;
};

}  // namespace quorate::console
