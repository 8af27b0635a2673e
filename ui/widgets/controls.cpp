#include "ui/widgets/controls.h"

#include <QComboBox>
#include <QHelpEvent>
#include <QLineEdit>
#include <QPainter>
#include <QScrollArea>
#include <QStyledItemDelegate>
#include <QToolTip>

#include "ui/models/words.h"
#include "ui/theme/theme.h"

namespace quorate::ui {

Label::Label(const QString& text, int pixels, Tone tone, QFont::Weight weight) : tone_(tone) {
  setTextFormat(Qt::PlainText);
  setText(text);
  setFont(textFont(pixels, weight));
}

void Label::say(const QString& text, Tone tone) {
  if (tone != tone_) update();
  tone_ = tone;
  setText(text);
}

QSize Label::minimumSizeHint() const {
  return {0, fontMetrics().height()};
}

void Label::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.setPen(colors().of(tone_));
  const int flags = static_cast<int>(alignment());
  if (wordWrap()) {
    painter.drawText(contentsRect(), flags | Qt::TextWordWrap, text());
  } else {
    const int room = contentsRect().width() + 1;
    painter.drawText(contentsRect(), flags, fontMetrics().elidedText(text(), Qt::ElideRight, room));
  }
}

bool Label::event(QEvent* event) {
  if (event->type() != QEvent::ToolTip || wordWrap() || sizeHint().width() <= width()) {
    return QLabel::event(event);
  }
  QToolTip::showText(dynamic_cast<QHelpEvent&>(*event).globalPos(), plainTip(text()), this);
  return true;
}

Label* makeParagraph(const QString& text, Tone tone) {
  auto* label = new Label(text, 12, tone);
  label->setWordWrap(true);
  label->setAlignment(Qt::AlignLeft | Qt::AlignTop);
  return label;
}

QPushButton* makeButton(const char* name, const QString& text, std::function<void()> action,
                        const char* kind) {
  auto* button = new QPushButton(text);
  button->setObjectName(name);
  button->setProperty("kind", kind);
  button->setCursor(Qt::PointingHandCursor);
  button->setFocusPolicy(Qt::TabFocus);
  button->setAutoDefault(false);
  if (action) QObject::connect(button, &QPushButton::clicked, button, std::move(action));
  return button;
}

QLineEdit* makeField(const char* name, const QString& purpose) {
  auto* field = new QLineEdit;
  field->setObjectName(name);
  field->setAccessibleName(purpose);
  field->setPlaceholderText(purpose);
  return field;
}

QComboBox* makeChoice(const char* name, const QString& purpose) {
  auto* box = new QComboBox;
  dressChoice(box, name, purpose);
  return box;
}

void dressChoice(QComboBox* box, const char* name, const QString& purpose) {
  box->setObjectName(name);
  box->setAccessibleName(purpose);
  box->setItemDelegate(new QStyledItemDelegate(box));
  box->setSizeAdjustPolicy(QComboBox::AdjustToContents);
  box->setMaxVisibleItems(16);
}

QWidget* makeRule() {
  auto* rule = new QFrame;
  rule->setProperty("rule", true);
  return rule;
}

QHBoxLayout* makeRow(std::initializer_list<QWidget*> widgets, int spacing) {
  auto* row = new QHBoxLayout;
  row->setContentsMargins({});
  row->setSpacing(spacing);
  for (QWidget* widget : widgets) {
    if (widget == nullptr) {
      row->addStretch(1);
    } else {
      row->addWidget(widget);
    }
  }
  return row;
}

QWidget* makeScrolling(QWidget* content, int height) {
  auto* area = new QScrollArea;
  area->setWidget(content);
  area->setWidgetResizable(true);
  area->setFocusPolicy(Qt::NoFocus);
  area->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  area->setMinimumSize(40, 40);
  area->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  if (height > 0) {
    area->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    area->setFixedHeight(height);
  }
  content->setAutoFillBackground(false);
  return area;
}

void setObstacle(QWidget* widget, const QString& obstacle) {
  if (widget->isEnabled() == obstacle.isEmpty() && widget->accessibleDescription() == obstacle) {
    return;
  }
  widget->setEnabled(obstacle.isEmpty());
  widget->setToolTip(plainTip(obstacle));
  widget->setAccessibleDescription(obstacle);
}

void setChoices(QComboBox* box, const QStringList& choices) {
  QStringList present;
  for (int i = 0; i < box->count(); ++i) present << box->itemText(i);
  if (present == choices) return;
  const QSignalBlocker quiet(box);
  const QString chosen = box->currentText();
  box->clear();
  box->addItems(choices);
  box->setCurrentText(chosen);
}

QString withoutMnemonic(QString text) {
  return text.replace('&', "&&");
}

}  // namespace quorate::ui
