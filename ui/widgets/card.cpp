#include "ui/widgets/card.h"

namespace quorate::ui {

Card::Card(const QString& title, QWidget* content)
    : title_(makeButton("cardTitle", {}, {}, "title")),
      note_(new Label),
      head_(makeRow({title_})),
      body_(new QVBoxLayout),
      whole_(new QVBoxLayout(this)) {
  setProperty("card", true);
  setTitle(title);
  title_->setFocusPolicy(Qt::NoFocus);
  title_->setAttribute(Qt::WA_TransparentForMouseEvents);
  note_->setObjectName("cardNote");
  note_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  // A note that changes must not shift the cards about.
  note_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  head_->addWidget(note_, 1);
  head_->setContentsMargins(14, 11, 15, 6);
  body_->setContentsMargins(15, 2, 15, 12);
  body_->setSpacing(8);
  whole_->setContentsMargins({});
  whole_->setSpacing(0);
  whole_->addLayout(head_);
  whole_->addLayout(body_, 1);
  if (content != nullptr) body_->addWidget(content, 1);
}

void Card::setTitle(const QString& title) {
  if (title == accessibleName()) return;
  title_->setText(withoutMnemonic(title));
  setAccessibleName(title);
}

void Card::setNote(const QString& note, Tone tone) {
  note_->say(note, tone);
}

void Card::setOpener(std::function<void()> open) {
  title_->setFocusPolicy(Qt::TabFocus);
  title_->setAttribute(Qt::WA_TransparentForMouseEvents, false);
  connect(title_, &QPushButton::clicked, this, std::move(open));
}

void Card::addTool(QWidget* tool) {
  head_->addWidget(tool);
}

void Card::matchTools() {
  head_->addStrut(28);
}

void Card::addFooter(QLayout* row) {
  row->setContentsMargins(15, 10, 15, 10);
  whole_->addWidget(makeRule());
  whole_->addLayout(row);
}

QBoxLayout* makeCardColumn(QWidget* page) {
  auto* column = new QVBoxLayout(page);
  column->setContentsMargins({});
  column->setSpacing(kCardGap);
  return column;
}

QBoxLayout* makeCardRow() {
  return makeRow({}, kCardGap);
}

}  // namespace quorate::ui
