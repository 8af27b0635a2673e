#include "ui/sources/replay_source.h"

#include "config/files.h"
#include "core/text.h"
#include "recording/recording.h"
#include "ui/sources/recorded_frames.h"

namespace quorate::ui {
namespace {

tl::unexpected<Error> onlyARecording() {
  return failure(ErrorCode::refused, "this is a recording, with no cluster behind it");
}

}  // namespace

Opened ReplaySource::open(const std::filesystem::path& file) {
  auto opened = recording::Recording::open(file);
  if (!opened) return failure(opened.error());
  auto source = std::make_unique<ReplaySource>();
  source->recording_ = std::move(*opened);
  const recording::Recording& recorded = *source->recording_;
  auto first = recorded.segment(recorded.segment_of(0)).and_then([](const auto& segment) {
    return segment.frame(0);
  });
  if (!first) return invalid(quorate::shown(file) + " is damaged: " + first.error().message);
  std::shared_ptr<const LabState> lab;
  source->first_ = fromRecorded(std::move(*first), lab);
  source->info_ = {
      .title = QString::fromStdString(recorded.about().title),
      .subtitle = recorded.flaw().empty() ? tr("recording") : tr("recording, not whole"),
      .readOnly = tr("This is a recording, with no cluster behind it."),
      .wallOrigin = recorded.about().wall_origin};
  return source;
}

void ReplaySource::inject(const Fault& /*fault*/, Duration /*lifetime*/, Done<> done) {
  done(onlyARecording());
}

void ReplaySource::write(Write /*write*/, Done<WriteReply> done) {
  done(onlyARecording());
}

void ReplaySource::list(const std::string& /*member*/, Query /*query*/, Done<ReadReply> done) {
  done(onlyARecording());
}

void ReplaySource::block(const std::string& /*member*/, Height /*height*/, Done<BlockReport> done) {
  done(onlyARecording());
}

void ReplaySource::preview(Amendment /*amendment*/, Done<Preview> done) {
  done(onlyARecording());
}

void ReplaySource::propose(const std::string& /*user*/, Amendment /*amendment*/,
                           Done<ActReply> done) {
  done(onlyARecording());
}

void ReplaySource::sign(const std::string& /*user*/, Proposal /*shown*/, bool /*approves*/,
                        Done<ActReply> done) {
  done(onlyARecording());
}

void ReplaySource::invite(const std::string& /*user*/, InvitationTerms /*terms*/,
                          Done<std::string> done) {
  done(onlyARecording());
}

void ReplaySource::changeOrdering(const std::string& /*voter*/, Done<> done) {
  done(onlyARecording());
}

}  // namespace quorate::ui
