#include "ui/widgets/receipts.h"

#include <QComboBox>
#include <set>

#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"
#include "ui/widgets/files.h"
#include "ui/widgets/form_dialog.h"

namespace quorate::ui {
namespace {

/// Null unless a committed block is selected, and a member has reported it.
const BlockReport* selectedReport(Session& session) {
  const auto& report = session.blocks().report();
  const auto* selected = std::get_if<BlockRef>(&session.selection());
  if (selected == nullptr || !report || !*report) return nullptr;
  const BlockReport& block = **report;
  return block.height == selected->height && block.level == Level::committed ? &block : nullptr;
}

std::vector<Bytes> keysWritten(const BlockReport& block) {
  std::set<Bytes> keys;
  for (const WriteReport& write : block.contents) {
    if (write.executed && write.outcome == Outcome::done) keys.insert(write.key);
  }
  return {keys.begin(), keys.end()};
}

class ReceiptDialog : public FormDialog {
  Q_DECLARE_TR_FUNCTIONS(ReceiptDialog)

 public:
  ReceiptDialog(Session& session, QWidget* page, const BlockReport& block)
      : FormDialog(session, page,
                   {"Receipt", tr("Save a receipt from block %1").arg(Words::number(block.height)),
                    tr("A quorum of voters signs that this block wrote the key, and with what "
                       "value. “quorate verify” checks the file without the cluster."),
                    tr("Save…")}),
        page_(page),
        height_(block.height),
        keys_(keysWritten(block)) {
    QStringList names;
    for (const Bytes& key : keys_) names << shownStart(key, 48);
    choice_ = addChoice("receiptKey", tr("Key"), names);
    if (block.contents.size() < block.writes) {
      addOutcome(makeParagraph(tr("These are from its first %1 writes. For another, run “quorate "
                                  "receipt KEY --height %2”.")
                                   .arg(block.contents.size())
                                   .arg(block.height)));
    }
  }

 private:
  void refresh() override { block(receiptObstacle(session())); }
  void apply() override {
    saveReceipt(session(), page_, keys_.at(static_cast<std::size_t>(choice_->currentIndex())),
                height_);
  }

  QWidget* page_;
  Height height_;
  std::vector<Bytes> keys_;
  QComboBox* choice_ = nullptr;
};

}  // namespace

QString receiptObstacle(const Session& session) {
  if (session.lab() != nullptr)
    return ReceiptDialog::tr("The lab's signatures are simulated, and would prove nothing.");
  if (!session.info().givesReceipts)
    return ReceiptDialog::tr("Only a running cluster gives receipts.");
  if (session.isPast())
    return ReceiptDialog::tr("This is the past. Return to live to ask for one.");
  return session.picture().has_quorum ? QString()
                                      : ReceiptDialog::tr("A receipt takes a quorum of voters.");
}

QString blockReceiptObstacle(Session& session) {
  if (QString obstacle = receiptObstacle(session); !obstacle.isEmpty()) return obstacle;
  const BlockReport* block = selectedReport(session);
  if (block != nullptr) {
    return keysWritten(*block).empty() ? ReceiptDialog::tr("This block changed no key.")
                                       : QString();
  }
  const auto* selected = std::get_if<BlockRef>(&session.selection());
  return selected != nullptr && selected->height < firstKeptBlock(session.picture())
             ? ReceiptDialog::tr("This block is pruned. Data gives receipts for present values.")
             : ReceiptDialog::tr("Select a committed block first.");
}

void saveReceipt(Session& session, QWidget* parent, const Bytes& key, Height height) {
  const auto save = [&session, key, height,
                     asked = session.source()](const std::filesystem::path& file) {
    if (session.source() != asked) return;
    session.notify(ReceiptDialog::tr("Asking the voters to sign…"), Tone::waiting);
    session.source()->receipt(
        key, height, session.reply<std::string>(&session, [&session, file](const auto& text) {
          if (text) {
            saveFile(session, file, [contents = *text] { return contents; });
          } else {
            session.notify(ReceiptDialog::tr("No receipt: %1").arg(shown(text.error().message)),
                           Tone::failed);
          }
        }));
  };
  choosePath(
      parent,
      {Choosing::newFile, ReceiptDialog::tr("Save the receipt for %1").arg(shownStart(key, 60)),
       ReceiptDialog::tr("Receipts (*.receipt)"), QString("block-%1.receipt").arg(height)},
      save);
}

void saveBlockReceipt(Session& session, QWidget* parent) {
  const BlockReport* block = selectedReport(session);
  const std::vector<Bytes> keys = block == nullptr ? std::vector<Bytes>() : keysWritten(*block);
  if (keys.empty()) return;
  if (keys.size() == 1 && block->contents.size() == block->writes) {
    saveReceipt(session, parent, keys.front(), block->height);
  } else {
    (new ReceiptDialog(session, parent, *block))->present();
  }
}

}  // namespace quorate::ui
