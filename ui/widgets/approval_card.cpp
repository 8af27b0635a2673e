#include "ui/widgets/approval_card.h"

#include <algorithm>

#include "ui/models/proposals.h"
#include "ui/models/ranking.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// A headline, and as many of the lines below it as fit. The last may wrap.
class Sentences : public Canvas {
 public:
  using Canvas::Canvas;

  void say(const QString& headline, std::vector<Cell> lines) {
    headline_ = headline;
    lines_ = std::move(lines);
    QStringList spoken{headline};
    for (const Cell& line : lines_) spoken << line.text;
    setAccessibleDescription(spoken.join('\n'));
    update();
  }

 private:
  void draw(QPainter& painter) override {
    mark({rect(), {}, accessibleDescription()});
    drawText(painter, QRectF(0, 0, width(), 20), headline_,
             {15, Tone::plain, Qt::AlignLeft, QFont::DemiBold});
    const double pitch = std::clamp((height() - 21) / 3.6, 16.5, 22.0);
    QRectF rest(0, pitch + 4.5, width(), height() - pitch - 4.5);
    for (const Cell& line : lines_) {
      if (rest.height() < 15) return;
      const double tall = &line == &lines_.back() ? rest.height() : 17;
      drawParagraph(painter, {rest.topLeft(), QSizeF(rest.width(), tall)}, line.text, line.tone);
      rest.setTop(rest.top() + pitch);
    }
  }

  QString headline_;
  std::vector<Cell> lines_;
};

ApprovalCard::ApprovalCard(Session& session)
    : Card({}),
      session_(session),
      sentences_(new Sentences(session, "approvalBrief", tr("What waits for approval"))),
      approve_(makeButton(
          "quickApprove", tr("Approve…"), [this] { askToSign(session_, this, shown_, true); },
          "primary")),
      reject_(makeButton("quickReject", tr("Reject…"),
                         [this] { askToSign(session_, this, shown_, false); })),
      remove_(makeButton("quickRemove", tr("Remove…"), [this] { askToRemove(session_, this); })),
      add_(makeButton("quickAdd", tr("Add…"), [this] { askToAdd(session_, this); })) {
  body()->setSpacing(4);
  body()->addWidget(sentences_, 1);
  body()->addLayout(makeRow({approve_, reject_, remove_, nullptr, add_}, 6));
  session.watch(this, [this] { refresh(); });
}

void ApprovalCard::refresh() {
  const Roster* roster = session_.roster();
  const bool waits = roster != nullptr && !roster->open.empty();
  setTitle(waits ? tr("Waiting for approval") : tr("Members"));
  for (QWidget* button : {approve_, reject_}) button->setVisible(waits);
  remove_->setVisible(!waits);
  for (QWidget* button : {remove_, add_}) setObstacle(button, session_.actObstacle());
  if (roster == nullptr) {
    setNote({});
    sentences_->say({}, {{tr("No answer yet."), Tone::none}});
    return;
  }
  if (!waits) {
    showMembership(*roster);
    return;
  }
  const auto signable = std::ranges::find_if(roster->open, [this](const OpenProposal& open) {
    return signObstacle(session_, open.proposal).isEmpty();
  });
  const OpenProposal& open = signable == roster->open.end() ? roster->open.front() : *signable;
  shown_ = open.proposal;
  setNote(Proposals::standing(shown_, roster->epoch.settings).text);
  QString title = Proposals::title(shown_.amendment);
  if (roster->open.size() > 1)
    title = tr("%1, and %2 more").arg(title, Words::number(roster->open.size() - 1));
  sentences_->say(title, Proposals::brief(*roster, open));
  for (QWidget* button : {approve_, reject_}) setObstacle(button, signObstacle(session_, shown_));
}

void ApprovalCard::showMembership(const Roster& roster) {
  setNote(tr("no proposal waits"));
  const Quorum quorum = roster.epoch.quorum();
  std::vector<Cell> lines{
      {tr("A quorum is %1 of %2 voters.").arg(quorum.size()).arg(quorum.voters), Tone::none},
      {tr("A change takes %1.").arg(Words::signatures(roster.epoch.settings.approvals)),
       Tone::none}};
  if (const std::vector<Swap> swaps = swapsIn(roster); !swaps.empty()) {
    const auto& [epoch, in, out] = swaps.back();
    const QString change = out.empty() ? tr("%1 got a seat").arg(Words::names(in))
                           : in.empty()
                               ? tr("%1 lost a seat").arg(Words::names(out))
                               : tr("%1 replaced %2").arg(Words::names(in), Words::names(out));
    lines.push_back({tr("In epoch %1, %2.").arg(Words::number(epoch->number), change), Tone::none});
  } else if (roster.epoch.number == 1) {
    lines.push_back({tr("No seat has changed hands."), Tone::none});
  }
  sentences_->say(Words::roles(roster.epoch), std::move(lines));
}

}  // namespace quorate::ui
