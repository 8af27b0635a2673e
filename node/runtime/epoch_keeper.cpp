#include "runtime/epoch_keeper.h"

namespace quorate {

EpochKeeper::EpochKeeper(Log& log, std::filesystem::path folder, const EpochFile& file)
    : log_(log),
      folder_(std::move(folder)),
      kept_(file.closings.size()),
      size_bytes_(file.size_bytes) {}

void EpochKeeper::step(Time now, FaultLayer& member) {
  constexpr Duration kPauseAfterFailure = std::chrono::seconds(10);
  if (write_.valid()) {
    if (write_.wait_for(Duration{}) != std::future_status::ready) return;
    if (const auto size_bytes = write_.get()) {
      size_bytes_ = *size_bytes;
      kept_ = writing_;
    } else {
      log_.write(LogLevel::warning, size_bytes.error().message);
      not_before_ = now + kPauseAfterFailure;
    }
  }
  if (kept_ + 1 >= member.epoch().number || now < not_before_) return;
  auto closings = member.closings(kept_ + 1);
  if (!closings || closings->empty()) return;
  writing_ = closings->back().epoch;
  write_ = std::async(std::launch::async,
                      [folder = folder_, end = size_bytes_, added = std::move(*closings)] {
                        return extend_epoch_file(folder, end, added);
                      });
}

}  // namespace quorate
