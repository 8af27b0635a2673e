// A console window that a test uses as a person would, finding its widgets by name.
#pragma once

#include <QLabel>
#include <QTest>
#include <stdexcept>

#include "support/results.h"
#include "support/temp_dir.h"
#include "ui/models/session.h"
#include "ui/pages/window.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// Runs the event loop until the condition holds, or fails the test after a generous while.
#define EVENTUALLY(...) \
  QVERIFY2(QTest::qWaitFor([&]() -> bool { return __VA_ARGS__; }, 60'000), #__VA_ARGS__)

[[nodiscard]] inline Origin inLab(lab::Scenario scenario, double speed = 100) {
  return {.kind = Origin::Kind::scenario, .scenario = std::move(scenario), .speed = speed};
}

/// Every model in its window is under QAbstractItemModelTester. What cannot be done throws.
class Console {
 public:
  explicit Console(Preferences preferences = {});

  void open(const Origin& origin);

  template <class T = QWidget>
  [[nodiscard]] T* find(const QString& name) const {
    // A dialog that was closed lingers until the event loop deletes it.
    QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
    auto* found = dynamic_cast<T*>(window.findChild<QObject*>(name));
    if (found == nullptr) throw std::runtime_error("nothing is named " + name.toStdString());
    return found;
  }

  /// Waits for the button to be in sight and enabled.
  void click(const QString& name) const;
  void type(const QString& name, const QString& text) const;
  void choose(const QString& name, const QString& choice) const;
  void trigger(const QString& action) const;
  /// Opens a dialog with `button`, and takes its action as the operator `user`.
  void signAs(const QString& button, const QString& user) const;
  /// Answers the file dialog that is open.
  void pick(const std::filesystem::path& file) const;
  /// Clicks the mark that stands for `subject`.
  void clickMark(const QString& canvas, const Selection& subject) const;

  [[nodiscard]] QString text(const QString& label) const { return find<QLabel>(label)->text(); }
  [[nodiscard]] bool says(const QString& health) const {
    return text("healthHeadline").startsWith(health);
  }
  /// What the canvas draws now.
  [[nodiscard]] std::vector<Mark> marks(const QString& canvas) const;
  [[nodiscard]] long count(const QString& canvas, Tone tone) const;
  /// Whether the canvas draws something whose words contain `part`.
  [[nodiscard]] bool draws(const QString& canvas, const QString& part) const;
  [[nodiscard]] qulonglong height() const {
    return text("committedHeight").remove(',').toULongLong();
  }
  /// One line for each row of a table, or each fact of a list, with bars between the parts.
  [[nodiscard]] QStringList lines(const QString& name) const;
  [[nodiscard]] bool lists(const QString& name, const QString& part) const {
    return !lines(name).filter(part).isEmpty();
  }
  /// Goes through every page, and names the buttons that lack room for their words.
  [[nodiscard]] QStringList clippedButtons() const;

  mutable Session session;
  Window window;
};

}  // namespace quorate::ui
