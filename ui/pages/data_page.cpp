#include <QLineEdit>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/member_choice.h"
#include "ui/widgets/receipts.h"
#include "ui/widgets/table.h"
#include "ui/widgets/write_card.h"

namespace quorate::ui {
namespace {

class DataPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(DataPage)

 public:
  explicit DataPage(Session& session)
      : session_(session),
        prefix_(makeField("prefix", tr("Keys that start with"))),
        member_(new MemberChoice(session, "dataMember", tr("Any member"))),
        rows_(new RowsModel({tr("Key"), tr("Value"), tr("Size"), tr("Written in block")}, this)),
        table_(new Table(session, rows_, "dataTable", tr("Keys and values"), {260, 0, 80, 120})),
        card_(new Card(tr("Keys"), table_)),
        back_(makeButton("previousKeys", tr("Previous"), [this] { turn(false); })),
        next_(makeButton("nextKeys", tr("Next"), [this] { turn(true); })),
        receipt_(makeButton("saveKeyReceipt", tr("Receipt…"),
                            [this] {
                              if (const Entry* entry = picked())
                                saveReceipt(session_, this, entry->key, entry->height);
                            })),
        writer_(new WriteCard(session)) {
    prefix_->setFixedWidth(170);
    for (QWidget* tool : std::initializer_list<QWidget*>{prefix_, member_, back_, next_, receipt_})
      card_->addTool(tool);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(card_, 7);
    layout->addWidget(writer_, 3);
    connect(prefix_, &QLineEdit::textChanged, this, [this] {
      starts_.clear();
      refresh();
    });
    connect(table_->selectionModel(), &QItemSelectionModel::currentRowChanged, this,
            [this](const QModelIndex& index) {
              if (index.isValid() && !updating_)
                writer_->offer(page_.entries.at(static_cast<std::size_t>(index.row())));
            });
    connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this,
            [this] { offerReceipt(); });
    session.watch(this, [this] {
      offerReceipt();
      refresh();
    });
    session.onReset(this, [this] {
      asking_ = false;
      asked_ = {};
      starts_.clear();
      list({});
    });
  }

 private:
  static constexpr std::uint32_t kPageKeys = 200;

  /// Which keys, from whom.
  using Question = std::tuple<std::string, Bytes, Bytes>;

  /// Null unless a row is selected.
  [[nodiscard]] const Entry* picked() const {
    const QModelIndexList rows = table_->selectionModel()->selectedRows();
    if (rows.isEmpty() || updating_) return nullptr;
    const auto row = static_cast<std::size_t>(rows.front().row());
    return row < page_.entries.size() ? &page_.entries[row] : nullptr;
  }

  void offerReceipt() {
    const QString obstacle = receiptObstacle(session_);
    setObstacle(receipt_,
                obstacle.isEmpty() && picked() == nullptr ? tr("Select a key first.") : obstacle);
  }

  void turn(bool forwards) {
    if (asking_ && page_.entries.empty()) return;
    if (forwards && page_.more && !page_.entries.empty())
      starts_.push_back(page_.entries.back().key);
    if (!forwards && !starts_.empty()) starts_.pop_back();
    list({});
    refresh();
  }

  /// The past has only what was recorded, which is the first page at most.
  void recall() {
    asked_ = {};
    for (QWidget* tool : std::initializer_list<QWidget*>{back_, next_, member_})
      setObstacle(tool, tr("Only the first keys of one member are recorded."));
    const recording::Listing* listing = session_.listing();
    if (listing == nullptr) {
      card_->setNote({});
      table_->setEmptyText(tr("No keys or values were recorded up to this moment."));
      list({});
      return;
    }
    ReadReply page = listing->reply;
    std::erase_if(page.entries, [start = prefix_->text().toStdString()](const Entry& entry) {
      return !entry.key.starts_with(start);
    });
    card_->setNote(
        tr("as %1 had them at height %2").arg(shown(listing->member), Words::number(page.height)));
    table_->setEmptyText(tr("No such key was recorded."));
    list(std::move(page));
  }

  void refresh() {
    if (session_.isPast()) {
      recall();
      return;
    }
    setObstacle(member_, {});
    setObstacle(back_, starts_.empty() ? tr("These are the first keys.") : QString());
    setObstacle(next_, page_.more ? QString() : tr("These are the last keys."));
    const std::string member = member_->member().empty() ? session_.witness() : member_->member();
    if (member.empty()) table_->setEmptyText(tr("No member answers the console."));
    if (asking_ || member.empty()) return;
    const Question question{member, prefix_->text().toStdString(),
                            starts_.empty() ? "" : starts_.back()};
    const Status* status = session_.statusOf(member);
    const bool outdated = failed_ || (status != nullptr && status->height != page_.height);
    const bool paused = session_.lab() != nullptr && !session_.lab()->running && !failed_;
    if (question == asked_ && !(outdated && (paused || sinceAsked_.elapsed() > 400))) return;
    asked_ = question;
    asking_ = true;
    sinceAsked_.start();
    session_.source()->list(
        member, {.key = std::get<1>(question), .after = std::get<2>(question), .limit = kPageKeys},
        session_.reply<ReadReply>(
            this, [this, member](Result<ReadReply> reply) { arrive(member, std::move(reply)); }));
  }

  void arrive(const std::string& member, Result<ReadReply> reply) {
    asking_ = false;
    if (session_.isPast()) return;
    failed_ = !reply;
    if (!reply) {
      card_->setNote(tr("%1 gives no keys").arg(shown(member)), Tone::failed);
      table_->setEmptyText(Words::capital(shown(reply.error().message)));
      list({});
      return;
    }
    card_->setNote(
        tr("as %1 has them at height %2").arg(shown(member), Words::number(reply->height)));
    table_->setEmptyText(prefix_->text().isEmpty() ? tr("No keys yet. Put one below.")
                                                   : tr("No key starts with that."));
    if (asked_ == Question{member, {}, {}}) session_.record({member, *reply});
    list(std::move(*reply));
  }

  void list(ReadReply page) {
    const Height before = page_.height;
    page_ = std::move(page);
    std::vector<Row> rows;
    for (const Entry& entry : page_.entries) {
      const Tone tone = before > 0 && entry.height > before ? Tone::good : Tone::plain;
      rows.push_back({entry.key,
                      {{shownStart(entry.key, 300)},
                       {shownStart(entry.value, 300), tone},
                       {Words::size(entry.value.size()), Tone::none},
                       {Words::number(entry.height), Tone::none}}});
    }
    updating_ = true;
    rows_->setRows(std::move(rows));
    updating_ = false;
  }

  Session& session_;
  QLineEdit* prefix_;
  MemberChoice* member_;
  RowsModel* rows_;
  Table* table_;
  Card* card_;
  QPushButton* back_;
  QPushButton* next_;
  QPushButton* receipt_;
  WriteCard* writer_;

  ReadReply page_;
  /// The key after which each page but the first starts, up to the one in sight.
  std::vector<Bytes> starts_;
  Question asked_;
  QElapsedTimer sinceAsked_;
  bool asking_ = false;
  bool failed_ = false;
  bool updating_ = false;
};

}  // namespace

QWidget* makeDataPage(Session& session) {
  return new DataPage(session);
}

}  // namespace quorate::ui
