// Puts and deletes keys, and follows each write to the block that commits it.
#pragma once

#include <QCoreApplication>

#include "core/request.h"
#include "ui/models/rows_model.h"
#include "ui/widgets/card.h"

namespace quorate::ui {

class Session;

class WriteCard : public Card {
  Q_DECLARE_TR_FUNCTIONS(WriteCard)

 public:
  explicit WriteCard(Session& session);

  /// Fills the fields, as far as they can hold the entry's exact bytes.
  void offer(const Entry& entry);

 private:
  void send(WriteKind kind);
  void settle(const std::string& key, const Result<WriteReply>& reply);
  void refresh();

  Session& session_;
  QLineEdit* key_;
  QLineEdit* value_;
  QPushButton* put_;
  QPushButton* delete_;
  RowsModel* sent_;
  std::uint64_t count_ = 0;
};

}  // namespace quorate::ui
