// The name of the open cluster, and the way to every page.
#pragma once

#include <QFrame>
#include <QString>

class QMenu;

namespace quorate::ui {

class Session;

class Sidebar : public QFrame {
 public:
  /// `clusters` opens from the cluster's name.
  Sidebar(Session& session, QMenu* clusters);

  void setCurrent(const QString& page);
};

}  // namespace quorate::ui
