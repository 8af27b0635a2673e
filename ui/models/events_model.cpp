#include "ui/models/events_model.h"

#include <algorithm>

#include "core/text.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

EventTopic topicOf(EventKind kind) {
  switch (kind) {
    case EventKind::block_proposed:
    case EventKind::block_received:
    case EventKind::level_raised:
    case EventKind::block_dropped:
    case EventKind::caught_up:
      return EventTopic::blocks;
    case EventKind::round_started:
    case EventKind::round_failed:
      return EventTopic::rounds;
    case EventKind::vote_cast:
    case EventKind::vote_seen:
      return EventTopic::votes;
    case EventKind::started:
    case EventKind::heartbeat_missed:
    case EventKind::peer_dead:
    case EventKind::peer_alive:
    case EventKind::group_changed:
      return EventTopic::heartbeats;
    case EventKind::epoch_started:
    case EventKind::proposal_opened:
    case EventKind::proposal_signed:
    case EventKind::proposal_closed:
    case EventKind::condition_changed:
      return EventTopic::members;
    case EventKind::audit_disputed:
    case EventKind::change_requested:
    case EventKind::change_started:
    case EventKind::change_completed:
      return EventTopic::ordering;
    case EventKind::version_taken:
    case EventKind::version_certified:
    case EventKind::state_diverged:
    case EventKind::transfer_started:
    case EventKind::version_installed:
    case EventKind::ledger_pruned:
    case EventKind::backup_written:
    case EventKind::backup_failed:
    case EventKind::damage_found:
    case EventKind::application_restored:
      return EventTopic::versions;
    default:
      return EventTopic::faults;
  }
}

bool isAbout(const LoggedEvent& logged, EventTopic topic) {
  if (topic == EventTopic::highlights) return logged.firstCommit || isIncident(logged.event);
  if (topic == EventTopic::incidents) return isIncident(logged.event);
  return topic == EventTopic::everything || topic == topicOf(logged.event.kind);
}

}  // namespace

bool EventFilter::passes(const LoggedEvent& logged) const {
  const Event& event = logged.event;
  return isAbout(logged, topic) &&
         (member.empty() || event.observer == member || event.member == member) &&
         (search.isEmpty() || shown(describe(event)).contains(search, Qt::CaseInsensitive));
}

EventsModel::EventsModel(QObject* parent)
    : SubjectModel({tr("Time"), tr("Seen by"), tr("Kind"), tr("What happened")}, parent) {}

QStringList EventsModel::topicNames() {
  return {tr("Incidents and commits"),
          tr("Incidents"),
          tr("Blocks"),
          tr("Rounds"),
          tr("Votes"),
          tr("Heartbeats"),
          tr("Members and epochs"),
          tr("Ordering service"),
          tr("Versions and backups"),
          tr("Faults and evidence"),
          tr("Everything")};
}

void EventsModel::setFilter(EventFilter filter) {
  beginResetModel();
  filter_ = std::move(filter);
  rows_.clear();
  read_ = 0;
  endResetModel();
}

void EventsModel::catchUp(const EventLog& log) {
  constexpr int kCapacity = EventLog::kRecent + EventLog::kIncidents + EventLog::kChores;
  std::vector<LoggedPtr> fresh = log.after(read_);
  read_ = log.total();
  std::erase_if(fresh, [&](const LoggedPtr& logged) { return !filter_.passes(*logged); });
  if (fresh.empty()) return;
  const int added = static_cast<int>(fresh.size());
  beginInsertRows({}, 0, added - 1);
  rows_.insert(rows_.begin(), fresh.rbegin(), fresh.rend());
  endInsertRows();
  if (rowCount({}) > kCapacity) {
    beginRemoveRows({}, kCapacity, rowCount({}) - 1);
    rows_.resize(kCapacity);
    endRemoveRows();
  }
}

Selection EventsModel::subjectAt(int row) const {
  return EventRef{rows_.at(static_cast<std::size_t>(row))->event};
}

Cell EventsModel::cellAt(int row, int column) const {
  const Event& event = rows_.at(static_cast<std::size_t>(row))->event;
  if (column == 0) return {Words::clock(event.time), Tone::none};
  if (column == 1) return {shown(event.observer)};
  if (column == 3) return {shown(describe(event))};
  if (event.kind == EventKind::level_raised) return {Words::level(event.level), toneOf(event)};
  return {shown(to_string(event.kind)).replace('_', ' '), toneOf(event)};
}

int EventsModel::rowCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(rows_.size());
}

std::string csvField(std::string_view text) {
  // Where a semicolon parts the cells, a spreadsheet may begin a new one at it, quoted or not.
  QStringList cells = QString::fromStdString(printable(text)).split(';');
  for (QString& cell : cells) {
    // Spreadsheets skip blanks before a formula's sign, and some accept its full-width form.
    const QString start = QString(cell).remove('"').trimmed().left(1);
    if (!start.isEmpty() && QString("=+-@＝＋－＠").contains(start)) cell.prepend('\'');
  }
  return '"' + cells.join(';').replace('"', "\"\"").toStdString() + '"';
}

std::string toCsv(const std::vector<LoggedPtr>& events) {
  std::string csv = "time_us,observer,kind,member,epoch,round,height,block,sentence\r\n";
  for (const LoggedPtr& logged : events) {
    const Event& event = logged->event;
    for (const std::string& field :
         {std::to_string(event.time.count()), event.observer, std::string(to_string(event.kind)),
          event.member, std::to_string(event.epoch), std::to_string(event.round),
          std::to_string(event.height), event.block.is_zero() ? "" : event.block.hex()}) {
      csv += csvField(field) + ',';
    }
    csv += csvField(describe(event)) + "\r\n";
  }
  return csv;
}

}  // namespace quorate::ui
