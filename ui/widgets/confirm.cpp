#include "ui/widgets/confirm.h"

#include <QDialog>

#include "ui/models/session.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {

void confirm(QWidget* parent, const QString& cost, std::function<void()> proceed) {
  if (cost.isEmpty()) {
    proceed();
    return;
  }
  auto* dialog = new QDialog(parent->window());
  dialog->setObjectName("confirmDialog");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(Session::tr("Go on?"));
  dialog->setFixedWidth(380);
  auto* cancel = makeButton("cancel", Session::tr("Cancel"), [dialog] { dialog->reject(); });
  auto* accept =
      makeButton("proceed", Session::tr("Go on"), [dialog] { dialog->accept(); }, "danger");
  auto* layout = new QVBoxLayout(dialog);
  layout->setContentsMargins(20, 18, 20, 16);
  layout->setSpacing(16);
  layout->addWidget(makeParagraph(cost, Tone::plain));
  layout->addLayout(makeRow({nullptr, cancel, accept}));
  cancel->setDefault(true);
  QObject::connect(dialog, &QDialog::accepted, parent, std::move(proceed));
  dialog->open();
}

void switchTo(Session& session, QWidget* parent, const Origin& origin) {
  confirm(parent, session.info().closingCost, [&session, origin] { session.open(origin); });
}

}  // namespace quorate::ui
