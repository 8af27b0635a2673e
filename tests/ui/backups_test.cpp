#include <QPushButton>
#include <QTableView>

#include "client/client.h"
#include "client/receipt.h"
#include "config/files.h"
#include "config/ports.h"
#include "harness.h"
#include "runtime/create_cluster.h"
#include "runtime/node.h"
#include "suites.h"
#include "ui/models/events_model.h"
#include "ui/models/listings.h"
#include "ui/models/versions.h"

namespace quorate::ui {
namespace {

/// Four members in this process, which a console watches as a remote cluster.
struct WatchedCluster {
  explicit WatchedCluster(Console& console) {
    for (const auto& member : files.node_folders)
      nodes.push_back(test::must(Node::start({.folder = member, .log = LogTarget::none})));
    console.open({.kind = Origin::Kind::profile, .path = files.profiles[0]});
  }

  test::TempDir folder;
  PortRange ports = test::must(PortRange::reserve(4));
  CreatedCluster files = test::must(create_cluster(folder / "c", {.base_port = ports.first()}));
  std::vector<std::unique_ptr<Node>> nodes;
};

void putColour(const Console& console) {
  console.click("dataTab");
  console.type("writeKey", "colour");
  console.type("writeValue", "blue");
  console.click("put");
}

void clickFirstRow(const Console& console, const char* table) {
  QTest::mouseClick(console.find<QTableView>(table)->viewport(), Qt::LeftButton, {}, {20, 10});
}

}  // namespace

void BackupsTest::backsUpOnRequestAndListsSurvivors() {
  Console console;
  WatchedCluster cluster(console);
  console.click("backupsTab");
  EVENTUALLY(console.lines("versionTable").filter("|none yet|").size() == 4);
  QVERIFY(console.lines("backupTable").isEmpty() &&
          console.lists("backupFacts", "quorate restore"));

  console.click("backUpNow");
  QVERIFY(console.text("backupOutcome").startsWith("Backing up"));
  QCOMPARE(console.find<QPushButton>("backUpNow")->isEnabled(), false);
  EVENTUALLY(console.lines("versionTable").filter("|1 of 1|").size() == 4 &&
             console.lines("backupTable").size() == 1 && console.text("backupOutcome").isEmpty());
  QVERIFY(console.draws("versionFigures", "state version: 1"));
  QVERIFY(std::filesystem::exists(
      console.lines("backupTable").front().section('|', 6, 6).toStdString()));

  putColour(console);
  EVENTUALLY(console.lists("ownWrites", "committed in block"));
  console.click("backupsTab");
  cluster.nodes.resize(2);
  EVENTUALLY(console.lists("backupTable", "survivor|") &&
             console.lists("backupFacts", "after losing its quorum"));
  QVERIFY(console.find<QPushButton>("backUpNow")->toolTip().contains("quorum"));
}

void BackupsTest::aBrokenStoreIsNamed() {
  Console console;
  WatchedCluster cluster(console);
  std::filesystem::remove_all(cluster.folder / "c" / "backups");
  test::must(write_file(cluster.folder / "c" / "backups", "not a folder"));
  console.click("backupsTab");
  console.click("backUpNow");
  EVENTUALLY(console.text("backupOutcome").startsWith("No backup was made") &&
             console.lists("versionTable", "no backup: "));
  QVERIFY(console.text("backupOutcome").contains("backups"));
  QVERIFY(storageTroubles(console.session) > 0);
}

void BackupsTest::receiptsAreSavedFromDataAndBlocks() {
  Console console;
  const WatchedCluster cluster(console);
  const Profile profile = test::must(read_profile(cluster.files.profiles[0]));
  const auto saved = [&](const char* name) {
    const Receipt receipt = test::must(read_file(cluster.folder / name).and_then(parse_receipt));
    test::must(verify_receipt(receipt, profile));
    return receipt.key + "=" + receipt.value.value_or("");
  };
  putColour(console);
  EVENTUALLY(console.lists("dataTable", "colour|blue"));
  QVERIFY(console.find<QPushButton>("saveKeyReceipt")->toolTip().contains("Select a key"));
  clickFirstRow(console, "dataTable");
  console.click("saveKeyReceipt");
  console.pick(cluster.folder / "key.receipt");
  EVENTUALLY(std::filesystem::exists(cluster.folder / "key.receipt"));
  QCOMPARE(saved("key.receipt"), "colour=blue");

  const WriteReply both = test::must(
      test::must(Client::open(profile, {.timeout = std::chrono::seconds(60)}))
          ->write({{.key = "colour", .value = "red"}, {.key = "shape", .value = "round"}}));
  console.click("blocksTab");
  console.session.select(BlockRef{both.height, {}});
  console.click("saveBlockReceipt");
  console.choose("receiptKey", "shape");
  console.click("applyReceipt");
  console.pick(cluster.folder / "block.receipt");
  EVENTUALLY(std::filesystem::exists(cluster.folder / "block.receipt"));
  QCOMPARE(saved("block.receipt"), "shape=round");
}

void BackupsTest::theLabBacksUpAndSaysWhatIsPruned() {
  lab::Scenario scenario;
  scenario.duration = std::chrono::hours(1);
  scenario.settings.version_every = 400;
  scenario.workload.rate = 100;
  Console console;
  console.open(inLab(scenario));
  console.click("backupsTab");
  EVENTUALLY(console.lines("backupTable").size() >= 2 && console.lists("versionTable", "|from "));
  console.click("backUpNow");
  EVENTUALLY(!console.session.lab()->scenario.steps.empty());

  // The console itself holds the newest blocks, pruned or not.
  EVENTUALLY(console.session.chain().at(2).empty());
  console.click("labPlay");
  console.click("blocksTab");
  console.session.select(BlockRef{2, {}});
  EVENTUALLY(console.draws("chain", "Block 2, pruned") && console.lists("blockTable", "2|pruned") &&
             console.lists("inspectorFacts", "is pruned"));
  QVERIFY(console.find<QPushButton>("saveBlockReceipt")->toolTip().contains("simulated"));
}

void BackupsTest::transfersAndDamageAreSpelledOut() {
  std::vector<Status> statuses(4);
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    statuses[i] = {.node = "n" + std::to_string(i + 1),
                   .epoch = 1,
                   .height = 900,
                   .state_version = 7,
                   .storage = {.applied = 900, .own_version = 7, .first_height = 600},
                   .has_quorum = true,
                   .quorum = {.voters = 4}};
    for (const char* name : {"n1", "n2", "n3", "n4"})
      statuses[i].members.push_back({.name = name, .alive = true});
  }
  statuses[1].storage = {.applied = 900, .own_version = 6, .archive = true, .damage = "a\nblock"};
  statuses[3].height = 0;
  statuses[3].storage = {.transfer = TransferStatus{7, 800, "fetching", "n2", 3, 6, 2048}};
  const ClusterPicture picture = make_picture(statuses);

  const std::vector<Row> rows = Versions::members(picture);
  QCOMPARE(rows[0].cells[4].text, "from 600");
  QCOMPARE(rows[1].cells[1], (Cell{"6 of 7", Tone::waiting}));
  QCOMPARE(rows[1].cells[4].text, "all, archive");
  QCOMPARE(rows[1].cells[5], (Cell{"damaged: a\\x0ablock", Tone::failed}));
  QCOMPARE(Listings::roster(picture, nullptr)[3].cells[3], (Cell{"25%", Tone::action, 0.25}));
  QVERIFY(
      Versions::catchingUp(picture).startsWith("n4 is fetching version 7 from n2: chunk 3 of 6"));
  QCOMPARE(firstKeptBlock(picture), 1);
  statuses[1].storage.first_height = 500;
  QCOMPARE(firstKeptBlock(make_picture(statuses)), 500);
}

void BackupsTest::routineIsNoIncidentAndOutlivesVotes() {
  EventLog log;
  for (const EventKind kind :
       {EventKind::version_taken, EventKind::version_certified, EventKind::backup_failed,
        EventKind::ledger_pruned, EventKind::backup_written, EventKind::peer_dead}) {
    log.add({.kind = kind});
  }
  for (std::size_t i = 0; i < EventLog::kRecent; ++i) log.add({.kind = EventKind::vote_seen});
  EventsModel model(nullptr);
  for (const auto& [topic, count] :
       {std::pair(EventTopic::versions, 5), std::pair(EventTopic::incidents, 2)}) {
    model.setFilter({topic});
    model.catchUp(log);
    QCOMPARE(model.rowCount({}), count);
  }
  QVERIFY(std::ranges::is_sorted(log.after(0), {}, &LoggedEvent::number));
}

}  // namespace quorate::ui
