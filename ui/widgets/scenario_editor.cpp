#include "ui/widgets/scenario_editor.h"

#include <QComboBox>
#include <QLineEdit>
#include <algorithm>

#include "core/text.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

/// The property that holds the text of a line edit or a combo box.
const char* textProperty(const ScenarioField& field) {
  return field.choices.isEmpty() ? "text" : "currentText";
}

}  // namespace

ScenarioEditor::ScenarioEditor(Session& session)
    : session_(session),
      compare_(makeButton("compare", tr("Compare"), {})),
      steps_(new RowsModel({tr("At"), tr("Do"), {}}, this)),
      table_(new Table(session, steps_, "stepTable", tr("Steps"), {72, 0, 52})),
      at_(makeField("stepAt", tr("At: 5s"))),
      words_(makeField("stepWords", tr("Do: crash leader"))),
      remove_(makeButton("removeStep", tr("Remove"), [this] { removeStep(); })),
      stepProblem_(makeParagraph({}, Tone::failed)) {
  QBoxLayout* row = makeCardRow();
  row->addWidget(makeSettings());
  row->addWidget(makeSteps(), 1);
  setLayout(row);
  session.watch(this, [this] { refresh(); });
}

Card* ScenarioEditor::makeSettings() {
  auto* form = new QWidget;
  auto* grid = new QGridLayout(form);
  grid->setContentsMargins(0, 0, 4, 0);
  grid->setVerticalSpacing(5);
  const auto edited = [this] {
    check();
    session_.announce();
  };
  for (const ScenarioField& field : scenarioFields()) {
    QWidget* editor = nullptr;
    if (field.choices.isEmpty()) {
      QLineEdit* line = makeField(field.key.c_str(), field.label);
      connect(line, &QLineEdit::textChanged, this, edited);
      editor = line;
    } else {
      QComboBox* box = makeChoice(field.key.c_str(), field.label);
      box->addItems(field.choices);
      box->setEditable(field.open);
      box->setInsertPolicy(QComboBox::NoInsert);
      connect(box, &QComboBox::currentTextChanged, this, edited);
      editor = box;
    }
    editor->setFixedWidth(130);
    grid->addWidget(new Label(field.label), static_cast<int>(fields_.size()), 0);
    grid->addWidget(editor, static_cast<int>(fields_.size()), 1);
    QLineEdit* other = versus_.emplace_back(
        makeField(("versus." + field.key).c_str(), tr("%1 in the second set-up").arg(field.label)));
    other->setPlaceholderText(tr("the same"));
    other->setFixedWidth(104);
    other->setEnabled(field.key != "duration");
    connect(other, &QLineEdit::textChanged, this, edited);
    grid->addWidget(other, static_cast<int>(fields_.size()), 2);
    fields_.emplace_back(field, editor);
  }
  grid->setRowStretch(grid->rowCount(), 1);
  settings_ = new Card(tr("Settings"), makeScrolling(form));
  compare_->setCheckable(true);
  compare_->setToolTip(plainTip(tr("Runs a second set-up beside this one, with the same steps.")));
  connect(compare_, &QPushButton::clicked, this, [this, edited](bool on) {
    showVersus(on);
    edited();
  });
  settings_->addTool(compare_);
  return settings_;
}

void ScenarioEditor::showVersus(bool shown) {
  compare_->setChecked(shown);
  for (QLineEdit* other : versus_) other->setVisible(shown);
  settings_->setFixedWidth(shown ? 392 : 282);
}

Result<> ScenarioEditor::readVersus(lab::Scenario& first) const {
  if (!compare_->isChecked()) {
    first.versus.clear();
    return {};
  }
  // What has no field stays as the file had it.
  lab::Scenario second = first;
  second.steps.clear();
  for (const auto& [field, editor] : fields_) {
    std::erase_if(second.versus, [&key = field.key](const SettingText& v) { return v.key == key; });
  }
  second = lab::second_setup(second).value_or(second);
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    const ScenarioField& field = fields_[i].first;
    const std::string text = versus_[i]->text().trimmed().toStdString();
    if (const auto set = text.empty() ? Result<>() : field.set(second, text); !set) {
      return invalid(versus_[i]->accessibleName().toStdString() + ": " + set.error().message);
    }
  }
  first.versus = lab::differences(first, second);
  return {};
}

Card* ScenarioEditor::makeSteps() {
  QStringList verbs;
  for (const std::string& verb : lab::step_verbs()) verbs << shown(verb);
  words_->setToolTip(plainTip(tr("A step starts with one of: %1").arg(verbs.join(", "))));
  at_->setFixedWidth(64);
  stepProblem_->setObjectName("stepProblem");
  stepProblem_->hide();
  table_->setEmptyText(tr("No steps: nothing befalls this cluster."));
  connect(words_, &QLineEdit::returnPressed, this, [this] { addStep(); });
  connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this, [this] {
    setObstacle(remove_,
                table_->selectionModel()->hasSelection() ? QString() : tr("Select a step first."));
  });
  setObstacle(remove_, tr("Select a step first."));
  auto* card = new Card(tr("Steps"), table_);
  card->addTool(remove_);
  card->body()->addWidget(stepProblem_);
  card->addFooter(makeRow({at_, words_, makeButton("addStep", tr("Add"), [this] { addStep(); })}));
  return card;
}

void ScenarioEditor::setScenario(const lab::Scenario& scenario) {
  draft_ = scenario;
  for (const auto& [field, editor] : fields_) {
    const QSignalBlocker quiet(editor);
    editor->setProperty(textProperty(field), shown(field.get(scenario)));
  }
  const lab::Scenario second = lab::second_setup(scenario).value_or(scenario);
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    const ScenarioField& field = fields_[i].first;
    const QSignalBlocker quiet(versus_[i]);
    versus_[i]->setText(field.get(second) == field.get(scenario) ? "" : shown(field.get(second)));
  }
  showVersus(!scenario.versus.empty());
  stepProblem_->hide();
  check();
}

void ScenarioEditor::check() {
  checked_ = draft_;
  for (const auto& [field, editor] : fields_) {
    const QString text = editor->property(textProperty(field)).toString().trimmed();
    if (const auto set = field.set(*checked_, text.toStdString()); !set) {
      checked_ = invalid(field.label.toStdString() + ": " + set.error().message);
      break;
    }
  }
  if (const auto read = checked_ ? readVersus(*checked_) : Result<>(); !read) {
    checked_ = failure(read.error());
  }
  if (checked_) {
    draft_ = *checked_;
    if (const auto whole = lab::check_scenario(draft_); !whole) checked_ = failure(whole.error());
  }
  refresh();
}

void ScenarioEditor::addStep() {
  lab::Scenario longer = draft_;
  const auto added = parse_duration(at_->text().trimmed().toStdString()).and_then([&](Time at) {
    const auto place =
        std::ranges::find_if(longer.steps, [&](const lab::Step& step) { return step.at > at; });
    longer.steps.insert(place, {at, words_->text().trimmed().toStdString()});
    return lab::check_scenario(longer);
  });
  stepProblem_->setVisible(!added);
  if (!added) {
    stepProblem_->setText(Words::capital(shown(added.error().message)));
    return;
  }
  draft_ = std::move(longer);
  words_->clear();
  check();
  session_.announce();
}

void ScenarioEditor::removeStep() {
  const QModelIndexList chosen = table_->selectionModel()->selectedRows();
  if (chosen.isEmpty()) return;
  draft_.steps.erase(draft_.steps.begin() + chosen.front().row());
  table_->clearSelection();
  check();
  session_.announce();
}

void ScenarioEditor::refresh() {
  const LabState* lab = session_.liveLab();
  const bool runsThis = lab != nullptr && lab->scenario == draft_;
  std::vector<Row> rows;
  for (const lab::Step& step : draft_.steps) {
    const bool taken = runsThis && session_.now() > Time{} && step.at <= session_.now();
    rows.push_back({std::to_string(rows.size()),
                    {{shown(format_duration(step.at)), Tone::none},
                     {shown(step.words)},
                     {taken ? tr("done") : "", Tone::good}}});
  }
  steps_->setRows(std::move(rows));
}

}  // namespace quorate::ui
