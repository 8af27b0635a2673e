// The thread that runs a scenario's set-ups at a chosen speed, and keeps a frame ready for each.
#pragma once

#include <array>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "lab/classroom/bench.h"
#include "ui/sources/origin.h"

namespace quorate::ui {

class LabRunner {
 public:
  /// A task runs on the lab's thread, and may use these.
  struct Controls {
    lab::Bench* bench = nullptr;
    bool running = false;
    double speed = 1;
    /// It pauses there.
    Time stopAt = kNever;
    /// It is on its way to the moment of a branch, at a speed of its own.
    bool replaying = false;
    lab::Heartbeats heartbeats = lab::Heartbeats::left_out;
    /// For each set-up, the member that spoke for it in the last picture.
    std::array<std::string, 2> speakers;
  };
  using Task = std::function<void(Controls&)>;

  /// `lesson` may be null.
  [[nodiscard]] static Result<std::shared_ptr<LabRunner>> start(const lab::Scenario& scenario,
                                                                const lab::Lesson* lesson,
                                                                const Origin& origin);

  [[nodiscard]] const std::vector<std::string>& operators() const { return operators_; }
  [[nodiscard]] Frame take(std::size_t setup);
  void post(std::size_t setup, Task task);
  /// After this, no task posted for that set-up runs. Closing the first ends the run.
  void close(std::size_t setup);

 private:
  using Clock = std::chrono::steady_clock;

  struct Outlet {
    /// The lab's thread alone touches this.
    std::vector<Event> fresh;
    Frame frame;
    /// Somebody takes its frames, so the run waits for them rather than leave an event out.
    bool watched = false;
  };

  void run(const std::stop_token& stop);
  void advance(Clock::duration passed);
  void noteReadings();
  [[nodiscard]] std::vector<Status> statuses(std::size_t setup) const;
  void publish(bool urgent);
  [[nodiscard]] Frame picture(std::size_t setup, bool judges);

  std::vector<std::string> operators_;
  std::unique_ptr<lab::Bench> bench_;
  Controls controls_;
  std::array<LabState, 2> states_;
  bool finished_ = false;
  Time readAt_{};
  Clock::time_point pictured_;
  Clock::time_point judged_;

  /// Held while tasks run.
  std::mutex working_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::vector<std::pair<std::size_t, Task>> tasks_;
  std::array<Outlet, 2> outlets_;
  /// The run waits for this, so that its recording begins at its start.
  bool openingTaken_ = false;
  std::jthread thread_;
};

}  // namespace quorate::ui
