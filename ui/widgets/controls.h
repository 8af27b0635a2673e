// Labels, buttons and fields in the console's look, each with a name that tests and screen readers
// can find it by.
#pragma once

#include <QBoxLayout>
#include <QLabel>
#include <QPushButton>
#include <functional>
#include <initializer_list>

#include "ui/theme/tone.h"

class QComboBox;
class QLineEdit;

namespace quorate::ui {

/// Plain text in a tone. On one line it ends in an ellipsis when short of room; with word wrap it
/// takes the lines that it needs.
class Label : public QLabel {
 public:
  explicit Label(const QString& text = {}, int pixels = 12, Tone tone = Tone::none,
                 QFont::Weight weight = QFont::Normal);

  void say(const QString& text, Tone tone);
  [[nodiscard]] Tone tone() const { return tone_; }
  [[nodiscard]] QSize minimumSizeHint() const override;

 protected:
  void paintEvent(QPaintEvent* event) override;
  bool event(QEvent* event) override;

 private:
  Tone tone_;
};

[[nodiscard]] Label* makeParagraph(const QString& text = {}, Tone tone = Tone::none);
/// `kind` picks a look from the style sheet: "primary", "danger", "good", "quiet", "title", "page".
[[nodiscard]] QPushButton* makeButton(const char* name, const QString& text,
                                      std::function<void()> action, const char* kind = "");
[[nodiscard]] QLineEdit* makeField(const char* name, const QString& purpose);
[[nodiscard]] QComboBox* makeChoice(const char* name, const QString& purpose);
void dressChoice(QComboBox* box, const char* name, const QString& purpose);
[[nodiscard]] QWidget* makeRule();
/// A null widget stands for the stretch.
[[nodiscard]] QHBoxLayout* makeRow(std::initializer_list<QWidget*> widgets, int spacing = 8);
/// With a `height` it keeps to that, and otherwise it takes what it is given.
[[nodiscard]] QWidget* makeScrolling(QWidget* content, int height = 0);

/// Enables the widget if there is no obstacle; otherwise its tool tip gives the obstacle.
void setObstacle(QWidget* widget, const QString& obstacle);
/// Replaces the choices if they differ, and keeps the chosen one if it is still there.
void setChoices(QComboBox* box, const QStringList& choices);
/// Menus and buttons read an ampersand as a shortcut.
[[nodiscard]] QString withoutMnemonic(QString text);

}  // namespace quorate::ui
