#include "ui/widgets/write_card.h"

#include <QLineEdit>
#include <algorithm>

#include "core/limits.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/table.h"

namespace quorate::ui {

WriteCard::WriteCard(Session& session)
    : Card(tr("Write")),
      session_(session),
      key_(makeField("writeKey", tr("Key"))),
      value_(makeField("writeValue", tr("Value"))),
      put_(makeButton(
          "put", tr("Put"), [this] { send(WriteKind::put); }, "primary")),
      delete_(makeButton("delete", tr("Delete"), [this] { send(WriteKind::del); })),
      sent_(new RowsModel({tr("Your writes"), tr("Outcome")}, this)) {
  // A field cuts what is too long without a word. One more character lets the limit be refused.
  value_->setMaxLength(limits::kValueBytes + 1);
  auto* table = new Table(session, sent_, "ownWrites", tr("Your writes"), {220, 0});
  table->setEmptyText(tr("Each write is followed here to the block that commits it."));
  QHBoxLayout* row = makeRow({key_, value_, put_, delete_});
  row->setStretch(0, 2);
  row->setStretch(1, 3);
  body()->addLayout(row);
  body()->addWidget(table, 1);
  connect(key_, &QLineEdit::textChanged, this, [this] { refresh(); });
  connect(value_, &QLineEdit::returnPressed, put_, &QPushButton::click);
  session.watch(this, [this] { refresh(); });
  session.onReset(this, [this] { sent_->setRows({}); });
}

void WriteCard::offer(const Entry& entry) {
  const auto exact = [](const Bytes& bytes) {
    const QString text = bytes.size() <= limits::kKeyBytes ? shown(bytes) : QString();
    return text.toStdString() == bytes ? text : QString();
  };
  key_->setText(exact(entry.key));
  value_->setText(exact(entry.value));
}

void WriteCard::refresh() {
  QString obstacle = session_.writeObstacle();
  setNote(obstacle, Tone::waiting);
  if (obstacle.isEmpty() && key_->text().isEmpty()) obstacle = tr("Type a key first.");
  for (QWidget* button : {put_, delete_}) setObstacle(button, obstacle);
}

void WriteCard::send(WriteKind kind) {
  constexpr std::size_t kRemembered = 50;
  const Write write{.kind = kind,
                    .key = key_->text().toStdString(),
                    .value = kind == WriteKind::put ? value_->text().toStdString() : ""};
  const std::string id = std::to_string(++count_);
  const QString words =
      (kind == WriteKind::put ? tr("put %1") : tr("delete %1")).arg(shownStart(write.key, 200));
  const bool paused = session_.lab() != nullptr && !session_.lab()->running;
  std::vector<Row> rows = sent_->rows();
  rows.insert(rows.begin(),
              {id,
               {{words},
                {paused ? tr("waiting for the lab to play") : tr("waiting for its block"),
                 Tone::waiting}}});
  rows.resize(std::min(rows.size(), kRemembered));
  sent_->setRows(std::move(rows));
  if (const auto checked = check_request({.writes = {write}}); !checked) {
    settle(id, failure(checked.error()));
    return;
  }
  session_.source()->write(write, session_.reply<WriteReply>(
                                      this, [this, id](const auto& reply) { settle(id, reply); }));
}

void WriteCard::settle(const std::string& key, const Result<WriteReply>& reply) {
  std::vector<Row> rows = sent_->rows();
  const auto row = std::ranges::find(rows, key, &Row::key);
  if (row == rows.end()) return;
  if (reply) {
    const bool done = std::ranges::count(reply->outcomes, Outcome::done) > 0;
    row->cells[1] = {(done ? tr("committed in block %1") : tr("no such key, as of block %1"))
                         .arg(Words::number(reply->height)),
                     done ? Tone::good : Tone::none};
    row->subject = BlockRef{reply->height, {}};
  } else {
    const bool unknown = reply.error().code == ErrorCode::outcome_unknown;
    row->cells[1] = {(unknown ? tr("outcome unknown: %1") : tr("not written: %1"))
                         .arg(shown(reply.error().message)),
                     Tone::failed};
  }
  sent_->setRows(std::move(rows));
}

}  // namespace quorate::ui
