#include <QAbstractItemModelTester>
#include <QRandomGenerator>

#include "harness.h"
#include "suites.h"
#include "ui/models/events_model.h"
#include "ui/models/listings.h"
#include "ui/models/ranking.h"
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
  QCOMPARE(model.rowCount({}), EventLog::kRecent + EventLog::kIncidents + EventLog::kChores);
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
  QCOMPARE(csvField("a; =b;c"), "\"a;' =b;c\"");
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

void ModelsTest::roundsStartAgainWithEachEpochAndService() {
  ServiceClock clock;
  RoundLog rounds;
  const auto happen = [&](EventKind kind, Duration time, EpochNumber epoch, Round round) {
    const Event event{.kind = kind, .time = time, .observer = "n1", .epoch = epoch, .round = round};
    clock.note(event);
    rounds.note(event, clock.serviceOf(event));
  };
  clock.note(Status{.node = "n1"});
  // The status that tells of the new service overtakes the last events of the old one.
  clock.note(Status{.node = "n1", .time = 9s, .ordering = {.number = 1}});
  happen(EventKind::round_started, 1s, 1, 70);
  happen(EventKind::change_started, 2s, 1, 1);
  happen(EventKind::round_started, 3s, 1, 1);
  QVERIFY(rounds.current() == (RoundRef{1, 1, 1}));
  happen(EventKind::epoch_started, 4s, 2, 0);
  happen(EventKind::round_started, 4s, 2, 1);
  rounds.note(Status{.node = "standby", .epoch = 2});

  QStringList listed;
  for (const Row& row : Listings::rounds(rounds, false))
    listed << row.cells[0].text + ' ' + row.cells[3].text;
  QCOMPARE(listed,
           (QStringList{"1 current", "1 epoch 2 began", "70 the voters turned to service 1"}));
}

void ModelsTest::anAuditCoversOnlyTheAncestorsOfItsService() {
  Chain chain;
  chain.note(blockAt(Level::none, "n1", 1, "base", ""), 0);
  chain.note(blockAt(Level::none, "n1", 2, "change", "base"), 1);
  chain.note(blockAt(Level::none, "n1", 3, "next", "change"), 1);
  chain.noteAudit(sha256("next"), "n2");
  QVERIFY(chain.find({2, {}})->voters.has("n2"));
  QVERIFY(!chain.find({1, {}})->voters.has("n2"));
}

void ModelsTest::oneLiarDoesNotMoveTheRanking() {
  std::vector<Status> statuses;
  for (const std::string name : {"n1", "n2", "n3", "n4", "n5"}) {
    Status& status = statuses.emplace_back(Status{.node = name, .has_quorum = true, .quorum = {4}});
    const bool lies = name == "n4";
    if (name != "n5") status.bit_heights = {1, 2, 3, 4};
    const auto row = [&](const char* member, std::uint32_t score,
                         MemberRole role = MemberRole::voter) {
      status.members.push_back(
          {.name = member, .role = role, .alive = true, .bits = "....", .score = score});
    };
    row("n1", lies ? 4 : 1);
    row("n2", lies ? 0 : 4);
    row("n3", 3);
    row("n4", 3);
    row("n5", 4, MemberRole::standby);
  }
  const Ranking ranking = rankingOf(make_picture(statuses), nullptr);
  QStringList order;
  for (const Ranked& member : ranking.members)
    order << QString("%1#%2").arg(member.name.c_str()).arg(member.median->rank);
  QCOMPARE(order.join(' '), "n2#1 n3#3 n4#3 n1#5 n5#1");
  QCOMPARE(ranking.seated, 4);
  QCOMPARE(ranking.members[0].own.at(3)->rank, 5);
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
  QCOMPARE(sequenceOf(log, {"n1", "n2"}, 10, {}).size(), 2);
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
                               .settings = {.ordering = "pbft,raft",
                                            .audit = true,
                                            .committee = 4,
                                            .heartbeat = 30ms,
                                            .approval = Approval::automatic},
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
