#include "ui/pages/window.h"

#include <QApplication>
#include <QContextMenuEvent>
#include <QMenuBar>
#include <QProgressBar>
#include <QShortcut>
#include <QStackedWidget>

#include "ui/models/proposals.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/lab_menu.h"
#include "ui/pages/pages.h"
#include "ui/pages/sidebar.h"
#include "ui/pages/time_menu.h"
#include "ui/widgets/health_banner.h"
#include "ui/widgets/inspector.h"
#include "ui/widgets/keyboard.h"
#include "ui/widgets/pictures.h"
#include "ui/widgets/transport.h"

namespace quorate::ui {

Window::Window(Session& session, Preferences preferences)
    : session_(session),
      preferences_(std::move(preferences)),
      pages_(new QStackedWidget),
      inspector_(new Inspector(session)),
      noticeText_(makeParagraph()) {
  setWindowIcon(QIcon(":/icons/quorate.svg"));
  session.showPage = [this](const QString& name) { showPage(name); };
  QMenu* file = menuBar()->addMenu(tr("&File"));
  sidebar_ = new Sidebar(session, file);
  fillFileMenu(file);
  fillViewMenu(menuBar()->addMenu(tr("&View")));
  fillTimeMenu(session, menuBar()->addMenu(tr("&Time")), this);
  fillClusterMenu(menuBar()->addMenu(tr("&Cluster")));
  fillLabMenu(session, menuBar()->addMenu(tr("&Lab")), this);
  fillHelpMenu(menuBar()->addMenu(tr("&Help")));
  // The page in sight sets no size: the window has one for them all.
  pages_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);

  QBoxLayout* middle = makeCardRow();
  middle->addWidget(pages_, 1);
  middle->addWidget(inspector_);
  QBoxLayout* main = makeCardColumn();
  main->setContentsMargins(14, 12, 14, 12);
  // Before the banner's own watcher. In a low window only the overview can spare the room.
  session.watch(
      this, [this] { banner_->setOpensOnAlarm(pages_->currentIndex() == 0 || height() >= 860); });
  banner_ = new HealthBanner(session);
  main->addWidget(banner_);
  main->addLayout(middle, 1);
  main->addWidget(new Transport(session));
  QHBoxLayout* whole = makeRow({sidebar_}, 0);
  whole->addLayout(main, 1);
  setCentralWidget(new QWidget);
  centralWidget()->setLayout(whole);
  centralWidget()->setFocusPolicy(Qt::ClickFocus);
  centralWidget()->setFocus();
  notice_ = makeNotice();
  progress_ = makeProgress();

  connect(new QShortcut(Qt::Key_Escape, this), &QShortcut::activated, this, [this] {
    session_.notify({}, Tone::plain);
    session_.select({});
  });
  for (const PageSpec& spec : pageSpecs()) {
    QWidget* page = spec.make(session);
    page->setObjectName(QString(spec.name) + "Page");
    pages_->addWidget(page);
  }
  session.watch(this, [this] { refresh(); });
  session.onReset(this, [this] {
    announcedProposal_ = 0;
    if (preferences_.remember(session_.origin())) remember();
  });
  setMinimumSize(1100, 640);
  if (!restoreGeometry(preferences_.geometry)) resize(1440, 900);
  showPage(pageSpecs().front().name);
  refresh();
}

// It floats above the page, so that nothing moves under the pointer when it comes and goes.
QWidget* Window::makeNotice() {
  auto* notice = new QFrame(centralWidget());
  notice->setObjectName("notice");
  noticeText_->setObjectName("noticeText");
  noticeText_->setAlignment(Qt::AlignLeft | Qt::AlignVCenter);
  auto* close =
      makeButton("closeNotice", "×", [this] { session_.notify({}, Tone::plain); }, "quiet");
  close->setAccessibleName(tr("Dismiss"));
  QHBoxLayout* row = makeRow({noticeText_, close});
  row->setContentsMargins(14, 9, 8, 9);
  row->setStretch(0, 1);
  notice->setLayout(row);
  return notice;
}

QWidget* Window::makeProgress() {
  auto* bar = new QProgressBar(centralWidget());
  bar->setObjectName("progress");
  bar->setAccessibleName(tr("Working"));
  bar->setRange(0, 0);
  bar->setTextVisible(false);
  return bar;
}

void Window::showPage(const QString& name) {
  auto* page = pages_->findChild<QWidget*>(name + "Page", Qt::FindDirectChildrenOnly);
  if (page == nullptr) return;
  pages_->setCurrentWidget(page);
  sidebar_->setCurrent(name);
  session_.announce();
}

void Window::setTheme(Theme theme) {
  applyTheme(theme);
  preferences_.light = theme == Theme::light;
  remember();
  session_.announce();
}

void Window::announceProposals() {
  if (session_.roster() == nullptr || session_.lab() != nullptr || session_.isPast()) return;
  QStringList fresh;
  for (const OpenProposal& open : session_.roster()->open) {
    if (open.proposal.id <= announcedProposal_) continue;
    announcedProposal_ = open.proposal.id;
    fresh << Proposals::title(open.proposal.amendment);
  }
  if (fresh.isEmpty()) return;
  QApplication::alert(this);
  if (notifyDesktop)
    notifyDesktop(tr("Waiting for approval in %1").arg(session_.info().title),
                  fresh.mid(0, 5).join('\n'));
}

void Window::refresh() {
  announceProposals();
  setWindowTitle(session_.source() == nullptr ? "Quorate" : session_.info().title + " – Quorate");
  const bool inspecting = !isEmpty(session_.selection()) &&
                          pageSpecs().at(static_cast<std::size_t>(pages_->currentIndex())).inspects;
  const bool moved = inspector_->isHidden() == inspecting;
  inspector_->setVisible(inspecting);
  // What has just appeared was passed over by this refresh.
  if (moved) QTimer::singleShot(0, this, [this] { session_.announce(); });

  progress_->setGeometry(0, 0, centralWidget()->width(), 3);
  progress_->setVisible(session_.isBusy());

  const Notice& notice = session_.notice();
  notice_->setVisible(!notice.text.isEmpty());
  noticeText_->say(notice.text, notice.tone);
  const int width = std::min(noticeText_->fontMetrics().horizontalAdvance(notice.text) + 72, 720);
  const int height = notice_->heightForWidth(width);
  notice_->setGeometry((centralWidget()->width() + sidebar_->width() - width) / 2,
                       centralWidget()->height() - height - 76, width, height);
}

void Window::remember() {
  preferences_.geometry = saveGeometry();
  session_.inBackground<void>(
      this, [copy = preferences_] { return copy.save(); },
      [this](const Result<>& saved) {
        if (!saved) session_.notify(Words::capital(shown(saved.error().message)), Tone::waiting);
      });
}

void Window::showEvent(QShowEvent* /*event*/) {
  QTimer::singleShot(0, this, [this] { session_.announce(); });
}

void Window::contextMenuEvent(QContextMenuEvent* event) {
  QWidget* card = cardAround(
      event->reason() == QContextMenuEvent::Keyboard ? focusWidget() : childAt(event->pos()));
  if (card == nullptr) return;
  auto* menu = new QMenu(this);
  menu->setAttribute(Qt::WA_DeleteOnClose);
  menu->addAction(tr("&Save this view as a picture…"), card,
                  [this, card] { savePicture(session_, card); })
      ->setObjectName("saveThisView");
  menu->popup(event->globalPos());
}

// Cards come and go, so the order is made when it is needed.
bool Window::focusNextPrevChild(bool next) {
  orderTabStops(centralWidget());
  return QMainWindow::focusNextPrevChild(next);
}

void Window::closeEvent(QCloseEvent* /*event*/) {
  remember();
}

}  // namespace quorate::ui
