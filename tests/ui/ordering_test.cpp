#include <QRegularExpression>

#include "harness.h"
#include "suites.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

lab::Scenario underAudit(Duration duration, std::vector<lab::Step> steps = {}) {
  return {.duration = duration,
          .settings = {.ordering = "lft,raft,pbft", .audit = true},
          .workload = {.rate = 10},
          .steps = std::move(steps)};
}

}  // namespace

void OrderingTest::aForkingServiceIsVotedOut() {
  Console console;
  console.open({});
  console.click("orderingTab");
  EVENTUALLY(console.says("Healthy") && console.height() > 0 &&
             console.count("checks", Tone::good) == 3);
  QVERIFY(console.draws("candidateRow", "lft: serves as #0"));
  QVERIFY(console.draws("changeProgress", "0 of 3 votes to change"));

  console.click("forkOrderer");
  // These members run in real time. The fourth vote counts if it arrives together with the third.
  EVENTUALLY(console.draws("changeProgress", "3 votes moved it to #1 raft") ||
             console.draws("changeProgress", "4 votes moved it to #1 raft"));
  QVERIFY(console.draws("candidateRow", "raft: serves as #1"));
  EVENTUALLY(console.lists("changeRequests", "For #1 raft, over a fork. ") &&
             !console.lines("changeTable").empty());
  const QString first = console.lines("changeTable").back();
  QVERIFY2(first.contains(QRegularExpression(R"(lft → #1 raft\|[\d,]+\|[34]\|.*safety)")),
           qPrintable(first));
  const auto afterChange = console.height();
  EVENTUALLY(console.height() > afterChange + 2 && console.count("checks", Tone::good) == 3);
  QVERIFY(!console.session.chain().fork());

  console.click("voteToChange");
  console.click("applyChange");
  EVENTUALLY(console.lists("changeTable", "raft → #2 pbft") &&
             console.lists("changeRequests", "operator"));
}

void OrderingTest::oneVoteStandsAloneAndTwoMakeTheChange() {
  Console console;
  console.open(inLab(underAudit(1h), 1));
  console.click("quickVote");
  console.choose("changeVoter", "n4");
  QVERIFY(console.text("changeOutcome").startsWith("That makes 1 of 3 votes"));
  console.click("applyChange");
  EVENTUALLY(console.draws("auditBrief", "1 of 3 votes to change"));
  QVERIFY(console.draws("auditBrief", "n4 voted at an operator's request"));
  QCOMPARE(console.text("orderingBadge"), "1");

  console.click("quickVote");
  console.choose("changeVoter", "n2");
  QVERIFY(console.text("changeOutcome").startsWith("The voters move to #1 raft"));
  console.click("applyChange");
  EVENTUALLY(console.draws("auditBrief", "moved it to #1 raft") &&
             console.session.engine() == "raft");
  console.click("roundsTab");
  EVENTUALLY(console.lines("roundTable").value(0).endsWith("|current|1 · #1"));
}

void OrderingTest::aStallIsTimedAndThenBlamed() {
  Console console;
  console.open(inLab(underAudit(1h), 1));
  console.click("orderingTab");
  console.click("stallOrderer");
  EVENTUALLY(console.draws("checks", "liveness, suspect"));
  EVENTUALLY(console.lists("changeRequests", "over a stall") &&
             console.lists("changeTable", "|liveness"));
}

void OrderingTest::aForkLeavesABranchAndAuditsRaiseBlocks() {
  Console console;
  console.open(inLab(underAudit(3s, {{1s, "orderer fork"}})));
  EVENTUALLY(console.text("labVerdict") == "Safe and live");
  QVERIFY(!console.session.chain().fork());
  console.click("blocksTab");
  console.click("earlierBranch");
  EVENTUALLY(console.draws("chain", "dropped") && console.lists("inspectorFacts", "Rival|"));

  console.type("goToHeight", "2");
  QTest::keyClick(console.find("goToHeight"), Qt::Key_Return);
  EVENTUALLY(console.lists("inspectorFacts", "Committed by|the audits in block"));
  const BlockAudit audit = console.session.chain().find({2, {}})->audit.value();
  QVERIFY(2 < audit.prepared_by && audit.prepared_by < audit.committed_by);
  QVERIFY(console.session.chain().find({2, {}})->voters.size() >= 3);
  EVENTUALLY(console.lists(
      "blockTable", QString("|block %1|block %2|").arg(audit.prepared_by).arg(audit.committed_by)));
  QCOMPARE(console.clippedButtons(), QStringList());
}

void OrderingTest::anOutsideServiceIsShownAndVotedOut() {
  lab::Scenario scenario = underAudit(1h, {{4s, "outside down"}});
  scenario.settings.ordering = "etcd://a:2379+b:2379,lft";
  Console console;
  console.open(inLab(scenario, 2));
  console.click("orderingTab");
  EVENTUALLY(console.lists("outsideTable", "#0 etcd|n4|a:2379|reachable|10 ms|") &&
             console.draws("candidateRow", "b:2379: serves as #0 · reachable, delay "));
  EVENTUALLY(console.lists("outsideTable", "n4|a:2379|down|–|") &&
             console.lists("changeTable", "etcd → #1 lft"));
  EVENTUALLY(console.lists("changeRequests", "The service is down: nothing listens at a:2379") &&
             console.draws("candidateRow", "next, as #2 · down"));
  QCOMPARE(console.lines("outsideTable").size(), 4);
}

void OrderingTest::auditIsSwitchedOnByProposal() {
  Console console;
  console.open(
      inLab({.duration = 1h, .settings = {.ordering = "raft"}, .workload = {.rate = 5}}, 3));
  console.click("orderingTab");
  console.click("switchAuditOn");
  EVENTUALLY(console.draws("actShifts", "may lie: 0 → 1"));
  console.click("applyAct");
  EVENTUALLY(console.draws("candidateRow", "raft: serves as #0") &&
             console.draws("candidateRow", "lft: next"));
  EVENTUALLY(console.lines("auditorTable").size() == 4);
}

}  // namespace quorate::ui
