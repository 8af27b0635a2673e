#include "ui/widgets/fault_bar.h"

#include <QMenu>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/fault_dialog.h"

namespace quorate::ui {

FaultBar::FaultBar(Session& session) {
  const auto asking = [this, &session](FaultKind kind) {
    return [this, &session, kind] { FaultDialog::ask(session, this, {.kind = kind}); };
  };
  auto* crash = makeButton("crashLeader", tr("Crash leader"), [this, &session] {
    FaultDialog::give(session, this, {.kind = FaultKind::crash, .node = "leader"});
  });
  auto* partition = makeButton("partitionGroups", tr("Partition…"), asking(FaultKind::partition));
  auto* delay = makeButton("delayMember", tr("Delay…"), asking(FaultKind::delay));
  auto* more = makeButton("moreFaults", tr("More faults"), {});
  auto* heal = makeButton(
      "healAll", tr("Heal all"),
      [this, &session] { FaultDialog::give(session, this, {.kind = FaultKind::heal}); }, "good");
  more->setProperty("menu", true);
  more->setMenu(new QMenu(more));
  fillMenu(session, more->menu(), this);
  setLayout(makeRow({crash, partition, delay, more, nullptr, heal}, 6));

  session.watch(this, [=, &session] {
    const QString obstacle = session.faultObstacle();
    const auto unless = [&](bool able, const QString& why) {
      return obstacle.isEmpty() && !able ? why : obstacle;
    };
    const OrderingStatus* ordering = session.ordering();
    setObstacle(crash, unless(ordering != nullptr && !ordering->leader.empty(),
                              tr("There is no leader just now.")));
    setObstacle(partition, unless(session.members().size() > 1, tr("One member cannot be split.")));
    for (QWidget* button : {delay, more, heal}) setObstacle(button, obstacle);
  });
}

void FaultBar::fillMenu(Session& session, QMenu* menu, QWidget* parent) {
  std::vector<std::pair<QAction*, FaultChoice>> entries;
  for (const FaultChoice& choice : FaultDialog::choices()) {
    if (choice.kind == FaultKind::partition || choice.kind == FaultKind::mute ||
        choice.kind == FaultKind::orderer_fork || choice.kind == FaultKind::heal) {
      menu->addSeparator();
    }
    QAction* action =
        menu->addAction(choice.title + "…", parent, [&session, parent, kind = choice.kind] {
          FaultDialog::ask(session, parent, {.kind = kind});
        });
    action->setObjectName(choice.verb);
    entries.emplace_back(action, choice);
  }
  menu->setToolTipsVisible(true);
  connect(menu, &QMenu::aboutToShow, menu, [&session, entries] {
    for (const auto& [action, choice] : entries) {
      const QString obstacle = FaultDialog::obstacle(session, choice.kind);
      action->setEnabled(obstacle.isEmpty());
      action->setToolTip(plainTip(obstacle.isEmpty() ? choice.effect : obstacle));
    }
  });
}

}  // namespace quorate::ui
