#include <QTableView>

#include "harness.h"
#include "suites.h"

namespace quorate::ui {

void DemoTest::survivesACrashedLeaderAndHeals_data() {
  QTest::addColumn<QString>("engine");
  for (const std::string& engine : engine_names()) QTest::newRow(engine.c_str()) << engine.c_str();
}

void DemoTest::survivesACrashedLeaderAndHeals() {
  QFETCH(const QString, engine);
  Console console;
  console.open({.members = 4, .settings = {.ordering = engine.toStdString()}});
  EVENTUALLY(console.says("Healthy") && console.height() > 0 &&
             console.count("overviewStrips", Tone::good) == 3);
  const std::uint64_t failures = console.session.rounds().failures();

  console.click("crashLeader");
  EVENTUALLY(console.says("Degraded") && console.count("overviewStrips", Tone::failed) == 1);
  EVENTUALLY(console.session.rounds().failures() > failures);
  QCOMPARE(console.text("mayStop"), "0");
  const auto afterCrash = console.height();
  EVENTUALLY(console.height() > afterCrash + 2);
  console.click("roundsTab");
  console.click("onlyFailed");
  EVENTUALLY(console.lists("roundTable", "|failed"));

  console.click("overviewTab");
  console.click("healAll");
  EVENTUALLY(console.says("Healthy") && console.count("overviewStrips", Tone::good) == 3);
  QCOMPARE(console.text("mayStop"), "1");
}

void DemoTest::aStandbyTakesTheSeatOfACrashedLeader() {
  Console console;
  console.open({});
  EVENTUALLY(console.says("Healthy") && console.height() > 0 &&
             console.count("overviewStrips", Tone::good) == 6);
  QCOMPARE(console.session.voters().size(), 4);
  QVERIFY(console.draws("ring", "n7: standby") && console.draws("auditBrief", "0 of 3 votes"));
  EVENTUALLY(console.draws("approvalBrief", "4 voters, 3 standbys"));

  const std::vector<std::string> before = console.session.voters();
  console.click("crashLeader");
  EVENTUALLY(console.says("Degraded") && console.session.voters() != before &&
             console.text("mayStop") == "1");
  const auto afterSwap = console.height();
  EVENTUALLY(console.height() > afterSwap + 2 &&
             console.count("overviewStrips", Tone::failed) == 1);
  console.click("healAll");
  EVENTUALLY(console.says("Healthy") && console.count("overviewStrips", Tone::good) == 6);
}

void DemoTest::followsAWriteToItsBlock() {
  Console console;
  console.open({});
  console.trigger("workload");
  console.click("dataTab");
  console.type("prefix", "colour");
  console.type("writeKey", "colour");
  console.type("writeValue", "blue");
  console.click("put");
  EVENTUALLY(console.lists("ownWrites", "put colour|committed in block"));
  EVENTUALLY(console.lines("dataTable").size() == 1 && console.lists("dataTable", "colour|blue"));
  QTest::mouseClick(console.find<QTableView>("ownWrites")->viewport(), Qt::LeftButton, {},
                    {20, 10});
  EVENTUALLY(console.lists("inspectorFacts", "colour = blue"));
  console.click("delete");
  EVENTUALLY(console.lines("dataTable").isEmpty());
}

}  // namespace quorate::ui
