#include "runtime/volume_writer.h"

#include <pthread.h>

#include <utility>

namespace quorate {

VolumeWriter::VolumeWriter(Database& database, Done done)
    : database_(database), done_(std::move(done)), thread_([this] { run(); }) {}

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

void VolumeWriter::run() {
  pthread_setname_np(pthread_self(), "quorate-disk");
  while (const auto writes = take()) {
    done_(database_.write(*writes));
    database_.checkpoint_if_due();
  }
}

std::shared_ptr<const WriteSet> VolumeWriter::take() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return next_ != nullptr || stopping_; });
  return std::exchange(next_, nullptr);
}

}  // namespace quorate
