// The events that pass a filter, newest first, as a table and as CSV.
#pragma once

#include <QCoreApplication>
#include <deque>

#include "ui/models/event_log.h"
#include "ui/models/rows_model.h"

namespace quorate::ui {

enum class EventTopic : std::uint8_t {
  highlights,
  incidents,
  blocks,
  rounds,
  votes,
  heartbeats,
  members,
  ordering,
  versions,
  faults,
  everything,
};

struct EventFilter {
  EventTopic topic = EventTopic::highlights;
  /// Only what this member saw or did; empty for all.
  std::string member;
  QString search;

  [[nodiscard]] bool passes(const LoggedEvent& logged) const;
};

class EventsModel : public SubjectModel {
  Q_DECLARE_TR_FUNCTIONS(EventsModel)

 public:
  explicit EventsModel(QObject* parent);

  /// In the order of `EventTopic`.
  [[nodiscard]] static QStringList topicNames();
  /// Starts afresh: the next `catchUp` reads the whole log.
  void setFilter(EventFilter filter);
  void catchUp(const EventLog& log);
  /// Oldest first.
  [[nodiscard]] std::vector<LoggedPtr> listed() const { return {rows_.rbegin(), rows_.rend()}; }

  [[nodiscard]] Selection subjectAt(int row) const override;
  [[nodiscard]] Cell cellAt(int row, int column) const override;
  [[nodiscard]] int rowCount(const QModelIndex& parent) const override;

 private:
  EventFilter filter_;
  std::deque<LoggedPtr> rows_;
  std::uint64_t read_ = 0;
};

/// One quoted field, which no spreadsheet takes for a formula.
[[nodiscard]] std::string csvField(std::string_view text);
[[nodiscard]] std::string toCsv(const std::vector<LoggedPtr>& events);

}  // namespace quorate::ui
