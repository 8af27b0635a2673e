// The console's one window: the sidebar, the health banner, the pages, the inspector and the menus.
#pragma once

#include <QCoreApplication>
#include <QMainWindow>

#include "ui/models/preferences.h"
#include "ui/theme/theme.h"

class QStackedWidget;

namespace quorate::ui {

class HealthBanner;
class Label;
class Session;
class Sidebar;

class Window : public QMainWindow {
  Q_DECLARE_TR_FUNCTIONS(Window)

 public:
  /// `session` must outlive it.
  Window(Session& session, Preferences preferences);

  /// Does nothing for a name that no page has.
  void showPage(const QString& name);
  void setTheme(Theme theme);
  /// Called once for each proposal that waits in a real cluster, with plain text.
  std::function<void(const QString& title, const QString& body)> notifyDesktop;

 protected:
  void showEvent(QShowEvent* event) override;
  void closeEvent(QCloseEvent* event) override;
  void contextMenuEvent(QContextMenuEvent* event) override;
  bool focusNextPrevChild(bool next) override;

 private:
  [[nodiscard]] QWidget* makeNotice();
  [[nodiscard]] QWidget* makeProgress();
  void fillFileMenu(QMenu* menu);
  void fillRecent(QMenu* menu);
  void fillViewMenu(QMenu* menu);
  void fillClusterMenu(QMenu* menu);
  void openMember(bool withProfile);
  void fillHelpMenu(QMenu* menu);
  void remember();
  void announceProposals();
  void refresh();

  Session& session_;
  Preferences preferences_;
  Sidebar* sidebar_ = nullptr;
  HealthBanner* banner_ = nullptr;
  QStackedWidget* pages_;
  QWidget* inspector_;
  QWidget* notice_ = nullptr;
  Label* noticeText_;
  QWidget* progress_ = nullptr;
  std::uint64_t announcedProposal_ = 0;
};

}  // namespace quorate::ui
