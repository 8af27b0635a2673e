// A dialog that asks for the particulars of an action, and says what it will do before it is taken.
#pragma once

#include <QCoreApplication>
#include <QDialog>
#include <string>
#include <vector>

#include "core/result.h"
#include "ui/widgets/controls.h"

class QGridLayout;

namespace quorate::ui {

class Session;

/// It deletes itself when closed, and closes when another cluster opens.
class FormDialog : public QDialog {
  Q_DECLARE_TR_FUNCTIONS(FormDialog)

 public:
  struct Look {
    /// With "Fault", the buttons are named applyFault and cancelFault.
    QString subject;
    QString title;
    QString purpose;
    QString verb;
    bool dangerous = false;
  };

  /// Opens it without waiting.
  void present();

 protected:
  FormDialog(Session& session, QWidget* parent, const Look& look);

  /// Called when a field or the session has changed.
  virtual void refresh() = 0;
  /// Called as the dialog closes, so what comes later must not belong to it.
  virtual void apply() = 0;

  QLineEdit* addText(const char* name, const QString& label, const QString& text);
  QComboBox* addChoice(const char* name, const QString& label, const QStringList& choices);
  /// Between the fields and the buttons.
  void addOutcome(QWidget* widget);
  /// Adds a button that tries `steps` on a copy in the lab, unless the cluster is in the lab.
  void offerRehearsal(std::function<Result<std::vector<std::string>>()> steps);
  /// Leaves the Return key to Cancel.
  void makeCautious();
  void block(const QString& obstacle) { setObstacle(apply_, obstacle); }
  [[nodiscard]] Session& session() const { return session_; }

 private:
  void addRow(const QString& label, QWidget* field);

  Session& session_;
  QVBoxLayout* layout_;
  QGridLayout* form_;
  QPushButton* apply_;
  QPushButton* cancel_;
  QHBoxLayout* buttons_;
  QPushButton* rehearse_ = nullptr;
  bool presented_ = false;
};

}  // namespace quorate::ui
