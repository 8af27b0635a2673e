// Records a running cluster for `quorate events --record`.
#pragma once

#include <chrono>
#include <future>
#include <memory>
#include <string>

#include "cli/record_arguments.h"
#include "client/client.h"
#include "client/monitor.h"
#include "recording/recording.h"

namespace quorate::cli {

class Recorder {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Recorder>> start(const RecordArguments& arguments,
                                                               const Profile& profile);
  explicit Recorder(std::unique_ptr<recording::Recording> recording)
      : recording_(std::move(recording)) {}

  /// Adds a frame. It is durable within two seconds.
  [[nodiscard]] Result<> note(const Monitor& monitor, const EventBatch& batch);
  [[nodiscard]] Result<> close() { return recording_->close(); }

 private:
  using Clock = std::chrono::steady_clock;

  /// Gives the answer to an earlier question, if it has come, and asks the next when that is due.
  [[nodiscard]] std::shared_ptr<const recording::Listing> list_keys(const Monitor& monitor);

  std::unique_ptr<recording::Recording> recording_;
  recording::Stamper stamper_;
  Clock::time_point viewed_;
  Clock::time_point flushed_;
  Clock::time_point listed_;
  std::future<Result<recording::Listing>> listing_;
};

}  // namespace quorate::cli
