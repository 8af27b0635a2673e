// A lesson's words beside its run: the question, what happens at each stop, and the answer.
#pragma once

#include <QCoreApplication>
#include <QFrame>
#include <optional>

#include "lab/classroom/lesson.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {

class FactsView;
class LessonChoice;
class Session;

/// Where the lesson stands follows from the moment on show, so the time bar moves it too.
class LessonPanel : public QFrame {
  Q_DECLARE_TR_FUNCTIONS(LessonPanel)

 public:
  /// `tools` go beside the title.
  LessonPanel(Session& session, QWidget* tools);

  /// The prediction is kept if `resumes`.
  void setLesson(std::shared_ptr<const lab::Lesson> lesson, bool resumes);

 private:
  /// How many stops lie at or before the moment on show.
  [[nodiscard]] std::size_t stopsPassed() const;
  [[nodiscard]] bool isOver() const;
  void back();
  void next();
  void reveal();
  void refresh();
  void refreshWords();
  void refreshFindings(Time at);

  Session& session_;
  std::shared_ptr<const lab::Lesson> lesson_;
  std::optional<std::size_t> predicted_;
  bool revealed_ = false;
  Label* title_;
  Label* place_;
  Label* text_;
  Label* question_;
  std::vector<LessonChoice*> choices_;
  Label* warning_;
  FactsView* findings_;
  QPushButton* back_;
  QPushButton* next_;
  QPushButton* reveal_;
};

}  // namespace quorate::ui
