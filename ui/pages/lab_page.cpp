#include <QDir>
#include <QMenu>
#include <QStackedWidget>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/pages/stage.h"
#include "ui/pages/studies_view.h"
#include "ui/widgets/confirm.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/files.h"
#include "ui/widgets/scenario_editor.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

class LabPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(LabPage)

 public:
  explicit LabPage(Session& session)
      : session_(session),
        head_(new Card({})),
        about_(makeParagraph()),
        editor_(new ScenarioEditor(session)),
        verdicts_(new FactsView(session, "verdicts", tr("The checkers' verdicts"), 116)),
        verdictCard_(new Card(tr("Verdicts"), makeScrolling(verdicts_))),
        save_(makeButton("saveScenario", tr("Save…"), [this] { save(); })),
        load_(makeButton("loadPaused", tr("Start paused"), [this] { run(true); })),
        run_(makeButton(
            "runScenario", tr("Run"), [this] { run(false); }, "primary")),
        earlier_(makeButton("earlierRuns", tr("Earlier runs"), {})),
        beside_(makeButton("sideBySide", tr("Side by side"), [this] { session_.announce(); })),
        studies_(makeButton("showStudies", tr("Studies"), [this] { session_.announce(); })),
        stage_(new Stage(session)),
        halves_(new QStackedWidget) {
    beside_->setCheckable(true);
    studies_->setCheckable(true);
    earlier_->setProperty("menu", true);
    earlier_->setMenu(new QMenu(earlier_));
    about_->setObjectName("scenarioAbout");
    head_->body()->addWidget(about_);
    scenarioTools_->setLayout(
        makeRow({beside_, earlier_,
                 makeButton("newScenario", tr("New"),
                            [this] { replacing([this] { edit(starterScenario(), {}); }); }),
                 makeButton("openScenario", tr("Open…"), [this] { replacing([this] { open(); }); }),
                 makeExamples(), save_, load_, run_}));
    head_->addTool(scenarioTools_);
    head_->addTool(studies_);
    QBoxLayout* row = makeCardRow();
    row->addWidget(editor_, 13);
    row->addWidget(verdictCard_, 7);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(head_);
    halves_->widget(halves_->addWidget(new QWidget))->setLayout(row);
    halves_->addWidget(stage_);
    halves_->addWidget(makeStudiesView(session));
    layout->addWidget(halves_, 1);
    edit(starterScenario(), {});
    session.watch(this, [this] { refresh(); });
    session.onReset(this, [this] { takeOver(); });
    // Also while another page is in sight.
    QTimer::singleShot(0, this, [this] { session_.watch(window(), [this] { follow(); }); });
  }

 private:
  QPushButton* makeExamples() {
    QPushButton* button = makeButton("examples", tr("Examples"), {});
    button->setProperty("menu", true);
    button->setMenu(new QMenu(button));
    for (const QFileInfo& example : QDir(":/scenarios").entryInfoList()) {
      button->menu()->addAction(example.completeBaseName(), this, [this, example] {
        replacing([this, example] {
          QFile file(example.filePath());
          const std::string name = example.fileName().toStdString();
          const std::string text =
              file.open(QIODevice::ReadOnly) ? file.readAll().toStdString() : "";
          take(lab::parse_scenario(text, name), name);
        });
      });
    }
    return button;
  }

  [[nodiscard]] bool isEdited() const { return editor_->scenario() != saved_; }

  void replacing(std::function<void()> replace) {
    confirm(this, isEdited() ? unsavedCost() : QString(), [this, replace = std::move(replace)] {
      beside_->setChecked(false);
      replace();
    });
  }

  static QString unsavedCost() {
    return tr("The changes to this scenario are not saved, and will be lost.");
  }

  void edit(const lab::Scenario& scenario, const std::filesystem::path& file) {
    file_ = file;
    saved_ = scenario;
    editor_->setScenario(scenario);
    refresh();
  }

  void take(const Result<lab::Scenario>& scenario, const std::filesystem::path& file) {
    if (scenario) {
      edit(*scenario, file);
    } else {
      session_.notify(shown(scenario.error().message), Tone::failed);
    }
  }

  void open() {
    choosePath(this, {Choosing::file, tr("Open a scenario"), tr("Scenarios (*.toml)")},
               [this](const auto& file) {
                 session_.inBackground<lab::Scenario>(
                     this, [file] { return lab::load_scenario(file); },
                     [this, file](const auto& scenario) { take(scenario, file); });
               });
  }

  void save() {
    const QString suggestion =
        file_.empty() ? "scenario.toml" : QString::fromStdString(file_.string());
    choosePath(this,
               {Choosing::newFile, tr("Save the scenario"), tr("Scenarios (*.toml)"), suggestion},
               [this, scenario = editor_->scenario().value()](const auto& file) {
                 saveFile(
                     session_, file, [scenario] { return lab::to_toml(scenario); },
                     [this, scenario, file] {
                       file_ = file;
                       saved_ = scenario;
                     });
               });
  }

  void run(bool paused) {
    switchTo(session_, this,
             {.kind = Origin::Kind::scenario,
              .path = file_,
              .scenario = editor_->scenario().value(),
              .paused = paused,
              .speed = session_.liveLab() == nullptr ? 1 : session_.liveLab()->speed,
              .rehearsal = session_.origin().rehearsal});
  }

  // A scenario that was opened from elsewhere takes the editor, unless edits would be lost.
  void takeOver() {
    const LabState* lab = session_.liveLab();
    const bool compares = labControls(session_) != nullptr && !lab->scenario.versus.empty();
    beside_->setChecked(compares);
    if (lab != nullptr) studies_->setChecked(false);
    stage_->setViews(compares ? std::vector<std::string>{"ring", "figures", "blocks"}
                              : std::vector<std::string>());
    if (lab == nullptr) return;
    const Origin& origin = session_.origin();
    const bool precious = isEdited() && editor_->scenario() != running_;
    const bool branches = origin.start > Time{};
    if (running_ != lab->scenario && (branches || byHand_)) keep(running_);
    running_ = lab->scenario;
    byHand_ = false;
    if (precious) return;
    if (branches && (origin.scenario || origin.path.empty())) {
      editor_->setScenario(running_);
    } else if (!origin.scenario || (origin.rehearsal && editor_->scenario() != running_)) {
      edit(running_, origin.path);
    }
  }

  /// So that a branch, or another scenario, loses nothing that was done by hand.
  void keep(const lab::Scenario& left) {
    constexpr int kMostEarlier = 12;
    QMenu* menu = earlier_->menu();
    if (menu->actions().size() == kMostEarlier) delete menu->actions().front();
    const QString last = left.steps.empty() ? tr("no steps")
                                            : tr("up to “%1” at %2")
                                                  .arg(shownStart(left.steps.back().words, 40),
                                                       Words::clock(left.steps.back().at));
    menu->addAction(withoutMnemonic(tr("Run %1: %2").arg(++kept_).arg(last)), this, [this, left] {
      const bool precious = editor_->scenario() != running_ && isEdited();
      confirm(this, precious ? unsavedCost() : QString(), [this, left] {
        editor_->setScenario(left);
        beside_->setChecked(false);
        session_.announce();
      });
    });
  }

  // What is done by hand becomes steps, unless that would undo an edit.
  void follow() {
    if (const LabState* lab = session_.liveLab(); lab != nullptr && lab->scenario != running_) {
      if (editor_->scenario() == running_) editor_->setScenario(lab->scenario);
      running_ = lab->scenario;
      byHand_ = true;
    }
  }

  void refresh() {
    follow();
    beside_->setVisible(stage_->compares());
    earlier_->setVisible(kept_ > 0);
    QWidget* half = halves_->widget(studies_->isChecked() ? 2 : beside_->isChecked() ? 1 : 0);
    if (half != halves_->currentWidget()) {
      halves_->setCurrentWidget(half);
      QTimer::singleShot(0, this, [this] { session_.announce(); });
    }
    scenarioTools_->setVisible(!studies_->isChecked());
    if (studies_->isChecked()) {
      head_->setTitle(tr("The papers' experiments"));
      head_->setNote({});
      about_->say(tr("Each is run on the real engines, and the same seed gives the same figures."),
                  Tone::none);
      return;
    }
    const Result<lab::Scenario>& scenario = editor_->scenario();
    const QString problem = scenario ? QString() : Words::capital(shown(scenario.error().message));
    const bool named = session_.origin().rehearsal || session_.info().lesson;
    const QString untitled =
        named && editor_->scenario() == running_ ? session_.info().title : tr("New scenario");
    head_->setTitle(file_.empty() ? untitled : shownStart(file_.filename().string(), 40));
    head_->setNote(isEdited() ? tr("not saved") : QString(), Tone::waiting);
    if (!scenario) {
      about_->say(problem, Tone::failed);
    } else if (scenario->description.empty()) {
      about_->say(tr("The lab runs the real protocol code on a simulated network, disk and clock. "
                     "The same seed gives the same run."),
                  Tone::none);
    } else {
      about_->say(
          shownStart(QString::fromStdString(scenario->description).simplified().toStdString(), 600),
          Tone::none);
    }
    for (QWidget* button : {save_, load_, run_}) setObstacle(button, problem);
    refreshVerdicts();
  }

  void refreshVerdicts() {
    const LabState* lab = session_.lab();
    if (lab == nullptr) {
      verdictCard_->setNote({});
      verdicts_->setFacts({{{},
                            tr("Run the scenario to see what the checkers find. The lab then takes "
                               "the place of the open cluster on every page."),
                            Tone::none}});
      return;
    }
    const lab::Report& report = lab->report;
    const bool sameRun = editor_->scenario() == running_;
    verdictCard_->setNote(!sameRun        ? tr("of another scenario")
                          : lab->finished ? tr("final")
                                          : tr("so far"),
                          sameRun ? Tone::none : Tone::waiting);
    std::vector<Fact> facts;
    for (const lab::Verdict& verdict : lab->verdicts) {
      if (verdict.holds && !lab->finished) {
        facts.push_back({shown(verdict.checker), shown(verdict.detail)});
        continue;
      }
      facts.push_back({shown(verdict.checker),
                       (verdict.holds ? "✓ " : "✗ ") + shown(verdict.detail),
                       verdict.holds ? Tone::good : Tone::failed});
    }
    facts.insert(
        facts.end(),
        {{tr("The run")},
         {tr("Committed height"), Words::number(report.height)},
         {tr("Acknowledged"),
          tr("%1 of %2").arg(Words::number(report.acknowledged), Words::number(report.writes))},
         {tr("Lost"), Words::number(report.lost), report.lost > 0 ? Tone::failed : Tone::plain},
         {tr("Longest stall"), Words::span(report.longest_stall)},
         {tr("Messages a block"),
          QString("%L1").arg(report.consensus_messages_per_block(), 0, 'f', 1)},
         {tr("Trace digest"), shown(report.trace_digest.brief())}});
    verdicts_->setFacts(std::move(facts));
  }

  Session& session_;
  Card* head_;
  Label* about_;
  ScenarioEditor* editor_;
  FactsView* verdicts_;
  Card* verdictCard_;
  QPushButton* save_;
  QPushButton* load_;
  QPushButton* run_;
  QPushButton* earlier_;
  QPushButton* beside_;
  QPushButton* studies_;
  QWidget* scenarioTools_ = new QWidget;
  Stage* stage_;
  QStackedWidget* halves_;
  std::filesystem::path file_;
  lab::Scenario saved_;
  /// The lab's scenario when it was last looked at.
  lab::Scenario running_;
  bool byHand_ = false;
  int kept_ = 0;
};

}  // namespace

QWidget* makeLabPage(Session& session) {
  return new LabPage(session);
}

}  // namespace quorate::ui
