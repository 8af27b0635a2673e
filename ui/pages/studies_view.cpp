#include "ui/pages/studies_view.h"

#include <QHeaderView>
#include <QLineEdit>
#include <QScrollArea>
#include <QScrollBar>
#include <atomic>
#include <map>
#include <thread>

#include "core/text.h"
#include "studies/formats.h"
#include "studies/study.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/card.h"
#include "ui/widgets/files.h"
#include "ui/widgets/study_chart.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class StudiesView : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(StudiesView)

 public:
  explicit StudiesView(Session& session)
      : session_(session),
        rows_(new RowsModel({tr("Study"), {}}, this)),
        list_(new Table(session, rows_, "studyTable", tr("Studies"), {0, 62})),
        seed_(makeField("studySeed", tr("The first run's seed"))),
        runs_(makeField("studyRuns", tr("How many runs"))),
        small_(makeButton("studySmall", tr("Small"), {})),
        run_(makeButton(
            "runStudy", {}, [this] { running_ ? stop() : start(); }, "primary")),
        json_(makeButton("studyJson", tr("JSON…"), [this] { save("json", studies::to_json); })),
        csv_(makeButton("studyCsv", tr("CSV…"), [this] { save("csv", studies::to_csv); })),
        status_(makeParagraph()),
        results_(qobject_cast<QScrollArea*>(makeScrolling(new QWidget))) {
    seed_->setPlaceholderText("1");
    seed_->setFixedWidth(66);
    runs_->setFixedWidth(48);
    small_->setCheckable(true);
    small_->setToolTip(plainTip(tr("Fewer members and shorter runs, for a first look.")));
    status_->setObjectName("studyStatus");
    results_->setObjectName("studyResults");
    results_->setFocusPolicy(Qt::TabFocus);
    results_->setAccessibleName(tr("What the study found"));
    auto* shelf = new Card(tr("Experiments"), list_);
    shelf->setFixedWidth(310);
    shelf->body()->addWidget(status_);
    shelf->body()->addLayout(
        makeRow({new Label(tr("Seed")), seed_, new Label(tr("Runs")), runs_, small_}));
    shelf->addFooter(makeRow({json_, csv_, nullptr, run_}));
    setLayout(makeCardRow());
    layout()->addWidget(shelf);
    layout()->addWidget(results_);

    for (QLineEdit* field : {seed_, runs_}) {
      connect(field, &QLineEdit::textChanged, this, [this] { refresh(); });
    }
    connect(small_, &QPushButton::toggled, this, [this] { refresh(); });
    connect(list_, &QTableView::activated, this, [this] {
      if (!running_) run_->click();
    });
    connect(list_->selectionModel(), &QItemSelectionModel::currentRowChanged, this,
            [this](const QModelIndex& row) {
              if (!row.isValid()) return;
              chosen_ = static_cast<std::size_t>(row.row());
              QTimer::singleShot(0, this, [this] { present(); });
            });
    connect(&poll_, &QTimer::timeout, this, [this] { collect(); });
    present();
    list_->selectRow(0);
  }

 private:
  [[nodiscard]] const studies::Synopsis& synopsis() const { return studies::synopses()[chosen_]; }

  [[nodiscard]] const studies::Outcome* outcome() const {
    const auto found = outcomes_.find(chosen_);
    return found != outcomes_.end() && found->second ? &*found->second : nullptr;
  }

  [[nodiscard]] Result<studies::Plan> plan() const {
    const auto read = [](const QLineEdit* field, const QString& name, std::uint64_t least,
                         std::uint64_t most, std::uint64_t usual) -> Result<std::uint64_t> {
      if (field->text().trimmed().isEmpty()) return usual;
      const auto count = parse_count(field->text().trimmed().toStdString(), least, most);
      return count ? count : invalid(name.toStdString() + ": " + count.error().message);
    };
    const auto seed = read(seed_, tr("Seed"), 0, studies::kLastSeed, 1);
    const auto runs = read(runs_, tr("Runs"), 1, studies::kMostRuns, 0);
    if (!seed || !runs) return failure((seed ? runs : seed).error());
    return studies::Plan{
        .seed = *seed, .runs = static_cast<std::uint32_t>(*runs), .small = small_->isChecked()};
  }

  void start() {
    running_ = chosen_;
    share_ = 0;
    ended_ = false;
    thread_ = std::jthread(
        [this, name = synopsis().name, plan = plan().value()](const std::stop_token& stop) mutable {
          plan.stop = stop;
          plan.on_progress = [this](double share) { share_ = share; };
          found_ = studies::run_study(name, plan);
          ended_ = true;
        });
    poll_.start(100);
    refresh();
  }

  void stop() {
    thread_.request_stop();
    refresh();
  }

  void collect() {
    if (!ended_) return refresh();
    poll_.stop();
    const std::size_t study = *std::exchange(running_, std::nullopt);
    // What was found before outlasts a run that is stopped.
    if (found_ || !thread_.get_stop_token().stop_requested()) outcomes_[study] = std::move(found_);
    study == chosen_ ? present() : refresh();
  }

  void save(const QString& suffix, std::string (*format)(const studies::Outcome&)) {
    choosePath(this,
               {Choosing::newFile, tr("Save the study"),
                tr("%1 files (*.%2)").arg(suffix.toUpper(), suffix),
                QString::fromStdString(synopsis().name) + '.' + suffix},
               [this, text = format(*outcome())](const auto& file) {
                 saveFile(session_, file, [text] { return text; });
               });
  }

  void refresh() {
    std::vector<Row> rows;
    for (const studies::Synopsis& study : studies::synopses()) {
      const auto found = outcomes_.find(rows.size());
      const Cell state = running_ == rows.size()
                             ? Cell{tr("%1%").arg(static_cast<int>(share_ * 100)), Tone::waiting}
                         : found == outcomes_.end() ? Cell{}
                         : found->second            ? Cell{tr("done"), Tone::good}
                                                    : Cell{tr("failed"), Tone::failed};
      rows.push_back({study.name, {{QString::fromStdString(study.title)}, state}});
    }
    rows_->setRows(std::move(rows));
    runs_->setPlaceholderText(QString::number(small_->isChecked() ? 1 : synopsis().runs));
    const Result<studies::Plan> planned = plan();
    const QString problem = planned ? QString() : shown(planned.error().message);
    const bool stopping = running_ && thread_.get_stop_token().stop_requested();
    status_->say(problem, Tone::failed);
    status_->setVisible(!planned);
    run_->setText(running_ ? tr("Stop") : tr("Run"));
    setObstacle(run_, stopping ? tr("It is stopping.") : running_ ? QString() : problem);
    for (QWidget* button : {json_, csv_}) {
      setObstacle(button, outcome() == nullptr ? tr("Run the study first.") : QString());
    }
  }

  static Label* addWords(Card* card, const char* name, const QString& words, Tone tone) {
    Label* label = makeParagraph(words, tone);
    label->setObjectName(name);
    card->body()->addWidget(label);
    return label;
  }

  Card* makeSummary() const {
    auto* card = new Card(QString::fromStdString(synopsis().title));
    addWords(card, "studyQuestion", QString::fromStdString(synopsis().question), Tone::plain)
        ->setFont(textFont(14));
    if (const studies::Outcome* found = outcome()) {
      addWords(card, "studyAbout", QString::fromStdString(studies::provenance(*found)), Tone::none);
    } else if (outcomes_.contains(chosen_)) {
      addWords(card, "studyAbout", shown(outcomes_.at(chosen_).error().message), Tone::failed);
    } else {
      addWords(card, "studyAbout",
               tr("%1. Run it to see the source's figures beside those of the real engines. The "
                  "open cluster is left alone. Studies of 100 members take minutes unless Small "
                  "is on.")
                   .arg(QString::fromStdString(synopsis().source)),
               Tone::none);
    }
    return card;
  }

  Card* makeFigures(const studies::Table& table) {
    auto* card = new Card(QString::fromStdString(table.title));
    QStringList headers;
    for (const studies::Column& column : table.columns) {
      headers << QString::fromStdString(column.title);
    }
    std::vector<Row> rows;
    for (const auto& row : table.rows) {
      rows.push_back({row.front().words});
      for (std::size_t i = 0; i < row.size(); ++i) {
        rows.back().cells.push_back(
            {QString::fromStdString(studies::spelled(row[i], table.columns[i])),
             table.columns[i].quoted ? Tone::none : Tone::plain});
      }
    }
    auto* model = new RowsModel(headers, card);
    model->setRows(std::move(rows));
    auto* view = new Table(session_, model, "studyFigures", card->accessibleName(), {});
    for (int column = 0; column < model->columnCount({}); ++column) {
      double widest = textWidth(headers[column], 12);
      for (int row = 0; row < model->rowCount({}); ++row) {
        widest = std::max(widest, textWidth(model->cellAt(row, column).text, 12));
      }
      view->setColumnWidth(column, static_cast<int>(widest) + 24);
    }
    view->horizontalHeader()->setStretchLastSection(true);
    view->setHorizontalScrollMode(QAbstractItemView::ScrollPerPixel);
    view->setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    view->setFixedHeight((view->verticalHeader()->defaultSectionSize() * model->rowCount({})) + 38);
    card->body()->addWidget(view);
    return card;
  }

  static Card* makeClaims(const studies::Outcome& found) {
    auto* card = new Card(tr("The source's claims"));
    for (const studies::Claim& claim : found.claims) {
      const bool holds = claim.verdict == studies::Verdict::reproduced;
      addWords(card, "studyClaim",
               (holds ? tr("✓ Reproduced: %1") : tr("✗ Not reproduced: %1"))
                   .arg(QString::fromStdString(claim.theirs)),
               holds ? Tone::good : Tone::waiting);
      addWords(card, "studyEvidence",
               tr("Here: %1 (Test: %2.)")
                   .arg(QString::fromStdString(claim.ours), QString::fromStdString(claim.test)),
               Tone::none);
    }
    return card;
  }

  static Card* makeSetup(const studies::Outcome& found) {
    auto* card = new Card(tr("The set-up, and what differs from the source's"));
    addWords(card, "studySetup", QString::fromStdString(found.setup), Tone::plain);
    for (const std::string& difference : found.differences) {
      addWords(card, "studyDifference", "• " + QString::fromStdString(difference), Tone::none);
    }
    return card;
  }

  void present() {
    auto* sheet = new QWidget;
    QBoxLayout* column = makeCardColumn(sheet);
    column->addWidget(makeSummary());
    if (const studies::Outcome* found = outcome()) {
      for (const studies::Chart& chart : found->charts) {
        auto* card = new Card(QString::fromStdString(chart.title), new StudyChart(session_, chart));
        if (chart.logarithmic) card->setNote(tr("logarithmic"));
        column->addWidget(card);
        if (&chart == &found->charts.front()) column->addWidget(makeClaims(*found));
      }
      for (const studies::Table& table : found->tables) column->addWidget(makeFigures(table));
      column->addWidget(makeSetup(*found));
    }
    column->addStretch(1);
    results_->setWidget(sheet);
    refresh();
  }

  Session& session_;
  RowsModel* rows_;
  Table* list_;
  QLineEdit* seed_;
  QLineEdit* runs_;
  QPushButton* small_;
  QPushButton* run_;
  QPushButton* json_;
  QPushButton* csv_;
  Label* status_;
  QScrollArea* results_;
  QTimer poll_;
  /// Each is a place in the list.
  std::size_t chosen_ = 0;
  std::optional<std::size_t> running_;
  std::map<std::size_t, Result<studies::Outcome>> outcomes_;
  /// The thread's, until it has set `ended_`.
  Result<studies::Outcome> found_;
  std::atomic<double> share_ = 0;
  std::atomic<bool> ended_ = false;
  std::jthread thread_;
};

}  // namespace

QWidget* makeStudiesView(Session& session) {
  return new StudiesView(session);
}

}  // namespace quorate::ui
