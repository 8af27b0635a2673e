#include "core/outside_address.h"
#include "ui/models/session.h"
#include "ui/pages/overview_cards.h"
#include "ui/pages/pages.h"
#include "ui/widgets/chain_view.h"
#include "ui/widgets/fault_bar.h"
#include "ui/widgets/ring_view.h"
#include "ui/widgets/trend_card.h"

namespace quorate::ui {
namespace {

class OverviewPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(OverviewPage)

 public:
  explicit OverviewPage(Session& session)
      : session_(session),
        ring_(new RingView(session)),
        ringCard_(new Card({}, ring_)),
        grid_(new QGridLayout),
        top_(makeCardRow()),
        charts_(new QWidget),
        chain_(new Card(tr("Blocks"), new ChainView(session, "overviewChain"))),
        rate_(new TrendCard("throughputChart", tr("Writes per second"), &Sample::writesPerSecond,
                            Tone::action, "%1")),
        latency_(new TrendCard("latencyChart", tr("Commit latency, p99"), &Sample::p99Ms,
                               Tone::leader, tr("%1 ms"))) {
    ringCard_->addFooter(makeRow({new FaultBar(session)}));
    ringCard_->setOpener([&session] { session.showPage("rounds"); });
    chain_->setOpener([&session] { session.showPage("blocks"); });
    chain_->setMaximumHeight(170);
    session.watch(this, [this] { refresh(); });
    for (const CardSpec& spec : cardSpecs()) {
      Card* card = cards_.emplace_back(spec.make(session), spec).first;
      card->setParent(this);
      card->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
      card->hide();
    }
    grid_->setSpacing(kCardGap);
    top_->addWidget(ringCard_, 9);
    top_->addLayout(grid_);
    QBoxLayout* charts = makeCardRow();
    charts_->setLayout(charts);
    for (Card* chart : {rate_, latency_}) {
      chart->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
      charts->addWidget(chart, 1);
    }
    QBoxLayout* layout = makeCardColumn(this);
    layout->addLayout(top_, 62);
    layout->addWidget(chain_, 20);
    layout->addWidget(charts_, 18);
  }

 protected:
  void resizeEvent(QResizeEvent* /*event*/) override { arrange(); }

 private:
  void refresh() {
    ringCard_->setTitle(session_.engine() == "lft"      ? tr("Leader spinning")
                        : is_outside(session_.engine()) ? tr("Voters")
                                                        : tr("Leader and voters"));
    ringCard_->setNote(ring_->caption());
    chain_->setNote(ChainView::legend(session_));
    rate_->plot(session_.metrics().samples());
    latency_->plot(session_.metrics().samples());
    arrange();
  }

  void arrange() {
    // In a low window the cards need the room, and the banner has both figures.
    charts_->setVisible(height() >= 560);
    const int columns = width() >= 980 ? 2 : 1;
    const long rows = height() >= 960 ? 3 : 2;
    std::vector<Card*> wanted;
    for (const auto& [card, spec] : cards_) {
      if (std::ssize(wanted) < rows * columns &&
          (spec.applies == nullptr || spec.applies(session_))) {
        wanted.push_back(card);
      }
    }
    if (wanted == placed_) return;
    for (Card* card : std::exchange(placed_, wanted)) {
      grid_->removeWidget(card);
      card->hide();
    }
    grid_->setRowStretch(2, 0);
    for (int place = 0; Card * card : placed_) {
      grid_->addWidget(card, place / columns, place % columns);
      grid_->setRowStretch(place / columns, 1);
      card->show();
      ++place;
    }
    grid_->setColumnStretch(0, 1);
    grid_->setColumnStretch(1, columns - 1);
    top_->setStretch(1, columns == 2 ? 11 : 5);
    // What has just appeared may have been passed over by this refresh.
    QTimer::singleShot(0, this, [this] { session_.announce(); });
  }

  Session& session_;
  RingView* ring_;
  Card* ringCard_;
  QGridLayout* grid_;
  QBoxLayout* top_;
  QWidget* charts_;
  Card* chain_;
  TrendCard* rate_;
  TrendCard* latency_;
  std::vector<std::pair<Card*, CardSpec>> cards_;
  std::vector<Card*> placed_;
};

}  // namespace

QWidget* makeOverviewPage(Session& session) {
  return new OverviewPage(session);
}

}  // namespace quorate::ui
