#include "ui/widgets/health_banner.h"

#include <QRegularExpression>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/findings_list.h"

namespace quorate::ui {

HealthBanner::HealthBanner(Session& session)
    : session_(session),
      row_(new QHBoxLayout),
      headline_(new Label({}, 15, Tone::plain, QFont::DemiBold)),
      summary_(makeParagraph()),
      toggle_(makeButton(
          "showFindings", {},
          [this] {
            wanted_ = drawer_->isHidden();
            refreshFindings();
          },
          "quiet")),
      findings_(new FindingsList(session)),
      drawer_(makeScrolling(findings_, 1)) {
  setProperty("card", true);
  headline_->setObjectName("healthHeadline");
  headline_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  headline_->setWordWrap(true);
  summary_->setObjectName("healthSummary");
  auto* words = new QVBoxLayout;
  words->setSpacing(1);
  QHBoxLayout* top = makeRow({headline_, toggle_});
  top->setStretch(0, 1);
  top->addStrut(22);
  words->addLayout(top);
  words->addWidget(summary_);
  row_->setContentsMargins(45, 9, 6, 11);
  row_->setSpacing(10);
  row_->addLayout(words, 1);
  row_->addSpacing(10);
  auto* below = new QHBoxLayout;
  below->setContentsMargins(10, 0, 10, 0);
  below->addWidget(drawer_);
  auto* whole = new QVBoxLayout(this);
  whole->setContentsMargins(0, 0, 0, 0);
  whole->setSpacing(0);
  whole->addLayout(row_);
  whole->addLayout(below);
  toggle_->hide();
  drawer_->hide();
  toggle_->setToolTip(tr("Show or hide what was seen and what to do (Ctrl+D)"));
  height_ = addFigure("committedHeight", tr("committed height"), 104);
  rate_ = addFigure("writeRate", tr("writes / s"), 72);
  latency_ = addFigure("commitLatency", tr("commit p99"), 80);
  epoch_ = addFigure("epoch", tr("epoch"), 48);
  version_ = addFigure("stateVersion", tr("state version"), 82);
  mayStop_ = addFigure("mayStop", tr("may stop"), 60);
  mayLie_ = addFigure("mayLie", tr("may lie"), 52);
  session.watch(this, [this] {
    refreshVerdict();
    refreshFigures();
    refreshFindings();
  });
}

Label* HealthBanner::addFigure(const char* name, const QString& caption, int width) {
  auto* figure = new Label({}, 18, Tone::plain, QFont::DemiBold);
  figure->setObjectName(name);
  figure->setAccessibleDescription(caption);
  figure->setFixedWidth(width);
  auto* both = new QWidget;
  auto* column = new QVBoxLayout(both);
  column->setContentsMargins({});
  column->setSpacing(1);
  column->addStretch();
  column->addWidget(figure);
  column->addWidget(new Label(caption, 11));
  column->addStretch();
  row_->addWidget(both);
  return figure;
}

void HealthBanner::refreshVerdict() {
  const ClusterPicture& picture = session_.picture();
  Tone tone = toneOf(picture.health);
  // What was planned is no alarm, though it may use up a margin.
  if (picture.health == Health::degraded && picture.alarms() == 0) tone = Tone::action;
  if (picture.alarms() > 0 && picture.findings.front().severity == Severity::critical) {
    tone = Tone::failed;
  }
  QString headline = Words::health(picture.health);
  QString summary = shown(picture.summary);
  const auto asked = [](const MemberPicture& member) {
    return member.view.reach != Reach::not_asked;
  };
  if (std::ranges::none_of(picture.members, asked)) {
    const bool busy = session_.isOpening() || session_.source() != nullptr;
    headline = busy ? tr("Connecting…") : tr("No cluster is open");
    summary = busy ? tr("Waiting for the first answer.") : tr("The File menu opens one.");
  } else if (const auto stop = summary.indexOf(QRegularExpression("[.:] | [(]"));
             stop > 0 && stop < 64) {
    headline += " · " + summary.left(stop);
    summary = summary.mid(stop + 1).trimmed();
    if (summary.startsWith('(') && summary.endsWith(")."))
      summary = summary.mid(1).chopped(2) + '.';
    if (picture.find(summary.section(' ', 0, 0).toStdString()) == nullptr)
      summary = Words::capital(summary);
  }
  if (const std::optional<Height> fork = session_.chain().fork()) {
    tone = Tone::failed;
    headline =
        tr("Forked · Members committed different blocks at height %1").arg(Words::number(*fork));
    summary = shown(picture.summary);
  }
  headline_->setText(headline);
  // A long one is set smaller before it takes a second line.
  const int pixels =
      QFontMetrics(textFont(15, QFont::DemiBold)).horizontalAdvance(headline) <= headline_->width()
          ? 15
          : 13;
  if (headline_->font().pixelSize() != pixels)
    headline_->setFont(textFont(pixels, QFont::DemiBold));
  summary_->setText(summary);
  if (std::exchange(tone_, tone) != tone) update();
}

void HealthBanner::refreshFigures() {
  const ClusterPicture& picture = session_.picture();
  const bool known = picture.reference != nullptr;
  const auto& samples = session_.metrics().samples();
  const Sample latest = samples.empty() || !known ? Sample{} : samples.back();
  const auto put = [](Label* figure, bool has, const QString& text, Tone tone = Tone::plain) {
    figure->say(has ? text : "–", has ? tone : Tone::none);
  };
  put(height_, known, Words::number(session_.chain().committedHeight()));
  put(rate_, latest.writesPerSecond.has_value(),
      Words::number(static_cast<std::uint64_t>(qRound64(latest.writesPerSecond.value_or(0)))));
  put(latency_, latest.p99Ms.has_value(),
      Words::span(Duration(qRound64(latest.p99Ms.value_or(0) * 1000))));
  put(epoch_, known, Words::number(known ? picture.reference->epoch : 0));
  const std::uint64_t version = known ? picture.reference->state_version : 0;
  put(version_, version > 0, Words::number(version));
  // In a narrow window the sentence needs the room, and the Backups page has the figure.
  version_->parentWidget()->setVisible(width() >= 1200);
  const bool spent = picture.may_stop == 0 && picture.health != Health::healthy;
  put(mayStop_, known, Words::number(picture.may_stop),
      spent ? toneOf(picture.health) : Tone::plain);
  put(mayLie_, known, Words::number(picture.may_lie),
      picture.may_lie < picture.quorum.liars() ? Tone::waiting : Tone::plain);
}

void HealthBanner::refreshFindings() {
  const ClusterPicture& picture = session_.picture();
  const std::size_t count = picture.findings.size();
  const bool open = count > 0 && wanted_.value_or(opensOnAlarm_ && picture.alarms() > 0);
  toggle_->setVisible(count > 0);
  toggle_->setText((count == 1 ? tr("1 finding") : tr("%1 findings").arg(count)) +
                   (open ? " ▴" : " ▾"));
  drawer_->setVisible(open);
  if (!open) return;
  findings_->setFindings(picture.findings);
  // The page keeps most of the window, and the list scrolls.
  const int most = std::max(64, (window()->height() - 400) / 3);
  drawer_->setFixedHeight(std::min(findings_->minimumHeight() + 2, most));
}

void HealthBanner::paintEvent(QPaintEvent* event) {
  QFrame::paintEvent(event);
  QPainter painter(this);
  painter.setRenderHint(QPainter::Antialiasing);
  drawGlyph(painter, tone_ == Tone::failed ? Glyph::triangle : Glyph::dot,
            {25, row_->geometry().center().y() + 0.5}, 8, colors().of(tone_));
}

}  // namespace quorate::ui
