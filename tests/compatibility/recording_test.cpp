// Each release's sample recording, which only the console reads. make_samples.py has its scenario.
#include "recording/recording.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "config/files.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate::test {
namespace {

/// Some of each thing that a frame holds, in words.
std::set<std::string> sights_in(const std::filesystem::path& file) {
  const auto opened = must(recording::Recording::open(file));
  const recording::Extent extent = opened->extent().value_or(recording::Extent());
  std::set<std::string> sights{opened->flaw().empty() ? "whole" : opened->flaw()};
  for (auto number = extent.first_segment; number <= extent.last_segment; ++number) {
    const recording::Segment segment = must(opened->segment(number));
    for (std::size_t index = 0; index < segment.size(); ++index) {
      const recording::Frame frame = must(segment.frame(index));
      for (const Event& event : frame.events) {
        if (event.kind == EventKind::peer_dead) sights.insert(event.member + " is dead");
      }
      for (const MemberView& view : frame.views.value_or(std::vector<MemberView>())) {
        if (view.status) sights.insert(view.name + " has " + std::to_string(view.status->writes));
      }
      if (frame.roster)
        sights.insert(std::to_string(frame.roster->epoch.members.size()) + " members");
      if (frame.scenario) sights.insert(frame.scenario->steps.at(0).words);
      if (frame.lab && frame.lab->finished) sights.insert("finished");
    }
  }
  return sights;
}

TEST(Samples, EveryRecordingShowsItsRun) {
  const auto releases = entries_of(QUORATE_SAMPLES);
  ASSERT_FALSE(releases.empty());
  for (const auto& release : releases) {
    EXPECT_THAT(sights_in(release / "lab/run.qrec"),
                testing::IsSupersetOf({"whole", "n4 is dead", "n1 has 6", "4 members",
                                       "put colour blue", "finished"}))
        << release;
  }
}

TEST(Samples, ARecordingOfAnotherVersionWouldBeNoticed) {
  constexpr std::size_t kEndOfUserVersion = 63;
  Bytes contents = must(read_file(entries_of(QUORATE_SAMPLES).at(0) / "lab/run.qrec"));
  contents.at(kEndOfUserVersion) = 99;
  TempDir folder;
  EXPECT_ANY_THROW(sights_in(folder.write("run.qrec", contents)));
}

}  // namespace
}  // namespace quorate::test
