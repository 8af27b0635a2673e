// The list of pages. A page is a widget that watches the session; adding one takes a line here.
#pragma once

#include <QString>
#include <vector>

class QWidget;

namespace quorate::ui {

class Session;

struct PageSpec {
  /// Its English title in lower case, as `--page` takes it.
  const char* name = "";
  QString title;
  QWidget* (*make)(Session&) = nullptr;
  /// How many things on it want attention. May be null.
  std::size_t (*badge)(const Session&) = nullptr;
  /// A rule goes above it in the sidebar.
  bool startsGroup = false;
  /// False if nothing on it can be selected, so that the inspector would only take its room.
  bool inspects = true;
};

[[nodiscard]] std::vector<PageSpec> pageSpecs();

[[nodiscard]] QWidget* makeOverviewPage(Session& session);
[[nodiscard]] QWidget* makeBlocksPage(Session& session);
[[nodiscard]] QWidget* makeRoundsPage(Session& session);
[[nodiscard]] QWidget* makeCommitteePage(Session& session);
[[nodiscard]] QWidget* makeHeartbeatsPage(Session& session);
[[nodiscard]] QWidget* makeOrderingPage(Session& session);
[[nodiscard]] QWidget* makeMembersPage(Session& session);
[[nodiscard]] QWidget* makeBackupsPage(Session& session);
[[nodiscard]] QWidget* makeDataPage(Session& session);
[[nodiscard]] QWidget* makeEventsPage(Session& session);
[[nodiscard]] QWidget* makeLabPage(Session& session);
[[nodiscard]] QWidget* makeLessonsPage(Session& session);

}  // namespace quorate::ui
