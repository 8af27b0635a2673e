#include <QDir>
#include <QMenu>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/confirm.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/files.h"
#include "ui/widgets/scenario_editor.h"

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
        run_(makeButton("runScenario", tr("Run"), [this] { run(false); }, "primary")) {
    about_->setObjectName("scenarioAbout");
    head_->body()->addWidget(about_);
    for (QWidget* tool :
         {makeButton("newScenario", tr("New"),
                     [this] { replacing([this] { edit(starterScenario(), {}); }); }),
          makeButton("openScenario", tr("Open…"), [this] { replacing([this] { open(); }); }),
          makeExamples(), save_, load_, run_}) {
      head_->addTool(tool);
    }
    QBoxLayout* row = makeCardRow();
    row->addWidget(editor_, 13);
    row->addWidget(verdictCard_, 7);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(head_);
    layout->addLayout(row, 1);
    edit(starterScenario(), {});
    session.watch(this, [this] { refresh(); });
    session.onReset(this, [this] { takeOver(); });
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
    confirm(this,
            isEdited() ? tr("The changes to this scenario are not saved, and will be lost.")
                       : QString(),
            std::move(replace));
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
              .speed = session_.lab() == nullptr ? 1 : session_.lab()->speed});
  }

  // A scenario that was opened from elsewhere takes the editor, unless edits would be lost.
  void takeOver() {
    if (session_.lab() == nullptr) return;
    const bool precious = isEdited() && editor_->scenario() != running_;
    running_ = session_.lab()->scenario;
    if (!session_.origin().scenario && !precious) edit(running_, session_.origin().path);
  }

  void refresh() {
    // Faults given by hand become steps, unless that would undo an edit.
    if (const LabState* lab = session_.liveLab(); lab != nullptr && lab->scenario != running_) {
      if (editor_->scenario() == running_) editor_->setScenario(lab->scenario);
      running_ = lab->scenario;
    }
    const Result<lab::Scenario>& scenario = editor_->scenario();
    const QString problem = scenario ? QString() : Words::capital(shown(scenario.error().message));
    head_->setTitle(file_.empty() ? tr("New scenario") : shownStart(file_.filename().string(), 40));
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
    const bool sameRun = editor_->scenario() == lab->scenario;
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
  std::filesystem::path file_;
  lab::Scenario saved_;
  /// The lab's scenario when it was last looked at.
  lab::Scenario running_;
};

}  // namespace

QWidget* makeLabPage(Session& session) {
  return new LabPage(session);
}

}  // namespace quorate::ui
