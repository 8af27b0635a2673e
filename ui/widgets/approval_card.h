// The overview's card for the oldest proposal that waits or, with none, for the membership.
#pragma once

#include <QCoreApplication>

#include "core/roster.h"
#include "ui/widgets/card.h"

namespace quorate::ui {

class Sentences;
class Session;

class ApprovalCard : public Card {
  Q_DECLARE_TR_FUNCTIONS(ApprovalCard)

 public:
  explicit ApprovalCard(Session& session);

 private:
  void refresh();
  void showMembership(const Roster& roster);

  Session& session_;
  Sentences* sentences_;
  QPushButton* approve_;
  QPushButton* reject_;
  QPushButton* remove_;
  QPushButton* add_;
  Proposal shown_;
};

}  // namespace quorate::ui
