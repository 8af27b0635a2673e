#include "runtime/volume_writer.h"

#include <pthread.h>

#include <utility>

namespace quorate {
namespace {

/// Writes count as idle after this long without one.
constexpr std::chrono::milliseconds kIdleAfter{250};
/// Between two slices of giving space back.
constexpr std::chrono::milliseconds kIdleSlicePause{4};
constexpr std::chrono::milliseconds kBusySlicePause{25};

}  // namespace

VolumeWriter::VolumeWriter(Database& database, Done done, Damaged damaged)
    : database_(database),
      done_(std::move(done)),
      damaged_(std::move(damaged)),
      thread_([this] { run(); }) {}

VolumeWriter::~VolumeWriter() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void VolumeWriter::write(std::shared_ptr<const WriteSet> writes) {
  {
    const std::scoped_lock lock(mutex_);
    ensure(next_ == nullptr, "a volume has one write in flight");
    next_ = std::move(writes);
  }
  changed_.notify_one();
}

Histogram VolumeWriter::sync_times() const {
  const std::scoped_lock lock(mutex_);
  return sync_times_;
}

void VolumeWriter::run() try {
  pthread_setname_np(pthread_self(), "quorate-disk");
  std::chrono::milliseconds patience = kIdleAfter;
  std::chrono::steady_clock::time_point next_slice;
  // Kept until the member has let go of it, so that freeing a large one never holds the member up.
  std::shared_ptr<const WriteSet> last;
  while (const auto writes = take(patience)) {
    last = *writes;
    if (!*writes) {
      patience = database_.give_back_space(true) ? kIdleSlicePause : std::chrono::hours(24);
      continue;
    }
    const auto began = std::chrono::steady_clock::now();
    Result<> written = database_.write(**writes);
    const auto took = std::chrono::steady_clock::now() - began;
    done_(std::move(written));
    {
      const std::scoped_lock lock(mutex_);
      sync_times_.record(std::chrono::duration_cast<Duration>(took));
    }
    database_.checkpoint_if_due();
    patience = kIdleAfter;
    if (const auto now = std::chrono::steady_clock::now(); now >= next_slice) {
      std::ignore = database_.give_back_space(false);
      next_slice = now + kBusySlicePause;
    }
  }
} catch (const DamageError& error) {
  damaged_(error);
}

std::optional<std::shared_ptr<const WriteSet>> VolumeWriter::take(
    std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, patience, [this] { return next_ != nullptr || stopping_; });
  if (stopping_ && !next_) return std::nullopt;
  return std::exchange(next_, nullptr);
}

}  // namespace quorate
