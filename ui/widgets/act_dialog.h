// The base of the dialogs whose action an operator signs.
#pragma once

#include "core/request.h"
#include "ui/sources/source.h"
#include "ui/widgets/form_dialog.h"

namespace quorate::ui {

class ActDialog : public FormDialog {
  Q_DECLARE_TR_FUNCTIONS(ActDialog)

 protected:
  ActDialog(Session& session, QWidget* parent, const Look& look);

  /// Adds the choice of operator, and below the fields a line for `say`.
  void addSigner(const std::string& first = {});
  [[nodiscard]] std::string signer() const;
  /// Says what will follow or, in its place, what stands in the way.
  void say(const QString& outcome, const QString& obstacle = {});
  /// Tells the user what became of the act called `title`.
  [[nodiscard]] Done<ActReply> reporter(const QString& title) const;

 private:
  std::vector<std::string> signers_;
  QComboBox* signer_ = nullptr;
  Label* outcome_;
};

}  // namespace quorate::ui
