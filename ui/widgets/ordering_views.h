// The audit of the ordering service, drawn: the candidates, the checks, the votes to change and the
// steps of a change.
#pragma once

#include <QCoreApplication>

#include "ui/models/audit_words.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// Draws one member's account of the audit.
class AuditCanvas : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(AuditCanvas)

 public:
  using Canvas::Canvas;

  /// Empty for the session's witness.
  void setObserver(std::string member) { observer_ = std::move(member); }

 protected:
  virtual void drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) = 0;
  /// A chip for each voter, or a bar if they are too many.
  void drawVotes(QPainter& painter, const QRectF& box, const ChangeVotes& votes);

 private:
  void draw(QPainter& painter) override;

  std::string observer_;
};

class CandidateRow : public AuditCanvas {
 public:
  explicit CandidateRow(Session& session);

 private:
  void drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) override;
};

class CheckTiles : public AuditCanvas {
 public:
  explicit CheckTiles(Session& session);

 private:
  void drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) override;
};

/// The votes against the threshold, above the steps of the change.
class ChangeProgress : public AuditCanvas {
 public:
  explicit ChangeProgress(Session& session);

 private:
  void drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) override;
  void drawSteps(QPainter& painter, const QRectF& box, ChangeStep step, bool done);
};

/// The votes and the checks in little room, for the overview.
class AuditBrief : public AuditCanvas {
 public:
  explicit AuditBrief(Session& session);

  /// The last change stands in for a while, since a change is over before it can be read.
  [[nodiscard]] static ChangeVotes votesToShow(const Session& session, const Status& status);

 private:
  void drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) override;
};

}  // namespace quorate::ui
