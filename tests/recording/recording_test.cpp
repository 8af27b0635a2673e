#include "recording/recording.h"

#include <SQLiteCpp/Database.h>
#include <gmock/gmock.h>

#include <set>

#include "config/files.h"
#include "lab/simulation.h"
#include "recording/lab_recorder.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate::recording {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using test::error_of;
using test::must;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr std::uint64_t kFrames = 80;

/// Each takes about 16 KiB however well it is compressed.
Frame frame_of(std::uint64_t number) {
  Frame frame{.now = 1s * number, .views = {{{.name = "n1", .reach = Reach::unreachable}}}};
  for (std::uint64_t i = 0; i < 500; ++i) {
    frame.events.push_back({.kind = EventKind::vote_seen,
                            .round = number,
                            .block = sha256(std::to_string((number * 500) + i))});
  }
  return frame;
}

std::vector<Frame> frames_in(const Recording& recording) {
  std::vector<Frame> frames;
  const Extent extent = recording.extent().value();
  for (auto number = extent.first_segment; number <= extent.last_segment; ++number) {
    const Segment segment = must(recording.segment(number));
    for (std::size_t i = 0; i < segment.size(); ++i) frames.push_back(must(segment.frame(i)));
  }
  return frames;
}

class Recordings : public testing::Test {
 protected:
  /// Ten frames make a segment.
  std::unique_ptr<Recording> fill(std::uint64_t count, Options options = {}) {
    auto recording = must(Recording::create(file, {.title = "ours"}, options));
    Stamper stamper;
    for (std::uint64_t number = 0; number < count; ++number) {
      must(recording->append(stamper.next(1s * number), frame_of(number)));
    }
    return recording;
  }

  static std::string bytes_of(const fs::path& path) { return must(read_file(path, 64 << 20)); }

  /// As a reader would find it, after decompression.
  static std::string contents_of(const fs::path& path) {
    const auto recording = must(Recording::open(path));
    std::string all;
    for (std::uint64_t number = 0; number <= recording->extent()->last_segment; ++number) {
      all += must(recording->segment(number)).encoded();
    }
    return all;
  }

  /// Returns how many frames could be read, each as it was written.
  std::size_t read_damaged(const std::string& bytes) {
    const fs::path damaged = folder.write("damaged.qrec", bytes);
    const auto opened = Recording::open(damaged);
    EXPECT_EQ(bytes_of(damaged), bytes) << "it is left as it is";
    if (!opened) {
      EXPECT_EQ(opened.error().code, ErrorCode::invalid);
      EXPECT_THAT(opened.error().message, HasSubstr("damaged.qrec"));
      return 0;
    }
    const std::vector<Frame> frames = frames_in(**opened);
    for (std::uint64_t number = 0; number < frames.size(); ++number) {
      EXPECT_EQ(frames[number].events.at(7).block, sha256(std::to_string((number * 500) + 7)));
    }
    EXPECT_EQ((*opened)->flaw().find("damaged.qrec' is damaged") != std::string::npos,
              frames.size() < kFrames);
    return frames.size();
  }

  test::TempDir folder;
  fs::path file = folder / "run.qrec";
};

TEST_F(Recordings, ReadBackWhatWasWrittenAndFindEachMoment) {
  must(fill(35)->close());
  const auto opened = must(Recording::open(file));
  EXPECT_EQ(opened->about().title, "ours");
  EXPECT_EQ(opened->flaw(), "");
  EXPECT_EQ(opened->extent()->last, (Moment{34, 34s}));
  const std::vector<Frame> frames = frames_in(*opened);
  ASSERT_EQ(frames.size(), 35);
  EXPECT_EQ(frames[21].events[3].block, frame_of(21).events[3].block);
  EXPECT_EQ(frames[21].views->front().reach, Reach::unreachable);
  EXPECT_EQ(opened->segment_of(19), 1);
  EXPECT_EQ(opened->segment_of(20), 2);
  EXPECT_EQ(opened->segment_at(19'999ms), 1);
  EXPECT_EQ(opened->segment_at(1h), 3);
}

TEST(Stamper, NeverRunsBackwardsWhenTheClockDoes) {
  Stamper stamper;
  EXPECT_EQ(stamper.next(100s), (Moment{0, 100s}));
  EXPECT_EQ(stamper.next(40s), (Moment{1, 100s}));
  EXPECT_EQ(stamper.next(41s), (Moment{2, 101s}));
}

TEST_F(Recordings, KeepTheNewestWithinTheirBound) {
  must(fill(130, {.most_bytes = kMebibyte})->close());
  EXPECT_LE(fs::file_size(file), kMebibyte);
  const auto opened = must(Recording::open(file));
  EXPECT_EQ(opened->flaw(), "");
  EXPECT_EQ(opened->extent()->last.frame, 129);
  EXPECT_THAT(opened->extent()->first.frame, AllOf(testing::Gt(60), testing::Le(100)));
}

TEST_F(Recordings, EachSegmentRepeatsWhatStillHolds) {
  const auto recording = must(Recording::create({}, {}));
  Frame first = frame_of(0);
  first.roster = std::make_shared<Roster>(Roster{.epoch = {.number = 7}});
  must(recording->append({0, 0s}, first));
  must(recording->append({1, 1s}, first));
  EXPECT_TRUE(must(recording->append({2, 20s}, frame_of(20))));
  const std::vector<Frame> frames = frames_in(*recording);
  EXPECT_EQ(frames[1].roster, nullptr);
  ASSERT_NE(frames[2].roster, nullptr);
  EXPECT_EQ(frames[2].roster->epoch.number, 7);
}

TEST_F(Recordings, OneThatWasNotClosedOpensAndSaysSo) {
  const auto running = fill(15);
  must(running->flush());
  const auto opened = must(Recording::open(file));
  EXPECT_EQ(opened->extent()->last.frame, 14);
  EXPECT_THAT(opened->flaw(), HasSubstr("run.qrec' was not closed"));
}

TEST_F(Recordings, ATruncatedOneOpensAsFarAsItIsWhole) {
  must(fill(kFrames)->close());
  const std::string whole = bytes_of(file);
  std::set<std::size_t> outcomes;
  for (std::size_t size = 0; size < whole.size(); size += whole.size() / 9) {
    outcomes.insert(read_damaged(whole.substr(0, size)));
  }
  EXPECT_THAT(outcomes, testing::IsSupersetOf({0, 50, 60, 70}));
}

TEST_F(Recordings, DamageIsNeverReadAsFrames) {
  must(fill(kFrames)->close());
  const std::string whole = bytes_of(file);
  std::set<std::size_t> outcomes;
  for (std::size_t place = 17; place < whole.size(); place *= 2) {
    std::string bytes = whole;
    bytes[place] = static_cast<char>(~bytes[place]);
    outcomes.insert(read_damaged(bytes));
  }
  EXPECT_THAT(outcomes, AllOf(testing::Contains(0), testing::SizeIs(testing::Ge(4))));
}

TEST_F(Recordings, AnythingElseIsRefusedByName) {
  const auto refusal = [](const fs::path& path) { return error_of(Recording::open(path)).message; };
  EXPECT_THAT(refusal(folder / "none"), AllOf(HasSubstr("none"), HasSubstr("No such file")));
  EXPECT_THAT(refusal(folder.path()), HasSubstr("not a plain file"));
  EXPECT_THAT(refusal(folder.write("empty", "")), HasSubstr("empty' is not a Quorate recording"));
  EXPECT_THAT(refusal(folder.write("text", std::string(500, 'x'))), HasSubstr("text' is not a"));
  must(fill(0)->close());
  EXPECT_THAT(refusal(file), HasSubstr("nothing in it"));

  SQLite::Database database(file.string(), SQLite::OPEN_READWRITE);
  database.exec(
      "DROP TABLE about; CREATE VIEW about AS WITH RECURSIVE r(n) AS "
      "(SELECT 1 UNION ALL SELECT n FROM r) SELECT max(n) AS body FROM r");
  EXPECT_THAT(refusal(file), HasSubstr("run.qrec' is not a readable recording"));
  database.exec("PRAGMA user_version = 2");
  EXPECT_THAT(refusal(file), AllOf(HasSubstr("run.qrec"), HasSubstr("use a newer Quorate")));
}

TEST_F(Recordings, AFileIsReplacedOnlyIfAskedAndOnlyByAWholeOne) {
  folder.write("run.qrec", "precious");
  EXPECT_THAT(error_of(Recording::create(file, {})).message, HasSubstr("run.qrec' exists"));
  must(fill(3, {.replace = true})->flush());
  EXPECT_EQ(bytes_of(file), "precious");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 1);
  must(fill(3, {.replace = true})->close());
  EXPECT_EQ(must(Recording::open(file))->extent()->last.frame, 2);
}

TEST(Segments, PassOverWhatALaterReleaseAdds) {
  // Field 100 holds a number, and the second event is of the kind "new".
  const Bytes later = FrameEncoder(false).encode({.events = {{.observer = "n1"}}}, true) +
                      "\xa0\x06\x01" + "\x22\x05\x0a\x03new";
  const Frame frame = must(Segment{.times = {0s}, .frames = {later}}.frame(0));
  ASSERT_EQ(frame.events.size(), 1);
  EXPECT_EQ(frame.events[0].observer, "n1");
  EXPECT_EQ(frame.skipped, 1);
  EXPECT_FALSE((Segment{.times = {0s}, .frames = {"\x22\x7f"}}.frame(0)));
}

TEST_F(Recordings, HoldKeysAndValuesOnlyIfAsked) {
  const lab::Scenario scenario{.duration = 1s, .steps = {{500ms, "put hush-key hush-value"}}};
  must(record_run(scenario, file, {}));
  EXPECT_THAT(contents_of(file), AllOf(HasSubstr("level_raised"), Not(HasSubstr("hush"))));

  const fs::path full = folder / "full.qrec";
  must(record_run(scenario, full, {.values = true}));
  EXPECT_EQ(fs::status(full).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  const auto opened = must(Recording::open(full));
  must(opened->copy_to(file, true));
  EXPECT_THAT(contents_of(file), HasSubstr("hush-value"));
  must(opened->copy_to(file, false));
  EXPECT_THAT(contents_of(file), Not(HasSubstr("hush")));
  const std::vector<Frame> frames = frames_in(*must(Recording::open(file)));
  EXPECT_EQ(frames.size(), frames_in(*opened).size());
  EXPECT_EQ(frames.front().scenario->steps.at(0).words, "put withheld withheld");
}

TEST(Segments, HoldTheWireWithEachBroadcastOnceAndItsWritesOnlyIfAsked) {
  const auto simulation = must(lab::Simulation::start({.duration = 2s, .workload = {.rate = 0}}));
  simulation->run_for(500ms);
  must(simulation->inject("hold proposal"));
  must(simulation->inject("put hush-key hush-value"));
  simulation->run_for(50ms);
  const Wire wire{.now = simulation->now(),
                  .messages = shown_part(simulation->messages(lab::Heartbeats::left_out, 200),
                                         simulation->epoch())};
  const auto segment_of = [](const Wire& held, bool values) {
    const Frame frame{.wire = std::make_shared<const Wire>(held)};
    return Segment{.times = {0s}, .frames = {FrameEncoder(values).encode(frame, true)}};
  };

  Segment full = segment_of(wire, true);
  const auto read = must(full.frame(0)).wire;
  ASSERT_EQ(read->messages.size(), 3);
  EXPECT_EQ(read->now, 550ms);
  const Wire::Message& last = read->messages.back();
  EXPECT_EQ(last.to, wire.messages.back().to);
  EXPECT_EQ(last.due, kNever);
  EXPECT_EQ(last.body, read->messages.front().body);
  EXPECT_EQ(last.body->info.kind, MessageKind::proposal);
  EXPECT_THAT(last.body->contents, testing::ElementsAre(HasSubstr("'hush-key' = 'hush-value'")));

  must(full.withhold_values());
  for (const Segment& bare : {full, segment_of(wire, false)}) {
    EXPECT_THAT(bare.encoded(), Not(HasSubstr("hush")));
    const auto body = must(bare.frame(0)).wire->messages.at(0).body;
    EXPECT_EQ(body->start, "");
    EXPECT_EQ(body->size_bytes, last.body->size_bytes);
  }

  EXPECT_FALSE(segment_of({.messages = std::vector(201, last)}, true).frame(0));
  // A wire with one message, and no body for it.
  EXPECT_FALSE((Segment{.times = {0s}, .frames = {"\x62\x04\x22\x02\x08\x01"}}.frame(0)));
}

TEST_F(Recordings, ARecordedRunIsTheSameRunWithAllItsEvents) {
  const lab::Scenario scenario{.duration = 2s, .steps = {{500ms, "crash leader"}}};
  std::size_t events = 0;
  const lab::Report plain =
      must(lab::Simulation::start(scenario, {.on_event = [&](const Event&) { ++events; }}))
          ->finish();
  EXPECT_EQ(must(record_run(scenario, file, {.values = true})).trace_digest, plain.trace_digest);
  const std::vector<Frame> frames = frames_in(*must(Recording::open(file)));
  for (const Frame& frame : frames) events -= frame.events.size();
  EXPECT_EQ(events, 0);
  EXPECT_TRUE(frames.back().lab->finished);
  EXPECT_EQ(frames.back().lab->report.trace_digest, plain.trace_digest);
  EXPECT_EQ(make_picture(*frames.back().views).health, Health::degraded);
}

}  // namespace
}  // namespace quorate::recording
