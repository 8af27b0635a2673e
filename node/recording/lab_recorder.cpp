#include "recording/lab_recorder.h"

#include "lab/simulation.h"

namespace quorate::recording {
namespace {

/// About one hop of a message, so that a replay can be stepped through.
constexpr Duration kFrameSpan = std::chrono::milliseconds(5);
constexpr Duration kViewInterval = std::chrono::milliseconds(200);
constexpr std::uint32_t kListedKeys = 200;

class LabRecorder {
 public:
  explicit LabRecorder(Recording& recording) : recording_(recording) {}

  Result<lab::Report> run(std::unique_ptr<lab::Simulation> simulation) {
    simulation_ = std::move(simulation);
    frame_.scenario = std::make_shared<const lab::Scenario>(simulation_->scenario());
    Result<> written = write(true);
    while (written && !simulation_->finished()) {
      simulation_->step();
      const Time now = simulation_->now();
      const bool looks = now - viewed_ >= kViewInterval;
      if (looks || (!frame_.events.empty() && now - frame_.events.front().time >= kFrameSpan)) {
        written = write(looks);
      }
    }
    return written.and_then([this] { return write(true); })
        .and_then([this] { return recording_.close(); })
        .map([this] { return simulation_->report(); });
  }

  void note(Event event) {
    // The lab's own clock, not the member's drifting one.
    event.time = simulation_ ? simulation_->now() : Time{};
    frame_.events.push_back(std::move(event));
  }

 private:
  Result<> write(bool looks) {
    frame_.now = simulation_->now();
    if (looks) look();
    const Frame frame = std::exchange(frame_, {});
    return recording_.append(stamper_.next(frame.now), frame).map([](bool /*began*/) {});
  }

  void look() {
    viewed_ = frame_.now;
    std::vector<MemberView>& views = frame_.views.emplace();
    for (const std::string& member : simulation_->members()) {
      Status status = simulation_->status(member);
      status.time = frame_.now;
      views.push_back({member, Reach::answers, std::make_shared<const Status>(std::move(status))});
    }
    // Judging takes longer as a run grows, so a long one is judged less often.
    if (simulation_->finished() || frame_.now >= judge_at_) {
      judge_at_ = frame_.now + std::max(kViewInterval, frame_.now / 50);
      frame_.lab = std::make_shared<const LabReading>(
          LabReading{simulation_->finished(), simulation_->verdicts(), simulation_->report()});
    }
    const std::shared_ptr<const Status> speaker = make_picture(views).reference;
    if (!speaker) return;
    if (auto roster = simulation_->roster(speaker->node)) {
      frame_.roster = std::make_shared<const Roster>(std::move(*roster));
    }
    if (auto registry = simulation_->registry(speaker->node)) {
      frame_.backups = std::make_shared<const std::vector<BackupLog>>(std::move(registry->backups));
    }
    if (recording_.about().values) list_keys(*speaker);
    for (; told_ < speaker->height; ++told_) {
      auto block = simulation_->block(speaker->node, told_ + 1);
      if (block) frame_.blocks.push_back({speaker->node, std::move(*block)});
    }
  }

  void list_keys(const Status& speaker) {
    if (std::exchange(listed_, speaker.height) == speaker.height) return;
    if (auto keys = simulation_->peek(speaker.node, {.list = true, .limit = kListedKeys})) {
      frame_.listing = std::make_shared<const Listing>(Listing{speaker.node, std::move(*keys)});
    }
  }

  Recording& recording_;
  Stamper stamper_;
  Frame frame_;
  Time viewed_{};
  Time judge_at_{};
  Height told_ = 0;
  std::optional<Height> listed_;
  std::unique_ptr<lab::Simulation> simulation_;
};

}  // namespace

Result<lab::Report> record_run(lab::Scenario scenario, const std::filesystem::path& file,
                               About about, Options options) {
  if (const auto checked = lab::check_scenario(scenario); !checked) return failure(checked.error());
  about.wall_origin = lab::kWallOrigin;
  about.simulated = true;
  const auto recording = Recording::create(file, std::move(about), options);
  if (!recording) return failure(recording.error());
  LabRecorder recorder(**recording);
  auto simulation = lab::Simulation::start(
      std::move(scenario), {.on_event = [&](const Event& event) { recorder.note(event); }});
  if (!simulation) return failure(simulation.error());
  return recorder.run(std::move(*simulation));
}

}  // namespace quorate::recording
