#include <QAction>
#include <QDir>
#include <QHeaderView>
#include <QStackedWidget>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/pages/stage.h"
#include "ui/sources/lesson_shelf.h"
#include "ui/widgets/card.h"
#include "ui/widgets/confirm.h"
#include "ui/widgets/files.h"
#include "ui/widgets/lesson_panel.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class LessonsPage : public QStackedWidget {
  Q_DECLARE_TR_FUNCTIONS(LessonsPage)

 public:
  explicit LessonsPage(Session& session)
      : session_(session),
        rows_(new RowsModel({{}, tr("Lesson"), tr("Question"), tr("From")}, this)),
        table_(new Table(session, rows_, "lessonTable", tr("Lessons"), {40, 280, 0, 96})),
        about_(makeParagraph()),
        resume_(makeButton("resumeLesson", tr("Back to the lesson"), [this] { turnTo(1); })),
        copy_(makeButton("copyLesson", tr("Save a copy…"), [this] { copy(); })),
        start_(makeButton(
            "startLesson", tr("Start"), [this] { start(chosen()->file); }, "primary")),
        panel_(new LessonPanel(session,
                               makeButton("allLessons", tr("All lessons"), [this] { turnTo(0); }))),
        stage_(new Stage(session)) {
    addWidget(makeShelf());
    panel_->setFixedWidth(364);
    QBoxLayout* row = makeCardRow();
    row->addWidget(panel_);
    row->addWidget(stage_, 1);
    widget(addWidget(new QWidget))->setLayout(row);
    session.onReset(this, [this] { takeOver(); });
    refresh();
  }

 protected:
  void showEvent(QShowEvent* /*event*/) override { list(); }

 private:
  Card* makeShelf() {
    auto* card = new Card(tr("Lessons"), table_);
    card->setNote(tr("a question to predict, then a run on the real engines"));
    about_->setObjectName("lessonAbout");
    about_->setFixedHeight(52);
    card->body()->addWidget(about_);
    table_->verticalHeader()->setDefaultSectionSize(26);
    table_->setEmptyText(tr("Reading the lessons…"));
    card->addFooter(
        makeRow({makeButton("openLesson", tr("Open a file…"), [this] { open(); }), copy_,
                 makeButton("presentLesson", tr("Presentation"),
                            [this] { window()->findChild<QAction*>("present")->trigger(); }),
                 nullptr, resume_, start_}));
    connect(table_, &QTableView::activated, start_, &QPushButton::click);
    connect(
        table_->selectionModel(), &QItemSelectionModel::selectionChanged, this,
        [this] { refresh(); }, Qt::QueuedConnection);
    return card;
  }

  void turnTo(int half) {
    setCurrentIndex(half);
    if (half == 0) list();
    if (isVisible()) (half == 0 ? table_ : findChild<QWidget*>("lessonNext"))->setFocus();
    session_.announce();
  }

  void list() {
    session_.inBackground<std::vector<ShelvedLesson>>(
        this, listLessons, [this](Result<std::vector<ShelvedLesson>> listed) {
          shelf_ = std::move(listed).value_or(shelf_);
          std::vector<Row> rows;
          for (const auto& [file, builtIn, lesson] : shelf_) {
            const QString name = shown(std::filesystem::path(file).filename().string());
            rows.push_back({file,
                            {{QString::number(rows.size() + 1), Tone::none},
                             {lesson ? oneLine(lesson->title) : name},
                             lesson ? Cell{oneLine(lesson->question), Tone::none}
                                    : Cell{tr("It cannot be read."), Tone::failed},
                             {builtIn ? tr("built in") : tr("your folder"), Tone::none}}});
          }
          rows_->setRows(std::move(rows));
          if (chosen() == nullptr) table_->selectRow(0);
          refresh();
        });
  }

  static QString oneLine(const std::string& text) {
    return shown(QString::fromStdString(text).simplified().toStdString());
  }

  [[nodiscard]] const ShelvedLesson* chosen() const {
    const QModelIndexList picked = table_->selectionModel()->selectedRows();
    return picked.isEmpty() ? nullptr : &shelf_.at(static_cast<std::size_t>(picked.front().row()));
  }

  void start(const std::string& file) {
    switchTo(session_, this, {.kind = Origin::Kind::scenario, .paused = true, .lesson = file});
  }

  void open() {
    choosePath(this, {Choosing::file, tr("Open a lesson"), tr("Lessons (*.toml)")},
               [this](const std::filesystem::path& file) { start(file); });
  }

  void copy() {
    const std::string file = chosen()->file;
    session_.inBackground<std::string>(
        this,
        [file] {
          QDir().mkpath(QString::fromStdString(ownLessonFolder()));
          return lessonText(file);
        },
        [this, file](const Result<std::string>& text) {
          if (!text) return session_.notifyFailure(tr("Save a copy"), text.error());
          const std::filesystem::path own =
              ownLessonFolder() / ("my-" + std::filesystem::path(file).filename().string());
          choosePath(this,
                     {Choosing::newFile, tr("Save a copy of the lesson"), tr("Lessons (*.toml)"),
                      QString::fromStdString(own)},
                     [this, text = *text](const auto& place) {
                       saveFile(session_, place, [text] { return text; }, [this] { list(); });
                     });
        });
  }

  void takeOver() {
    const auto& lesson = session_.info().lesson;
    const std::string before = std::exchange(taught_, session_.origin().lesson);
    panel_->setLesson(lesson, before == taught_ && currentIndex() == 1);
    stage_->setViews(lesson ? lesson->views : std::vector<std::string>());
    if (lesson || currentIndex() == 1) turnTo(lesson ? 1 : 0);
    refresh();
  }

  void refresh() {
    const ShelvedLesson* shelved = chosen();
    const QString none = shelved == nullptr ? tr("Select a lesson first.") : QString();
    resume_->setVisible(session_.info().lesson != nullptr);
    setObstacle(copy_, none);
    if (shelved != nullptr && !shelved->lesson) {
      about_->say(shown(shelved->lesson.error().message), Tone::failed);
      setObstacle(start_, about_->text());
      return;
    }
    about_->say(shelved == nullptr ? QString() : oneLine(shelved->lesson->text), Tone::none);
    setObstacle(start_, none);
  }

  Session& session_;
  std::vector<ShelvedLesson> shelf_;
  std::string taught_;
  RowsModel* rows_;
  Table* table_;
  Label* about_;
  QPushButton* resume_;
  QPushButton* copy_;
  QPushButton* start_;
  LessonPanel* panel_;
  Stage* stage_;
};

}  // namespace

QWidget* makeLessonsPage(Session& session) {
  return new LessonsPage(session);
}

}  // namespace quorate::ui
