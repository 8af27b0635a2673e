#include "ui/widgets/form_dialog.h"

#include <QComboBox>
#include <QLineEdit>

#include "ui/models/session.h"
#include "ui/pages/rehearsal.h"

namespace quorate::ui {

FormDialog::FormDialog(Session& session, QWidget* parent, const Look& look)
    : QDialog(parent->window()),
      session_(session),
      layout_(new QVBoxLayout(this)),
      form_(new QGridLayout),
      apply_(makeButton(
          "", look.verb,
          [this] {
            apply();
            accept();
          },
          look.dangerous ? "danger" : "primary")),
      cancel_(makeButton("", tr("Cancel"), [this] { reject(); })),
      buttons_(makeRow({nullptr, cancel_, apply_})) {
  setObjectName(look.subject.toLower() + "Dialog");
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(look.title);
  setFixedWidth(480);
  apply_->setObjectName("apply" + look.subject);
  cancel_->setObjectName("cancel" + look.subject);
  form_->setColumnMinimumWidth(0, 80);
  form_->setColumnStretch(1, 1);
  form_->setHorizontalSpacing(12);
  layout_->setContentsMargins(20, 18, 20, 16);
  layout_->setSpacing(11);
  layout_->addWidget(new Label(look.title, 16, Tone::plain, QFont::DemiBold));
  layout_->addWidget(makeParagraph(look.purpose));
  layout_->addLayout(form_);
  layout_->addWidget(makeRule());
  layout_->addLayout(buttons_);
  apply_->setDefault(true);
  if (session.info().guarded) makeCautious();
  session.watch(this, [this] { refresh(); });
  session.onReset(this, [this] { reject(); });
}

void FormDialog::present() {
  presented_ = true;
  refresh();
  // The buttons were made first, but come last.
  QWidgetList stops;
  for (int row = 1; row < form_->rowCount(); ++row)
    stops << form_->itemAtPosition(row, 1)->widget();
  if (rehearse_ != nullptr) stops << rehearse_;
  stops << cancel_ << apply_;
  for (int i = 1; i < stops.size(); ++i) setTabOrder(stops[i - 1], stops[i]);
  stops.front()->setFocus();
  ensurePolished();
  resize(width(), layout_->totalHeightForWidth(width()));
  open();
}

void FormDialog::offerRehearsal(std::function<Result<std::vector<std::string>>()> steps) {
  if (session_.lab() != nullptr) return;
  rehearse_ = makeRehearseButton(session_, "rehearse", std::move(steps));
  buttons_->insertWidget(0, rehearse_);
}

void FormDialog::makeCautious() {
  apply_->setDefault(false);
  cancel_->setDefault(true);
}

QLineEdit* FormDialog::addText(const char* name, const QString& label, const QString& text) {
  QLineEdit* field = makeField(name, label);
  field->setText(text);
  connect(field, &QLineEdit::textChanged, this, [this] {
    if (presented_) refresh();
  });
  addRow(label, field);
  return field;
}

QComboBox* FormDialog::addChoice(const char* name, const QString& label,
                                 const QStringList& choices) {
  QComboBox* box = makeChoice(name, label);
  box->addItems(choices);
  connect(box, &QComboBox::currentIndexChanged, this, [this] {
    if (presented_) refresh();
  });
  addRow(label, box);
  return box;
}

void FormDialog::addOutcome(QWidget* widget) {
  layout_->insertWidget(layout_->count() - 1, widget);
}

void FormDialog::addRow(const QString& label, QWidget* field) {
  const int row = form_->rowCount();
  form_->addWidget(new Label(label), row, 0);
  form_->addWidget(field, row, 1);
}

}  // namespace quorate::ui
