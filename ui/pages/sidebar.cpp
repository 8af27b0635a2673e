#include "ui/pages/sidebar.h"

#include <QMenu>

#include "ui/models/session.h"
#include "ui/pages/pages.h"
#include "ui/widgets/canvas.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {
namespace {

class Badge : public QLabel {
 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    drawGlyph(painter, Glyph::dot, QRectF(rect()).center(), width() / 2.0, colors().amber);
    painter.setFont(textFont(10, QFont::Bold));
    painter.setPen(colors().card);
    painter.drawText(rect(), Qt::AlignCenter, text());
  }
};

QPushButton* makeClusterButton(Session& session, QMenu* clusters) {
  QPushButton* button = makeButton("clusterButton", {}, {}, "cluster");
  button->setMenu(clusters);
  button->setAccessibleName(Session::tr("Open another cluster"));
  auto* title = new Label({}, 13, Tone::plain, QFont::DemiBold);
  auto* subtitle = new Label({}, 11);
  title->setObjectName("clusterTitle");
  title->setContentsMargins(0, 0, 14, 0);
  auto* lines = new QVBoxLayout(button);
  lines->setContentsMargins(12, 7, 4, 7);
  lines->setSpacing(1);
  lines->addWidget(title);
  lines->addWidget(subtitle);
  session.watch(button, [&session, title, subtitle] {
    title->setText(session.source() == nullptr ? Session::tr("No cluster") : session.info().title);
    const std::size_t size = session.members().size();
    QString about = session.info().subtitle;
    if (about.isEmpty() && size > 0 && session.info().ownsMembers) {
      about = (size == 1 ? Session::tr("%1 embedded member") : Session::tr("%1 embedded members"))
                  .arg(size);
    }
    subtitle->setText(session.isOpening() ? Session::tr("opening…") : about);
  });
  return button;
}

QPushButton* makePageButton(Session& session, const PageSpec& page) {
  QPushButton* button =
      makeButton("", page.title, [&session, name = page.name] { session.showPage(name); }, "page");
  button->setObjectName(QString(page.name) + "Tab");
  button->setCheckable(true);
  button->setAutoExclusive(true);
  if (page.badge == nullptr) return button;
  auto* badge = new Badge;
  badge->setObjectName(QString(page.name) + "Badge");
  badge->setFixedSize(18, 18);
  button->setLayout(makeRow({nullptr, badge}));
  button->layout()->setContentsMargins(0, 0, 8, 0);
  badge->hide();
  session.watch(button, [&session, badge, count = page.badge] {
    const std::size_t waiting = count(session);
    badge->setText(QString::number(std::min<std::size_t>(waiting, 99)));
    badge->setVisible(waiting > 0);
  });
  return button;
}

}  // namespace

Sidebar::Sidebar(Session& session, QMenu* clusters) {
  setObjectName("sidebar");
  setFixedWidth(172);
  auto* name = new Label("Quorate", 19, Tone::plain, QFont::Bold);
  name->setContentsMargins(8, 0, 0, 8);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(11, 18, 12, 12);
  layout->setSpacing(3);
  layout->addWidget(name);
  layout->addWidget(makeClusterButton(session, clusters));
  layout->addSpacing(11);
  for (const PageSpec& page : pageSpecs()) {
    if (page.startsGroup) {
      QHBoxLayout* rule = makeRow({makeRule()});
      rule->setContentsMargins(8, 6, 8, 6);
      layout->addLayout(rule);
    }
    layout->addWidget(makePageButton(session, page));
  }
  layout->addStretch();
}

void Sidebar::setCurrent(const QString& page) {
  auto* current = findChild<QPushButton*>(page + "Tab");
  current->setChecked(true);
  // Tab stops at this one, and the arrows go to the others.
  for (QPushButton* button : findChildren<QPushButton*>()) {
    if (button->autoExclusive())
      button->setFocusPolicy(button == current ? Qt::TabFocus : Qt::NoFocus);
  }
}

}  // namespace quorate::ui
