// The rows of the tables of blocks, rounds and members.
#pragma once

#include <QCoreApplication>

#include "client/picture.h"
#include "ui/models/round_log.h"
#include "ui/models/rows_model.h"

namespace quorate::ui {

class Session;

[[nodiscard]] Cell levelCell(const Chain& chain, const ChainBlock& block);
/// Why the round ended, or that it has not.
[[nodiscard]] Cell endingCell(const RoundRecord& round, const RoundLog& rounds);
/// What `listener` knows of `member`'s heartbeats. Null if it is null, crashed or has no such row.
[[nodiscard]] const MemberStatus* heartbeatRow(const Status* listener, std::string_view member,
                                               std::size_t likelyPlace = 0);

/// In their own order, unless they are too many to see at once: then those in trouble come first.
[[nodiscard]] std::vector<const MemberPicture*> inListOrder(const ClusterPicture& picture);

class Listings {
  Q_DECLARE_TR_FUNCTIONS(Listings)

 public:
  [[nodiscard]] static QStringList blockHeaders(bool audited);
  /// From `last` downwards.
  [[nodiscard]] static std::vector<Row> blocks(const Session& session, Height last);
  [[nodiscard]] static QStringList roundHeaders(std::string_view engine);
  /// Newest first.
  [[nodiscard]] static std::vector<Row> rounds(const RoundLog& rounds, bool onlyFailed);
  [[nodiscard]] static QStringList memberHeaders();
  [[nodiscard]] static std::vector<Row> members(const ClusterPicture& picture);
  [[nodiscard]] static QStringList rosterHeaders();
  /// The members, those who ask to join, and those who have left. `roster` may be null.
  [[nodiscard]] static std::vector<Row> roster(const ClusterPicture& picture, const Roster* roster);

 private:
  [[nodiscard]] static Cell progressCell(const MemberPicture& member,
                                         const ClusterPicture& picture);
};

}  // namespace quorate::ui
