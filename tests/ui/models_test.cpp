#include <QAbstractItemModelTester>
#include <QRandomGenerator>

#include "harness.h"
#include "suites.h"
#include "ui/models/events_model.h"
#include "ui/models/listings.h"
#include "ui/models/scenario_fields.h"
#include "ui/models/sequence.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

Event blockAt(Level level, const std::string& observer, Height height, const std::string& name,
              const std::string& parent) {
  return {.kind = level == Level::none ? EventKind::block_received : EventKind::level_raised,
          .observer = observer,
          .member = "n1",
          .round = height,
          .height = height,
          .block = sha256(name),
          .parent = sha256(parent),
          .level = level};
}

}  // namespace

void ModelsTest::rowsChangeWithoutLosingTheirPlace() {
  RowsModel model({"Key", "Value"}, nullptr);
  const QAbstractItemModelTester tester(&model);
  model.setRows({{"b", {{"b"}}}, {"c", {{"c"}}}});
  const QPersistentModelIndex held = model.index(1, 0);
  model.setRows({{"a", {{"a"}}}, {"z", {{"z"}}}, {"c", {{"changed"}}}});
  QCOMPARE(held.row(), 2);
  QCOMPARE(held.data().toString(), "changed");

  QRandomGenerator random(7);
  for (int turn = 0; turn < 200; ++turn) {
    std::vector<Row> rows;
    for (int left = random.bounded(9); left > 0; --left) {
      rows.push_back({std::to_string(random.bounded(8)), {{QString::number(random.bounded(3))}}});
    }
    model.setRows(rows);
    QVERIFY(model.rows() == rows);
  }
}

void ModelsTest::eventsAreFilteredAndBounded() {
  EventLog log;
  EventsModel model(nullptr);
  const QAbstractItemModelTester tester(&model);
  log.add({.kind = EventKind::vote_cast, .observer = "n1"});
  log.add({.kind = EventKind::peer_dead, .observer = "n1", .member = "n3"});
  log.add({.kind = EventKind::peer_alive, .observer = "n2", .member = "n4"});
  const auto listed = [&](EventFilter filter) {
    model.setFilter(std::move(filter));
    model.catchUp(log);
    return model.rowCount({});
  };
  QCOMPARE(listed({EventTopic::incidents}), 2);
  QCOMPARE(model.cellAt(0, 3).text, "n2 hears n4.");
  QCOMPARE(listed({EventTopic::votes}), 1);
  QCOMPARE(listed({EventTopic::everything, "n3"}), 1);
  QCOMPARE(listed({EventTopic::everything, "", "DEAD"}), 1);
  QCOMPARE(listed({EventTopic::everything}), 3);
  for (int burst = 0; burst < 3; ++burst) {
    for (int i = 0; i < 15'000; ++i) log.add({.kind = EventKind::vote_cast});
    model.catchUp(log);
  }
  QCOMPARE(model.rowCount({}), EventLog::kRecent + EventLog::kIncidents);
}

void ModelsTest::incidentsOutliveAFloodOfVotes() {
  EventLog log;
  log.add({.kind = EventKind::round_failed});
  for (std::size_t i = 0; i < 2 * EventLog::kRecent; ++i) log.add({.kind = EventKind::vote_seen});
  log.add({.kind = EventKind::peer_dead});
  const std::vector<LoggedPtr> kept = log.after(0);
  QCOMPARE(kept.size(), EventLog::kRecent + 1);
  QVERIFY(kept.front()->event.kind == EventKind::round_failed);
  QVERIFY(kept.back()->event.kind == EventKind::peer_dead);
  QCOMPARE(log.after(log.total() - 1).size(), 1);
  QVERIFY(log.after(log.total()).empty());
}

void ModelsTest::csvHoldsNoFormula() {
  QCOMPARE(csvField("=1+1"), "\"'=1+1\"");
  QCOMPARE(csvField("  @SUM(A1)"), "\"'  @SUM(A1)\"");
  QCOMPARE(csvField("-2"), "\"'-2\"");
  QCOMPARE(csvField("say \"a,b\""), "\"say \"\"a,b\"\"\"");
  QCOMPARE(csvField("a\r\n=b"), "\"a\\x0d\\x0a=b\"");
  QCOMPARE(csvField(""), "\"\"");
}

void ModelsTest::aLosingBlockIsABranchAndNoFork() {
  Chain chain;
  chain.note(blockAt(Level::none, "n1", 1, "a", ""));
  chain.note(blockAt(Level::none, "n1", 2, "loser", "a"));
  chain.note(blockAt(Level::committed, "n2", 2, "b", "a"));
  QVERIFY(!chain.fork());
  QVERIFY(chain.find({1, {}})->committers.has("n2"));
  const std::vector<PlacedBlock> placed = chain.place(2, 2);
  QCOMPARE(placed.size(), 2);
  QVERIFY(placed[0].block->hash == sha256("b") && placed[0].branch == 0);
  QVERIFY(placed[1].block->dropped && placed[1].branch == 1);
}

void ModelsTest::aForkIsKeptHoweverLongTheChainGrows() {
  Chain chain;
  chain.note(blockAt(Level::committed, "n1", 1, "1", ""));
  chain.note(blockAt(Level::committed, "n2", 1, "rival", ""));
  for (Height height = 2; height < 3 * Chain::kCapacity; ++height) {
    chain.note(blockAt(Level::committed, "n1", height, std::to_string(height),
                       std::to_string(height - 1)));
  }
  QCOMPARE(chain.fork().value_or(0), 1);
  QCOMPARE(levelCell(chain, *chain.find({1, sha256("rival")})).text, "forked");
  QVERIFY(chain.size() < Chain::kCapacity + 20);
}

void ModelsTest::aFailedRoundKeepsItsReason() {
  RoundLog rounds;
  for (const char* observer : {"n1", "n2"}) {
    rounds.note(Event{.kind = EventKind::round_failed,
                      .observer = observer,
                      .member = "n3",
                      .round = 1,
                      .detail = "no block came"});
  }
  for (Round round = 2; round < 5000; ++round) {
    rounds.note(Event{.kind = EventKind::round_started, .round = round, .detail = "its turn"});
  }
  QCOMPARE(rounds.failures(), 1);
  QVERIFY(rounds.all().size() < 3 * RoundLog::kCapacity);
  const std::vector<Row> failed = Listings::rounds(rounds, true);
  QCOMPARE(failed.size(), 1);
  QCOMPARE(failed[0].cells[3].text, "failed: no block came");
}

void ModelsTest::arrivalsAreLinkedOnlyToSendsThatWereSeen() {
  EventLog log;
  log.add({.kind = EventKind::vote_seen,
           .time = 2ms,
           .observer = "n2",
           .member = "n1",
           .phase = Phase::prepare});
  log.add({.kind = EventKind::vote_cast, .time = 1ms, .observer = "n1", .phase = Phase::prepare});
  log.add({.kind = EventKind::vote_seen,
           .time = 3ms,
           .observer = "n2",
           .member = "n3",
           .phase = Phase::prepare});
  const auto steps = sequenceOf(log, {"n1", "n2", "n3"}, 10, {});
  QCOMPARE(steps.size(), 3);
  QCOMPARE(steps[1].lane, 1);
  QVERIFY(steps[1].sent == 0);
  QVERIFY(!steps[2].sent);
  QVERIFY(sequenceOf(log, {"n1", "n2"}, 10, RoundRef{0, 9}).empty());
}

void ModelsTest::aMemberCatchingUpDoesNotInflateTheRate() {
  Metrics metrics;
  Status ahead{.node = "n1", .writes = 10'000};
  Status behind{.node = "n2"};
  metrics.note(0s, {&behind, &ahead});
  ahead.time = behind.time = 2s;
  ahead.writes = behind.writes = 10'100;
  metrics.note(2s, {&behind, &ahead});
  QCOMPARE(metrics.samples().back().writesPerSecond.value_or(-1), 50.0);
  QVERIFY(!metrics.samples().back().p99Ms);
  metrics.note(3s, {});
  QVERIFY(!metrics.samples().back().writesPerSecond);
}

void ModelsTest::scenarioFieldsReadBackWhatTheyShow() {
  const lab::Scenario original{.seed = ~std::uint64_t{0},
                               .duration = 1500ms,
                               .members = 7,
                               .settings = {.ordering = "pbft", .heartbeat = 30ms},
                               .network = {.jitter = 0ms, .loss_ppm = 123'457, .reorder_ppm = 1}};
  lab::Scenario copy;
  for (const ScenarioField& field : scenarioFields()) {
    test::must(field.set(copy, field.get(original)));
    QVERIFY2(!field.set(copy, "-1"), field.key.c_str());
  }
  QVERIFY(copy == original);
}

void ModelsTest::preferencesAreKeptAndANewerFileIsLeftAlone() {
  test::TempDir folder;
  const QString file = QString::fromStdString(folder / "console.ini");
  Preferences preferences = test::must(Preferences::load(file));
  preferences.light = true;
  QVERIFY(!preferences.remember({}));
  for (const char* path : {"/a, b/n1", "/c/n2", "/a, b/n1"}) {
    QVERIFY(preferences.remember({.kind = Origin::Kind::node, .path = path, .profile = "/p.toml"}));
  }
  test::must(preferences.save());
  const Preferences loaded = test::must(Preferences::load(file));
  QVERIFY(loaded.light);
  QCOMPARE(loaded.recent.size(), 2);
  QCOMPARE(loaded.recent[0].path.string(), "/a, b/n1");
  QCOMPARE(loaded.recent[0].profile.string(), "/p.toml");

  const auto newer = folder.write("newer.ini", "[General]\nversion=2\n");
  QVERIFY(test::error_of(Preferences::load(newer.c_str())).message.find("newer console") !=
          std::string::npos);
}

}  // namespace quorate::ui
