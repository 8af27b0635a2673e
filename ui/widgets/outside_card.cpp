#include "ui/widgets/outside_card.h"

#include <QHeaderView>
#include <algorithm>

#include "ui/models/audit_words.h"
#include "ui/models/session.h"
#include "ui/widgets/card.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

constexpr int kOutsideRowHeight = 22;
constexpr int kOutsideRowsShown = 4;

}  // namespace

QWidget* makeOutsideCard(Session& session) {
  auto* card = new Card(AuditWords::tr("Outside services"));
  auto* rows = new RowsModel(AuditWords::outsideHeaders(), card);
  auto* table = new Table(session, rows, "outsideTable",
                          AuditWords::tr("Each voter's connection to each outside service"),
                          {72, 48, 140, 104, 78, 68, 0});
  table->verticalHeader()->setDefaultSectionSize(kOutsideRowHeight);
  table->setEmptyText(AuditWords::tr("No answer yet."));
  card->body()->addWidget(table);
  session.watch(card, [&session, card, rows, table] {
    rows->setRows(AuditWords::outsideRows(session));
    const int count = static_cast<int>(rows->rows().size());
    table->setFixedHeight(table->horizontalHeader()->sizeHint().height() +
                          (kOutsideRowHeight * std::clamp(count, 2, kOutsideRowsShown)) + 2);
    card->setNote(count > kOutsideRowsShown
                      ? AuditWords::tr("%1 connections, in the order of their turns").arg(count)
                      : AuditWords::tr("as each voter finds it"));
  });
  return card;
}

}  // namespace quorate::ui
