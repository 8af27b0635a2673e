#include <QLineEdit>

#include "core/text.h"
#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/card.h"
#include "ui/widgets/chain_view.h"
#include "ui/widgets/receipts.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class BlocksPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(BlocksPage)

 public:
  explicit BlocksPage(Session& session)
      : session_(session),
        view_(new ChainView(session, "chain", true)),
        chainCard_(new Card(tr("Chain"), view_)),
        rows_(new RowsModel(Listings::blockHeaders(false), this)),
        table_(new Table(session, rows_, "blockTable", tr("Blocks"),
                         {76, 92, 76, 58, 0, 100, 100, 88})),
        listCard_(new Card(tr("Blocks"), table_)),
        height_(makeField("goToHeight", tr("Go to height"))),
        branch_(makeButton("earlierBranch", tr("Earlier branch"),
                           [this] {
                             if (const auto height = earlierBranch())
                               session_.select(BlockRef{*height, {}});
                           })),
        receipt_(makeButton("saveBlockReceipt", tr("Save a receipt…"),
                            [this] { saveBlockReceipt(session_, this); })),
        newest_(makeButton("newestBlocks", tr("Newest"), [this] {
          view_->anchorAt(session_.chain().fork() ? std::optional(session_.chain().top())
                                                  : std::nullopt);
          table_->scrollToTop();
          session_.select({});
        })) {
    height_->setFixedWidth(110);
    connect(height_, &QLineEdit::returnPressed, this, [this] { goToHeight(); });
    for (QWidget* tool : std::initializer_list<QWidget*>{height_, branch_, newest_})
      chainCard_->addTool(tool);

    listCard_->addTool(receipt_);
    table_->setEmptyText(tr("No blocks yet."));
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(chainCard_);
    layout->addWidget(listCard_, 1);
    session.watch(this, [this] { refresh(); });
    session.onJump(this, [this] { rows_->setRows({}); });
  }

 private:
  [[nodiscard]] std::optional<Height> earlierBranch() const {
    return session_.chain().branchBelow(view_->anchor().value_or(session_.chain().top() + 1));
  }

  void goToHeight() {
    const Height top = session_.chain().top();
    const auto height = parse_count(height_->text().remove(',').trimmed().toStdString(), 1, top);
    if (height) {
      session_.notify({}, Tone::plain);
      session_.select(BlockRef{*height, {}});
    } else {
      session_.notify(top == 0 ? tr("There are no blocks yet.")
                               : tr("Give a height from 1 to %1.").arg(Words::number(top)),
                      Tone::waiting);
    }
  }

  void refresh() {
    const Chain& chain = session_.chain();
    const auto* block = std::get_if<BlockRef>(&session_.selection());
    const bool moved = std::exchange(followed_, session_.selection()) != session_.selection();
    if (moved && block != nullptr) view_->anchorAt(block->height);
    if (moved && block == nullptr && !chain.fork()) view_->anchorAt(std::nullopt);
    const auto [first, last] = view_->range();
    // Only while the chain stands still, so that the table does not jump as a branch goes by.
    const bool branches = (view_->anchor() || chain.fork()) && chain.branchBelow(last + 1) >= first;
    view_->setFixedHeight(ChainView::kBranchHeight * (branches ? 2 : 1));
    const bool audited = session_.settings().audit;
    rows_->setHeaders(Listings::blockHeaders(audited));
    if (!table_->isBeingRead()) rows_->setRows(Listings::blocks(session_, last));
    if (chain.fork()) {
      chainCard_->setNote(tr("forked at height %1").arg(Words::number(*chain.fork())),
                          Tone::failed);
    } else {
      chainCard_->setNote(ChainView::legend(session_));
    }
    const Height kept = firstKeptBlock(session_.picture());
    setObstacle(receipt_, blockReceiptObstacle(session_));
    listCard_->setNote(
        table_->isBeingRead() ? tr("held while you read")
        : std::max<Height>(first, 1) < kept
            ? tr("the members have pruned the blocks below %1").arg(Words::number(kept))
        : audited              ? tr("a block rises by the audits in a later one")
        : session_.isSampled() ? tr("votes and times are sampled")
                               : tr("times count from the proposal"));
    setObstacle(branch_,
                earlierBranch() ? QString() : tr("The console has seen no earlier branch."));
    setObstacle(newest_, view_->anchor() || last < chain.top()
                             ? QString()
                             : tr("These are the newest blocks."));
  }

  Session& session_;
  ChainView* view_;
  Card* chainCard_;
  RowsModel* rows_;
  Table* table_;
  Card* listCard_;
  QLineEdit* height_;
  QPushButton* branch_;
  QPushButton* receipt_;
  QPushButton* newest_;
  Selection followed_;
};

}  // namespace

QWidget* makeBlocksPage(Session& session) {
  return new BlocksPage(session);
}

}  // namespace quorate::ui
