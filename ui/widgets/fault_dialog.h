// Asks for a fault's particulars, and says what it will do to the quorum before it is given.
#pragma once

#include <QCoreApplication>
#include <QDialog>

#include "faults/fault.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {

class Session;

struct FaultChoice {
  FaultKind kind = FaultKind::crash;
  const char* verb = "";
  QString title;
  QString effect;
};

class FaultDialog : public QDialog {
  Q_DECLARE_TR_FUNCTIONS(FaultDialog)

 public:
  /// Every fault, in the order of the menus.
  [[nodiscard]] static std::vector<FaultChoice> choices();
  /// Opens the dialog with what `draft` already says filled in.
  static void ask(Session& session, QWidget* parent, const Fault& draft);
  /// Gives a complete fault at once, unless others may depend on the cluster and it could harm it.
  static void give(Session& session, QWidget* parent, const Fault& fault);

 private:
  FaultDialog(Session& session, QWidget* parent, const Fault& draft);

  void addFields(const Fault& draft);
  void addRow(const QString& label, QWidget* field);
  QComboBox* addMember(const char* name, const QString& label, const std::string& chosen);
  [[nodiscard]] Result<Fault> fault() const;
  [[nodiscard]] Result<Duration> lifetime() const;
  void refresh();

  Session& session_;
  FaultChoice choice_;
  QGridLayout* form_;
  /// In the order of the fault's words.
  std::vector<std::function<QString()>> words_;
  QLineEdit* lifetime_ = nullptr;
  Label* impact_;
  QPushButton* apply_;
};

}  // namespace quorate::ui
