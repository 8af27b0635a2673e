// Asks for a fault's particulars, and says what it will do to the quorum before it is given.
#pragma once

#include "faults/fault.h"
#include "ui/widgets/form_dialog.h"

namespace quorate::ui {

struct FaultChoice {
  FaultKind kind = FaultKind::crash;
  const char* verb = "";
  QString title;
  QString effect;
};

class FaultDialog : public FormDialog {
  Q_DECLARE_TR_FUNCTIONS(FaultDialog)

 public:
  /// Every fault, in the order of the menus.
  [[nodiscard]] static std::vector<FaultChoice> choices();
  /// Opens the dialog with what `draft` already says filled in.
  static void ask(Session& session, QWidget* parent, const Fault& draft);
  /// Gives a complete fault at once, unless others may depend on the cluster and it could harm it.
  static void give(Session& session, QWidget* parent, const Fault& fault);
  /// Why this kind of fault cannot be given; empty if it can.
  [[nodiscard]] static QString obstacle(const Session& session, FaultKind kind);

 private:
  FaultDialog(Session& session, QWidget* parent, const FaultChoice& choice, const Fault& draft);

  void addFields(const Fault& draft);
  QComboBox* addMember(const char* name, const QString& label, const std::string& chosen);
  [[nodiscard]] Result<Fault> fault() const;
  [[nodiscard]] Result<Duration> lifetime() const;
  void refresh() override;
  void apply() override;

  FaultChoice choice_;
  /// In the order of the fault's words.
  std::vector<std::function<QString()>> words_;
  QLineEdit* lifetime_ = nullptr;
  Label* impact_;
};

}  // namespace quorate::ui
