// A titled panel, of which every page is made.
#pragma once

#include <QFrame>
#include <functional>

#include "ui/widgets/controls.h"

namespace quorate::ui {

inline constexpr int kCardGap = 12;

class Card : public QFrame {
 public:
  explicit Card(const QString& title, QWidget* content = nullptr);

  void setTitle(const QString& title);
  /// The remark at the right of the title.
  void setNote(const QString& note, Tone tone = Tone::none);
  /// Makes the title a link.
  void setOpener(std::function<void()> open);
  /// Adds a control to the right of the note.
  void addTool(QWidget* tool);
  /// Makes the head as tall as that of a neighbour with tools.
  void matchTools();
  /// Adds a row below a rule.
  void addFooter(QLayout* row);
  [[nodiscard]] QVBoxLayout* body() const { return body_; }

 private:
  QPushButton* title_;
  Label* note_;
  QHBoxLayout* head_;
  QVBoxLayout* body_;
  QVBoxLayout* whole_;
};

/// Stacks the cards of a page, or lays them side by side.
[[nodiscard]] QBoxLayout* makeCardColumn(QWidget* page = nullptr);
[[nodiscard]] QBoxLayout* makeCardRow();

}  // namespace quorate::ui
