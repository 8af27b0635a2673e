#include "harness.h"

#include <QAbstractItemModelTester>
#include <QAction>
#include <QComboBox>
#include <QFileDialog>
#include <QLineEdit>
#include <QPushButton>
#include <QTableView>

#include "ui/pages/pages.h"
#include "ui/widgets/facts_view.h"

namespace quorate::ui {
namespace {

void require(bool holds, const QString& what) {
  if (!holds) throw std::runtime_error(what.toStdString());
}

}  // namespace

Console::Console(Preferences preferences) : window(session, std::move(preferences)) {
  for (QTableView* table : window.findChildren<QTableView*>()) {
    new QAbstractItemModelTester(table->model(), table);
  }
  window.resize(1280, 720);
  // The pointer holds what it rests on, so it starts away from everything.
  window.move(40, 40);
  QCursor::setPos(0, 0);
  window.show();
  require(QTest::qWaitForWindowExposed(&window), "the window never appeared");
}

void Console::open(const Origin& origin) {
  std::optional<Result<>> opened;
  session.open(origin, [&](const Result<>& result) { opened = result; });
  require(QTest::qWaitFor([&] { return opened.has_value(); }, 120'000), "it never opened");
  test::must(*opened);
}

void Console::click(const QString& name) const {
  QWidget* button = find(name);
  const bool usable =
      QTest::qWaitFor([&] { return button->isVisible() && button->isEnabled(); }, 60'000);
  require(usable, name + " cannot be clicked: " + button->accessibleDescription());
  QTest::mouseClick(button, Qt::LeftButton);
}

void Console::type(const QString& name, const QString& text) const {
  auto* field = find<QLineEdit>(name);
  field->clear();
  QTest::keyClicks(field, text);
}

void Console::choose(const QString& name, const QString& choice) const {
  auto* box = find<QComboBox>(name);
  require(box->findText(choice) >= 0, name + " does not offer " + choice);
  box->setCurrentText(choice);
}

void Console::trigger(const QString& action) const {
  find<QAction>(action)->trigger();
}

void Console::signAs(const QString& button, const QString& user) const {
  click(button);
  choose("signer", user);
  click("applyAct");
}

bool Console::draws(const QString& canvas, const QString& part) const {
  return std::ranges::any_of(marks(canvas),
                             [&](const Mark& mark) { return mark.text.contains(part); });
}

void Console::pick(const std::filesystem::path& file) const {
  auto* dialog = find<QFileDialog>("fileDialog");
  dialog->findChild<QLineEdit*>("fileNameEdit")->setText(QString::fromStdString(file));
  static_cast<QDialog*>(dialog)->accept();
}

void Console::clickMark(const QString& canvas, const Selection& subject) const {
  const std::vector<Mark> drawn = marks(canvas);
  const auto mark = std::ranges::find(drawn, subject, &Mark::subject);
  require(mark != drawn.end(), canvas + " does not show it");
  QTest::mouseClick(find(canvas), Qt::LeftButton, {}, mark->area.center().toPoint());
}

std::vector<Mark> Console::marks(const QString& canvas) const {
  auto* view = find<Canvas>(canvas);
  if (!view->isVisible()) return {};
  // Or this one drawing would be ahead of the labels and tables, which refresh at intervals.
  session.announce();
  view->repaint();
  return view->marks();
}

long Console::count(const QString& canvas, Tone tone) const {
  return std::ranges::count(marks(canvas), tone, &Mark::tone);
}

QStringList Console::clippedButtons() const {
  QStringList clipped;
  for (const PageSpec& page : pageSpecs()) {
    click(QString(page.name) + "Tab");
    QCoreApplication::processEvents();
    for (const QPushButton* button : window.findChildren<QPushButton*>()) {
      if (button->isVisible() && !button->text().isEmpty() &&
          button->visibleRegion().boundingRect().width() < button->sizeHint().width()) {
        clipped << button->text() + " on " + page.name;
      }
    }
  }
  return clipped;
}

QStringList Console::lines(const QString& name) const {
  QStringList found;
  if (const auto* view = dynamic_cast<FactsView*>(find(name))) {
    for (const Fact& fact : view->facts()) found << fact.label + '|' + fact.value;
    return found;
  }
  const QAbstractItemModel* model = find<QTableView>(name)->model();
  for (int row = 0; row < model->rowCount(); ++row) {
    QStringList cells;
    for (int column = 0; column < model->columnCount(); ++column) {
      cells << model->index(row, column).data().toString();
    }
    found << cells.join('|');
  }
  return found;
}

}  // namespace quorate::ui
