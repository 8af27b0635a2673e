#include <QLineEdit>

#include "ui/models/events_model.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/card.h"
#include "ui/widgets/files.h"
#include "ui/widgets/member_choice.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class EventsPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(EventsPage)

 public:
  explicit EventsPage(Session& session)
      : session_(session),
        events_(new EventsModel(this)),
        table_(new Table(session, events_, "eventTable", tr("Events"), {104, 72, 132, 0})),
        card_(new Card(tr("Events"))),
        topic_(makeChoice("eventTopic", tr("Topic"))),
        member_(new MemberChoice(session, "eventMember", tr("All members"))),
        search_(makeField("eventSearch", tr("Search"))),
        export_(makeButton("exportCsv", tr("Export CSV…"), [this] { exportCsv(); })) {
    topic_->addItems(EventsModel::topicNames());
    card_->body()->addLayout(makeRow({topic_, member_, search_, export_}));
    card_->body()->addWidget(table_, 1);
    makeCardColumn(this)->addWidget(card_);

    typing_.setSingleShot(true);
    typing_.setInterval(200);
    connect(search_, &QLineEdit::textChanged, &typing_, qOverload<>(&QTimer::start));
    connect(&typing_, &QTimer::timeout, this, [this] { refilter(); });
    for (QComboBox* choice : std::initializer_list<QComboBox*>{topic_, member_}) {
      connect(choice, &QComboBox::currentIndexChanged, this, [this] { refilter(); });
    }
    session.watch(this, [this] { refresh(); });
    session.onReset(this, [this] { member_->setCurrentIndex(0); });
    session.onJump(this, [this] { startAfresh(); });
  }

 private:
  void startAfresh() {
    events_->setFilter({static_cast<EventTopic>(topic_->currentIndex()), member_->member(),
                        search_->text().trimmed()});
  }

  void refilter() {
    startAfresh();
    refresh();
  }

  void refresh() {
    const bool held = table_->isBeingRead();
    if (!held) events_->catchUp(session_.log());
    const int count = events_->rowCount({});
    QStringList note{tr("%1 listed of %2 received")
                         .arg(Words::number(static_cast<std::uint64_t>(count)),
                              Words::number(session_.log().total()))};
    if (session_.skipped() > 0)
      note << tr("%1 left out to keep up").arg(Words::number(session_.skipped()));
    if (held) note << tr("held while you read");
    card_->setNote(note.join(" · "));
    table_->setEmptyText(session_.log().total() == 0 ? tr("No events yet.")
                                                     : tr("No event passes the filter."));
    setObstacle(export_, count == 0 ? tr("There is nothing to export.") : QString());
  }

  void exportCsv() {
    choosePath(this,
               {Choosing::newFile, tr("Export the listed events"), tr("CSV (*.csv)"), "events.csv"},
               [this, listed = events_->listed()](const std::filesystem::path& file) {
                 saveFile(session_, file, [listed] { return toCsv(listed); });
               });
  }

  Session& session_;
  EventsModel* events_;
  Table* table_;
  Card* card_;
  QComboBox* topic_;
  MemberChoice* member_;
  QLineEdit* search_;
  QPushButton* export_;
  QTimer typing_;
};

}  // namespace

QWidget* makeEventsPage(Session& session) {
  return new EventsPage(session);
}

}  // namespace quorate::ui
