// The buttons that break and heal the cluster.
#pragma once

#include <QCoreApplication>
#include <QWidget>

class QMenu;

namespace quorate::ui {

class Session;

class FaultBar : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(FaultBar)

 public:
  explicit FaultBar(Session& session);

  /// Adds an entry for every fault, named as its verb. Each opens the dialog.
  static void fillMenu(Session& session, QMenu* menu, QWidget* parent);
};

}  // namespace quorate::ui
