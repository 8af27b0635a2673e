// Keeps the open source's archive on a thread of its own, so that the window never waits for it.
#pragma once

#include <QObject>
#include <atomic>

#include "ui/models/archive.h"
#include "ui/sources/worker.h"

namespace quorate::ui {

struct ArchiveState {
  /// The oldest frame that is still there.
  Moment first;
  /// How far an opened recording has been gone through, until it has been to its end.
  std::optional<Moment> readUpTo;
  std::shared_ptr<const std::vector<Landmark>> landmarks =
      std::make_shared<std::vector<Landmark>>();
  /// Why it records no more, or cannot read on.
  std::optional<Error> failure;
  /// Frames were recorded without their views or events, to keep up.
  bool thinned = false;
};

class Archivist {
 public:
  static constexpr std::uint64_t kMostBytes = 256 * recording::kMebibyte;

  ~Archivist();

  /// Each ends the archive before it.
  void record(recording::About about);
  void replay(std::shared_ptr<recording::Recording> recording);

  void append(Moment moment, Frame frame);
  [[nodiscard]] ArchiveState state() const;

  /// `work` sees every frame that was appended before. `then` runs on the window's thread, unless
  /// the archive has ended by then.
  template <class T>
  void ask(std::function<Result<T>(Archive&)> work, Done<T> then) {
    worker_.post([this, desk = desk_, work = std::move(work), then = std::move(then)] {
      if (desk->ended) return;
      auto result = std::make_shared<Result<T>>(
          desk->use().and_then([&](Archive* archive) { return work(*archive); }));
      desk->publish();
      QMetaObject::invokeMethod(
          &window_,
          [desk = std::weak_ptr(desk), result, then] {
            if (const auto held = desk.lock(); held && !held->ended) then(std::move(*result));
          },
          Qt::QueuedConnection);
    });
  }

  /// Work for any other thread, which saves all that has been appended by now.
  [[nodiscard]] std::function<Result<>()> saver(const std::filesystem::path& file, bool values);
  /// Lets go of something large on the archive's thread.
  void discard(std::shared_ptr<const void> held) {
    worker_.post([held = std::move(held)] {});
  }

 private:
  /// One archive, and what the two threads share about it.
  struct Desk {
    [[nodiscard]] Result<Archive*> use();
    void publish(const Result<>& outcome = {});

    Result<std::unique_ptr<Archive>> archive = failure(ErrorCode::refused, "no cluster is open");
    /// A frame was lost, so none can follow it.
    bool broken = false;
    std::atomic<bool> ended = false;
    /// While any waits, frames are recorded even if it has ended.
    std::atomic<int> saves = 0;
    /// The weight of the frames that wait.
    std::atomic<std::size_t> backlog = 0;
    std::mutex mutex;
    ArchiveState state;
  };

  void begin(std::function<Result<std::shared_ptr<recording::Recording>>()> open);
  void readOn(const std::shared_ptr<Desk>& desk);

  QObject window_;
  std::shared_ptr<Desk> desk_ = std::make_shared<Desk>();
  Worker worker_;
};

}  // namespace quorate::ui
