#include "ui/widgets/lesson_panel.h"

#include <QShortcut>
#include <algorithm>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {

/// A button whose words wrap.
class LessonChoice : public QAbstractButton {
 public:
  explicit LessonChoice(int number)
      : number_(QString::number(number)),
        sign_(new Label(number_, 13, Tone::none, QFont::DemiBold)),
        words_(makeParagraph()) {
    setObjectName("choice" + number_);
    setCheckable(true);
    setCursor(Qt::PointingHandCursor);
    setFocusPolicy(Qt::TabFocus);
    // A button would otherwise insist on the width that long words would like.
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    setShortcut(number_);
    sign_->setFixedWidth(14);
    sign_->setAlignment(Qt::AlignLeft | Qt::AlignTop);
    words_->setFont(textFont(13));
    setLayout(makeRow({sign_, words_}, 6));
    layout()->setContentsMargins(10, 6, 8, 6);
  }

  void offer(const QString& words, Tone tone) {
    tone_ = tone;
    setAccessibleName(words);
    words_->say(words, Tone::plain);
    sign_->say(tone == Tone::good ? "✓" : tone == Tone::failed ? "✗" : number_, tone);
    setAccessibleDescription(sign_->text());
    update();
  }

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    drawTile(painter, rect(), tone_);
    if (!hasFocus()) return;
    painter.setPen(colors().text);
    painter.setBrush(Qt::NoBrush);
    painter.drawRoundedRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6);
  }

 private:
  QString number_;
  Label* sign_;
  Label* words_;
  Tone tone_ = Tone::none;
};

namespace {

constexpr int kMostChoices = 6;

/// An empty line starts a paragraph; other line breaks are the file's own.
QString proseOf(const std::string& text) {
  QStringList paragraphs;
  for (const QString& paragraph : QString::fromStdString(text).remove('\r').split("\n\n")) {
    paragraphs << shown(paragraph.simplified().toStdString());
  }
  return paragraphs.join("\n\n");
}

Label* makeProse(const char* name, int pixels, QFont::Weight weight = QFont::Normal) {
  Label* label = makeParagraph({}, Tone::plain);
  label->setObjectName(name);
  label->setFont(textFont(pixels, weight));
  return label;
}

}  // namespace

LessonPanel::LessonPanel(Session& session, QWidget* tools)
    : session_(session),
      title_(makeProse("lessonTitle", 16, QFont::DemiBold)),
      place_(new Label({}, 12, Tone::none, QFont::DemiBold)),
      text_(makeProse("lessonText", 14)),
      question_(makeProse("lessonQuestion", 14, QFont::DemiBold)),
      warning_(makeParagraph({}, Tone::waiting)),
      findings_(new FactsView(session, "lessonFindings", tr("What the run bears out"), 16)),
      back_(makeButton("lessonBack", tr("Back"), [this] { back(); })),
      next_(makeButton(
          "lessonNext", {}, [this] { next(); }, "primary")),
      reveal_(makeButton("lessonReveal", tr("Reveal"), [this] { reveal(); })) {
  setProperty("card", true);
  place_->setObjectName("lessonPlace");
  warning_->setObjectName("lessonWarning");
  title_->setAlignment(Qt::AlignLeft | Qt::AlignVCenter);
  next_->setFixedWidth(72);
  findings_->setFocusPolicy(Qt::NoFocus);
  auto* words = new QWidget;
  auto* column = new QVBoxLayout(words);
  column->setContentsMargins(0, 0, 2, 0);
  column->setSpacing(6);
  column->addWidget(text_);
  column->addSpacing(6);
  column->addWidget(question_);
  for (int number = 1; number <= kMostChoices; ++number) {
    LessonChoice* choice = choices_.emplace_back(new LessonChoice(number));
    connect(choice, &QAbstractButton::clicked, this, [this, number] {
      if (!revealed_) predicted_ = number - 1;
      refresh();
    });
    column->addWidget(choice);
  }
  column->addSpacing(6);
  column->addWidget(warning_);
  column->addWidget(findings_, 1);
  QWidget* scrolling = makeScrolling(words);
  scrolling->setFocusPolicy(Qt::TabFocus);
  scrolling->setAccessibleName(tr("The lesson"));

  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(15, 11, 13, 10);
  layout->setSpacing(9);
  QHBoxLayout* head = makeRow({title_, tools});
  head->setStretch(0, 1);
  layout->addLayout(head);
  layout->addWidget(scrolling, 1);
  layout->addWidget(makeRule());
  layout->addLayout(makeRow({place_, nullptr, back_, reveal_, next_}, 6));
  // These are the keys that a presenter's remote sends.
  connect(new QShortcut(Qt::Key_PageUp, this), &QShortcut::activated, back_, &QPushButton::click);
  connect(new QShortcut(Qt::Key_PageDown, this), &QShortcut::activated, this,
          [this] { (isOver() ? reveal_ : next_)->click(); });
  reveal_->setShortcut(Qt::Key_R);
  session.watch(this, [this] { refresh(); });
}

void LessonPanel::setLesson(std::shared_ptr<const lab::Lesson> lesson, bool resumes) {
  lesson_ = std::move(lesson);
  revealed_ = false;
  if (!resumes) predicted_.reset();
  refresh();
}

std::size_t LessonPanel::stopsPassed() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      lesson_->stops, [this](const lab::Stop& stop) { return stop.at <= session_.lab()->now; }));
}

bool LessonPanel::isOver() const {
  return session_.lab() != nullptr && session_.lab()->finished;
}

void LessonPanel::back() {
  Origin again = session_.origin();
  again.scenario.reset();
  again.paused = true;
  again.start = {};
  for (const lab::Stop& stop : lesson_->stops) {
    if (stop.at < session_.lab()->now) again.start = stop.at;
  }
  session_.open(again);
}

void LessonPanel::next() {
  const std::size_t passed = stopsPassed();
  const bool last = passed == lesson_->stops.size();
  const double speed = last ? lesson_->speed : lesson_->stops[passed].speed;
  // Asked again on the way, it hurries.
  labControls(session_)->runTo(last ? kNever : lesson_->stops[passed].at,
                               session_.lab()->running ? std::max(speed, 10.0) : speed);
}

void LessonPanel::reveal() {
  revealed_ = true;
  if (session_.isPast()) session_.timeline().goLive();
  if (!session_.liveLab()->finished) labControls(session_)->runTo(kNever, 10);
  refresh();
}

void LessonPanel::refresh() {
  const LabState* lab = session_.lab();
  if (!lesson_ || lab == nullptr) return;
  refreshWords();
  for (std::size_t i = 0; i < choices_.size(); ++i) {
    const bool offered = i < lesson_->choices.size();
    const bool right = revealed_ && i == lesson_->answer;
    // Once the run has begun, the room is needed for what happens.
    const bool wanted =
        predicted_ == i || right || (!revealed_ && (lab->now <= lesson_->opening || !predicted_));
    choices_[i]->setVisible(offered && wanted);
    choices_[i]->setChecked(predicted_ == i);
    if (!offered) continue;
    const Tone chosen = revealed_ ? Tone::failed : Tone::action;
    choices_[i]->offer(proseOf(lesson_->choices[i]), right             ? Tone::good
                                                     : predicted_ == i ? chosen
                                                                       : Tone::none);
  }
  next_->setText(lab->now <= lesson_->opening ? tr("Run")
                 : lab->running               ? tr("Faster")
                                              : tr("Next"));
  setObstacle(next_, session_.isPast() ? tr("This is the past. Return to live first.")
                     : isOver()        ? tr("The run is over.")
                                       : QString());
  setObstacle(back_, lab->now <= lesson_->opening ? tr("This is the start.") : QString());
  setObstacle(reveal_, revealed_ ? tr("The answer is on show.") : QString());
}

void LessonPanel::refreshWords() {
  const std::size_t passed = stopsPassed();
  title_->setText(proseOf(lesson_->title));
  question_->setText(proseOf(lesson_->question));
  if (revealed_) {
    place_->setText(tr("The answer"));
    text_->setText(proseOf(lesson_->explanation));
    refreshFindings(kNever);
  } else if (isOver()) {
    place_->setText(tr("The end"));
    text_->setText(tr("The run is over. What did it show?"));
    refreshFindings({});
  } else if (passed > 0) {
    place_->setText(tr("Stop %1 of %2").arg(passed).arg(lesson_->stops.size()));
    text_->setText(proseOf(lesson_->stops[passed - 1].say));
    refreshFindings(lesson_->stops[passed - 1].at);
  } else {
    place_->setText(tr("Predict"));
    text_->setText(proseOf(lesson_->text));
    refreshFindings({});
  }
}

void LessonPanel::refreshFindings(Time at) {
  const LabState& lab = *session_.liveLab();
  std::vector<Fact> facts;
  bool holds = true;
  for (const lab::Finding& finding : lab.findings) {
    if (finding.claim.at != at) continue;
    const lab::Claim& claim = finding.claim;
    holds = holds && finding.holds;
    const bool says =
        finding.holds && (claim.comparison == lab::Comparison::equal || claim.measure == "says");
    facts.push_back(
        {finding.holds ? "✓" : "✗",
         says ? shown(claim.words)
              : tr("%1 (it is %2)").arg(shown(claim.words), shownStart(finding.observed, 80)),
         finding.holds ? Tone::none : Tone::failed});
  }
  if (!facts.empty()) facts.insert(facts.begin(), {tr("Checked in this run"), {}, Tone::none});
  findings_->setFacts(std::move(facts));
  const bool changed = lab.scenario != lesson_->scenario;
  warning_->setVisible(changed || !holds);
  warning_->setText(changed ? tr("This run was changed by hand, so it may not go as the lesson "
                                 "says. Back undoes that.")
                            : tr("This run does not bear out what the lesson says."));
}

}  // namespace quorate::ui
