#include "ui/sources/recorded_frames.h"

namespace quorate::ui {

recording::Frame toRecorded(Frame frame) {
  recording::Frame recorded{.now = frame.now,
                            .roster = std::move(frame.roster),
                            .events = std::move(frame.events),
                            .skipped = frame.skipped,
                            .readings = std::move(frame.readings),
                            .blocks = std::move(frame.blocks),
                            .listing = std::move(frame.listing),
                            .backups = std::move(frame.backups)};
  if (frame.picture) {
    std::vector<MemberView>& views = recorded.views.emplace();
    for (const MemberPicture& member : frame.picture->members) views.push_back(member.view);
    for (const MemberPicture& member : frame.picture->departed) views.push_back(member.view);
  }
  if (frame.lab) {
    recorded.scenario = {frame.lab, &frame.lab->scenario};
    recorded.wire = frame.lab->wire;
    recorded.lab = std::make_shared<const recording::LabReading>(
        recording::LabReading{frame.lab->finished, frame.lab->verdicts, frame.lab->report});
  }
  return recorded;
}

Frame fromRecorded(recording::Frame recorded, std::shared_ptr<const LabState>& lab) {
  Frame frame{.now = recorded.now,
              .roster = std::move(recorded.roster),
              .events = std::move(recorded.events),
              .readings = std::move(recorded.readings),
              .skipped = recorded.skipped,
              .blocks = std::move(recorded.blocks),
              .listing = std::move(recorded.listing),
              .backups = std::move(recorded.backups)};
  if (recorded.views) {
    frame.picture = std::make_shared<ClusterPicture>(make_picture(std::move(*recorded.views)));
  }
  if (recorded.lab || (lab && (recorded.scenario || recorded.wire || frame.picture))) {
    LabState state = lab ? *lab : LabState{};
    state.now = recorded.now;
    if (recorded.scenario) state.scenario = *recorded.scenario;
    if (recorded.wire) state.wire = std::move(recorded.wire);
    if (recorded.lab) {
      state.finished = recorded.lab->finished;
      state.verdicts = recorded.lab->verdicts;
      state.report = recorded.lab->report;
    }
    lab = frame.lab = std::make_shared<const LabState>(std::move(state));
  }
  return frame;
}

}  // namespace quorate::ui
