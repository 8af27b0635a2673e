// One member's audit of the ordering service, arranged for the eye.
#pragma once

#include <QCoreApplication>
#include <optional>
#include <vector>

#include "core/status.h"
#include "ui/models/details.h"
#include "ui/models/event_log.h"
#include "ui/models/rows_model.h"

namespace quorate::ui {

/// The votes for one ordering service.
struct ChangeVotes {
  /// The service that they ask for; with no votes, the next one.
  std::uint64_t number = 0;
  std::vector<ChangeRequestReport> requests;
  /// Those for other services, which do not count towards this one.
  std::vector<ChangeRequestReport> strays;
  /// Set if these are the votes of a change that is over.
  std::optional<ChangeReport> done;

  [[nodiscard]] const ChangeRequestReport* of(const std::string& voter) const;
};

struct NamedCheck {
  QString name;
  /// What passing means.
  QString promise;
  CheckReport report;
};

class AuditWords {
  Q_DECLARE_TR_FUNCTIONS(AuditWords)

 public:
  /// Null unless the member runs under audit.
  [[nodiscard]] static const AuditStatus* auditOf(const Status* status);
  /// The service with most requests. With none, and `orLast`, the last change instead.
  [[nodiscard]] static ChangeVotes votes(const Status& status, bool orLast);
  [[nodiscard]] static std::vector<NamedCheck> checks(const AuditStatus& audit);
  [[nodiscard]] static Tone tone(CheckState state);
  [[nodiscard]] static Tone tone(OutsideState state);

  /// "#3 lft", or "#4 etcd".
  [[nodiscard]] static QString service(const Settings& settings, std::uint64_t number);
  /// "1 of 3 votes to change".
  [[nodiscard]] static Cell headline(const Status& status, const ChangeVotes& votes);
  [[nodiscard]] static QString reason(ChangeReason reason);
  /// "n1 and n2 voted over safety; n4 voted to join the others".
  [[nodiscard]] static QString reasons(const std::vector<ChangeRequestReport>& requests);
  /// Each request with its evidence. That of a past change is in `log`, if anywhere.
  [[nodiscard]] static std::vector<Fact> requestFacts(const Status& status,
                                                      const ChangeVotes& votes,
                                                      const EventLog& log);
  /// Disputes, the observer's own chain, and what it has ignored.
  [[nodiscard]] static std::vector<Fact> disputeFacts(const AuditStatus& audit);

  /// "reachable, 3 ms", or "down".
  [[nodiscard]] static QString standing(const OutsideReport& report);
  [[nodiscard]] static QStringList outsideHeaders();
  /// A row for each outside candidate and voter, starting with the one that serves or is next.
  [[nodiscard]] static std::vector<Row> outsideRows(const Session& session);

  [[nodiscard]] static QStringList auditorHeaders();
  [[nodiscard]] static std::vector<Row> auditors(const AuditStatus& audit);
  [[nodiscard]] static QStringList changeHeaders();
  /// Newest first.
  [[nodiscard]] static std::vector<Row> changes(const Session& session, const AuditStatus& audit);
};

}  // namespace quorate::ui
