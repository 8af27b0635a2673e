#include "cli/recorder.h"

namespace quorate::cli {

Result<std::unique_ptr<Recorder>> Recorder::start(const RecordArguments& arguments,
                                                  const Profile& profile) {
  return recording::Recording::create(
             arguments.file,
             {.title = "Cluster " + profile.cluster.brief(), .values = arguments.values},
             {.most_bytes = arguments.mebibytes * recording::kMebibyte})
      .map([](auto made) { return std::make_unique<Recorder>(std::move(made)); });
}

Result<> Recorder::note(const Monitor& monitor, const EventBatch& batch) {
  const Clock::time_point now = Clock::now();
  recording::Frame frame{.now = std::chrono::duration_cast<Duration>(
                             std::chrono::system_clock::now().time_since_epoch()),
                         .roster = monitor.roster(),
                         .events = batch.events,
                         .skipped = batch.skipped};
  if (now - viewed_ >= MonitorOptions{}.interval) {
    viewed_ = now;
    frame.views = monitor.views();
  }
  if (recording_->about().values) frame.listing = list_keys(monitor);
  if (const auto added = recording_->append(stamper_.next(frame.now), frame); !added) {
    return failure(added.error());
  }
  if (now - flushed_ < std::chrono::seconds(2)) return {};
  flushed_ = now;
  return recording_->flush();
}

std::shared_ptr<const recording::Listing> Recorder::list_keys(const Monitor& monitor) {
  if (listing_.valid()) {
    if (listing_.wait_for(Duration{}) != std::future_status::ready) return nullptr;
    auto answer = listing_.get();
    return answer ? std::make_shared<const recording::Listing>(std::move(*answer)) : nullptr;
  }
  if (Clock::now() - listed_ < std::chrono::seconds(2)) return nullptr;
  const std::shared_ptr<const Status> speaker = make_picture(monitor.views()).reference;
  if (!speaker) return nullptr;
  listed_ = Clock::now();
  listing_ = std::async(std::launch::async, [profile = monitor.profile(), member = speaker->node] {
    return Client::open(profile, {.node = member, .timeout = std::chrono::seconds(2)})
        .and_then([](const auto& client) {
          return client->read({.list = true, .stale = true, .limit = 200});
        })
        .map([&](ReadReply reply) { return recording::Listing{member, std::move(reply)}; });
  });
  return nullptr;
}

}  // namespace quorate::cli
