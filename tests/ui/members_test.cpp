#include <QFile>
#include <QTableView>

#include "config/ports.h"
#include "harness.h"
#include "runtime/newcomer.h"
#include "runtime/node.h"
#include "suites.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

/// Four members that all vote, and two operators who must agree.
void openSmallDemo(Console& console) {
  console.open({.members = 4, .settings = {.approvals = 2}});
  console.click("membersTab");
}

}  // namespace

void MembersTest::anInvitedNewcomerNeedsBothOperators() {
  const test::TempDir folder;
  const PortRange port = test::must(PortRange::reserve(1));
  Console console;
  QStringList notified;
  console.window.notifyDesktop = [&](const QString&, const QString& body) { notified << body; };
  openSmallDemo(console);
  console.click("inviteMember");
  console.type("invitationLifetime", "soon");
  QVERIFY(!console.find("applyAct")->isEnabled());
  console.type("invitationLifetime", "1h");
  console.click("applyAct");
  console.pick(folder / "invitation.toml");
  EVENTUALLY(console.text("noticeText").startsWith("Saved"));
  QVERIFY(!QFile(folder / "invitation.toml").permissions().testFlag(QFile::ReadOther));

  const Join join = test::must(
      prepare_newcomer(folder / "eve", test::must(read_invitation(folder / "invitation.toml")),
                       {.name = "eve", .listen = "127.0.0.1:" + std::to_string(port.first())}));
  const QString print = QString::fromStdString(fingerprint(join.certificate));
  const auto newcomer = test::must(Node::start({.folder = folder / "eve", .log = LogTarget::none}));
  EVENTUALLY(console.lists("proposalFacts", "Fingerprint|" + print));
  QVERIFY(console.lists("rosterTable", "eve|–|asks to join"));
  console.window.resize(1280, 720);
  QCoreApplication::sendPostedEvents(nullptr, QEvent::LayoutRequest);
  EVENTUALLY(console.window.width() == 1280 && !console.find<Table>("rosterTable")->shortens(4, 5));
  QVERIFY(console.find("membersBadge")->isVisible() && console.text("membersBadge") == "1");
  EVENTUALLY(console.draws("proposalShifts", "quorum: 3 → 4"));

  console.click("approveProposal");
  console.type("expectedFingerprint", "00" + print);
  QVERIFY(console.text("actOutcome").contains("differ") && !console.find("applyAct")->isEnabled());
  console.type("expectedFingerprint", print.toLower());
  QCOMPARE(console.text("actOutcome"), "The fingerprints match. This is signature 1 of 2.");
  console.click("applyAct");
  EVENTUALLY(console.lists("proposalTable", "Add eve|admin|1 of 2 signed"));
  QCOMPARE(console.session.members().size(), 4);

  console.click("approveProposal");
  console.choose("signer", "admin");
  QVERIFY(console.find("applyAct")->accessibleDescription().contains("signed it already"));
  console.choose("signer", "admin2");
  console.click("applyAct");
  EVENTUALLY(console.lists("rosterTable", "eve|voter|up|") &&
             console.lists("epochTable", "|caught up|"));
  QVERIFY(console.lists("proposalTable", "Add eve|admin and admin2|passed"));
  QVERIFY(!console.find("membersBadge")->isVisible());
  QCOMPARE(notified, QStringList{"Add eve"});
}

void MembersTest::addStartsANewcomerWhoCanBeRejected() {
  Console console;
  openSmallDemo(console);
  console.click("overviewTab");
  console.click("quickAdd");
  console.type("newcomerName", "n2");
  QCOMPARE(console.text("actOutcome"), "That name is taken.");
  console.type("newcomerName", "n5");
  console.click("applyAct");
  EVENTUALLY(console.draws("approvalBrief", "Add n5"));
  console.signAs("quickReject", "admin2");
  console.click("membersTab");
  EVENTUALLY(console.lists("proposalFacts", "Rejected by|admin2"));
  console.signAs("rejectProposal", "admin");
  EVENTUALLY(console.lists("proposalTable", "Add n5|nobody|rejected"));
  QVERIFY(!console.lists("rosterTable", "n5|"));

  console.signAs("addMember", "admin2");
  EVENTUALLY(console.lists("proposalFacts", "invited by admin2"));
  console.signAs("approveProposal", "admin");
  EVENTUALLY(console.lists("proposalFacts", "Approved by|admin"));
  console.signAs("approveProposal", "admin2");
  EVENTUALLY(console.lists("rosterTable", "n6|voter|up|") && console.says("Healthy"));
}

void MembersTest::aRemovalFirstSaysWhatItCosts() {
  Console console;
  openSmallDemo(console);
  EVENTUALLY(console.says("Healthy"));
  console.trigger("crash");
  console.choose("faultMember", "n4");
  console.click("applyFault");
  console.click("removeMember");
  console.choose("actMember", "n1");
  EVENTUALLY(console.lists("actFacts", "It would be refused") &&
             !console.find("applyAct")->isEnabled());
  console.click("cancelAct");

  console.trigger("healEverything");
  console.session.select(MemberRef{"n1"});
  console.click("removeSelected");
  EVENTUALLY(console.draws("actShifts", "may stop: 1 → 0") &&
             console.draws("actShifts", "may lie: 1 → 0"));
  QVERIFY(console.draws("actShifts", "voters: 4 → 3"));
  console.click("applyAct");
  EVENTUALLY(console.lists("proposalTable", "Remove n1|admin|1 of 2 signed"));
  console.signAs("approveProposal", "admin2");
  EVENTUALLY(console.lists("rosterTable", "n1|–|removed") && console.says("Healthy"));
  QCOMPARE(console.text("mayLie"), "0");
  const auto afterRemoval = console.height();
  EVENTUALLY(console.height() > afterRemoval + 2);
}

void MembersTest::aWipedMemberRecovers() {
  Console console;
  openSmallDemo(console);
  EVENTUALLY(console.says("Healthy") && console.height() > 0);
  console.trigger("wipe");
  console.choose("faultMember", "n3");
  console.click("applyFault");
  EVENTUALLY(console.lists("epochTable", "|requested|") && console.says("Healthy"));
  EVENTUALLY(console.lists("rosterTable", "n3|voter|up|"));
}

void MembersTest::actsInTheLabBecomeSteps() {
  Console console;
  console.open(inLab(
      {.duration = 1h, .settings = {.committee = 4, .approvals = 2}, .workload = {.rate = 5}}, 3));
  console.click("membersTab");
  console.signAs("addMember", "admin");
  console.signAs("approveProposal", "admin3");
  EVENTUALLY(console.lists("proposalFacts", "Approved by|admin3"));
  console.signAs("approveProposal", "admin2");
  EVENTUALLY(console.lists("rosterTable", "n5|standby|up|"));

  console.click("committeeTab");
  console.click("resizeCommittee");
  console.type("committeeSize", "3");
  EVENTUALLY(console.lists("actFacts", "can lose nobody"));
  console.type("committeeSize", "many");
  QVERIFY(console.text("actOutcome").contains("'many'"));
  console.type("committeeSize", "5");
  EVENTUALLY(console.lists("actFacts", "Gains a seat|n5"));
  console.click("applyAct");
  console.click("overviewTab");
  console.signAs("quickApprove", "admin2");
  EVENTUALLY(console.session.voters().size() == 5);

  QStringList steps;
  for (const lab::Step& step : console.session.lab()->scenario.steps) steps << step.words.c_str();
  QCOMPARE(steps, (QStringList{"member add n5", "approve 1 by admin3", "approve 1 by admin2",
                               "settings set committee=5", "approve 2 by admin2"}));
}

void MembersTest::theCommitteeShowsWhoLostASeatAndWhy() {
  Console console;
  console.open(inLab(
      {.duration = 1h, .members = 7, .settings = {.committee = 4}, .workload = {.rate = 20}}, 10));
  console.click("committeeTab");
  EVENTUALLY(console.draws("scores", "n2: voter, 64/64"));
  QVERIFY(console.text("committeePrice").contains("1 lying voter, however many standbys"));
  QVERIFY(console.text("committeePrice").contains("all 7 voting it would tolerate 2"));
  QVERIFY(console.draws("scores", "The cut") && console.draws("rankGrid", "For n3, n7 ranks 1"));

  console.click("ageMember");
  console.choose("faultMember", "n2");
  // Late in this curve it is silent most of the time, so it cannot keep its seat by luck.
  console.choose("faultCurve", "wear-out");
  console.type("faultArgument", "1000");
  console.click("applyFault");
  EVENTUALLY(console.draws("scores", "n2: standby") &&
             console.draws("seatHistory", "n2 became a standby"));
  EVENTUALLY(console.draws("bitGrid", "n2 did not do its part"));
  console.choose("judge", "n2");
  EVENTUALLY(console.count("bitGrid", Tone::failed) == 0);
  console.clickMark("seatHistory", EpochRef{2});
  EVENTUALLY(console.lists("inspectorFacts", "n5 became a voter"));

  console.click("heartbeatsTab");
  console.choose("listener", "n7");
  QVERIFY(console.draws("strips", "n6: not watched"));
  QVERIFY(!console.draws("hearing", "As n7 hears n6") &&
          console.draws("hearing", "As n7 hears n1"));
}

}  // namespace quorate::ui
