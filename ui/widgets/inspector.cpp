#include "ui/widgets/inspector.h"

#include <QClipboard>
#include <QGuiApplication>
#include <QMenu>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/fault_bar.h"
#include "ui/widgets/fault_dialog.h"

namespace quorate::ui {

Inspector::Inspector(Session& session)
    : Card({}),
      session_(session),
      facts_(new FactsView(session, "inspectorFacts", tr("What is selected"))),
      faults_(makeButton("memberFaults", tr("Faults"), {})),
      remove_(makeButton("removeSelected", tr("Remove…"), [this] { askToRemove(session_, this); })),
      cut_(makeButton("cutLink", tr("Cut this link…"),
                      [this] {
                        if (const auto* link = std::get_if<LinkRef>(&session_.selection())) {
                          FaultDialog::ask(
                              session_, this,
                              {.kind = FaultKind::cut, .node = link->from, .other = link->to});
                        }
                      })),
      messages_(makeButton("showMessages", tr("Show its messages"),
                           [this] { session_.showPage("rounds"); })) {
  setObjectName("inspector");
  setFixedWidth(302);
  auto* close = makeButton("closeInspector", "×", [this] { session_.select({}); }, "quiet");
  close->setAccessibleName(tr("Close the inspector"));
  addTool(close);
  faults_->setProperty("menu", true);
  faults_->setMenu(new QMenu(faults_));
  FaultBar::fillMenu(session, faults_->menu(), this);
  auto* copy = makeButton("copyDetails", tr("Copy"), [this] {
    QGuiApplication::clipboard()->setText(toText(detailsOf(session_, session_.selection())));
  });
  body()->addWidget(makeScrolling(facts_));
  addFooter(makeRow({faults_, remove_, cut_, messages_, nullptr, copy}));
  session.watch(this, [this] { refresh(); });
}

void Inspector::refresh() {
  const Selection& selected = session_.selection();
  Details details = detailsOf(session_, selected);
  setTitle(fontMetrics().elidedText(details.title, Qt::ElideRight, 130));
  setNote(details.state, details.tone);
  facts_->setFacts(std::move(details.facts));
  const auto* member = std::get_if<MemberRef>(&selected);
  for (QWidget* button : {faults_, remove_}) {
    button->setVisible(member != nullptr && holds(session_.members(), member->name));
  }
  setObstacle(remove_, session_.actObstacle());
  cut_->setVisible(std::holds_alternative<LinkRef>(selected));
  messages_->setVisible(std::holds_alternative<BlockRef>(selected) ||
                        std::holds_alternative<RoundRef>(selected));
  for (QWidget* button : {faults_, cut_}) setObstacle(button, session_.faultObstacle());
}

}  // namespace quorate::ui
