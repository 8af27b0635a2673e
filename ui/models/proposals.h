// Proposals and epochs in words: what is asked, who has signed, and what it does to the quorum.
#pragma once

#include <QCoreApplication>
#include <vector>

#include "core/roster.h"
#include "ui/models/details.h"
#include "ui/models/rows_model.h"

namespace quorate::ui {

/// One figure before and after an amendment.
struct Shift {
  QString label;
  QString before;
  QString after;
  Tone tone = Tone::plain;

  /// "4 → 5", or "4" if it stays.
  [[nodiscard]] QString text() const { return before == after ? before : before + " → " + after; }
};

class Proposals {
  Q_DECLARE_TR_FUNCTIONS(Proposals)

 public:
  /// Null unless the roster has it open.
  [[nodiscard]] static const OpenProposal* findOpen(const Roster* roster, std::uint64_t id);
  [[nodiscard]] static bool hasSigned(const Proposal& proposal, const std::string& user);

  /// "Remove n3".
  [[nodiscard]] static QString title(const Amendment& amendment);
  /// "1 of 2 signed" while it is open, and then how it ended.
  [[nodiscard]] static Cell standing(const Proposal& proposal, const Settings& settings);
  /// Of the key that the amendment would trust; empty if it brings none.
  [[nodiscard]] static QString fingerprintIn(const Amendment& amendment);
  /// A fingerprint comes first, so that it is never scrolled away. `preview` may be null.
  [[nodiscard]] static std::vector<Fact> facts(const Session& session, const Proposal& proposal,
                                               const Preview* preview);

  /// The voters, the quorum and both margins.
  [[nodiscard]] static std::vector<Shift> shifts(const Preview& preview);
  /// Who gains or loses a seat, who is down, and why it would be refused.
  [[nodiscard]] static std::vector<Fact> consequences(const Preview& preview);
  /// Three short sentences, for the overview.
  [[nodiscard]] static std::vector<Cell> brief(const Roster& roster, const OpenProposal& open);

  [[nodiscard]] static QStringList headers();
  /// The open ones, oldest first, and then the closed ones, newest first. The key is the id.
  [[nodiscard]] static std::vector<Row> rows(const Roster& roster);

  [[nodiscard]] static Cell cause(EpochCause cause);
  [[nodiscard]] static QString changes(const EpochSummary& epoch);
  [[nodiscard]] static QStringList epochHeaders();
  /// Newest first.
  [[nodiscard]] static std::vector<Row> epochs(const Roster& roster);

 private:
  [[nodiscard]] static QString origin(const Proposal& proposal);
};

}  // namespace quorate::ui
