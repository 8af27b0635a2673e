#include "ui/models/words.h"

#include <QDateTime>
#include <QLocale>
#include <algorithm>

#include "core/text.h"

namespace quorate::ui {

using namespace std::chrono_literals;

QString shown(std::string_view bytes) {
  return QString::fromStdString(printable(bytes));
}

QString shownStart(std::string_view bytes, std::size_t limit) {
  if (bytes.size() <= limit) return shown(bytes);
  const auto continues = [&](std::size_t at) {
    return (static_cast<unsigned char>(bytes[at]) & 0xc0U) == 0x80U;
  };
  // A UTF-8 character cut in two would be shown as bad bytes.
  for (int step = 0; step < 3 && limit > 0 && continues(limit); ++step) --limit;
  return shown(bytes.substr(0, limit)) + "…";
}

QStringList shownAll(const std::vector<std::string>& names) {
  QStringList all;
  for (const std::string& name : names) all << shown(name);
  return all;
}

bool holds(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

std::vector<std::string> without(std::vector<std::string> names,
                                 const std::vector<std::string>& others) {
  std::erase_if(names, [&](const std::string& name) { return holds(others, name); });
  return names;
}

QString plainTip(const QString& text) {
  if (text.isEmpty()) return {};
  const QString wrap = text.size() > 70 ? "pre-wrap" : "pre";
  return "<p style='white-space:" + wrap + "'>" + text.toHtmlEscaped() + "</p>";
}

Tone toneOf(Level level) {
  if (level == Level::committed) return Tone::good;
  return level == Level::prepared ? Tone::waiting : Tone::none;
}

Tone toneOf(Health health) {
  if (health == Health::healthy) return Tone::good;
  if (health == Health::unknown) return Tone::none;
  return health == Health::degraded ? Tone::waiting : Tone::failed;
}

Tone toneOf(const ApplicationCopy& copy, const ApplicationStatus& all) {
  if (copy.restoring) return Tone::waiting;
  return copy.differs_at > 0 || all.disputed_at > 0 || !copy.problem.empty() ? Tone::failed
                                                                             : Tone::good;
}

Tone toneOf(Condition condition) {
  switch (condition) {
    case Condition::up:
      return Tone::good;
    case Condition::unknown:
    case Condition::removed:
      return Tone::none;
    case Condition::crashed:
    case Condition::dead:
    case Condition::disk_stalled:
      return Tone::failed;
    default:
      return Tone::waiting;
  }
}

Tone toneOf(Severity severity) {
  if (severity == Severity::notice) return Tone::action;
  return severity == Severity::warning ? Tone::waiting : Tone::failed;
}

QString Words::severity(Severity severity) {
  if (severity == Severity::notice) return tr("Notice");
  return severity == Severity::warning ? tr("Warning") : tr("Critical");
}

QString Words::health(Health health) {
  if (health == Health::healthy) return tr("Healthy");
  if (health == Health::unknown) return tr("No answer");
  return health == Health::degraded ? tr("Degraded") : tr("Stalled");
}

QString Words::number(std::uint64_t value) {
  // The C locale groups no digits, and long heights need the groups.
  const QLocale locale = QLocale().language() == QLocale::C ? QLocale(QLocale::English) : QLocale();
  return locale.toString(static_cast<qulonglong>(value));
}

QString Words::span(Duration duration) {
  const double ms = static_cast<double>(duration.count()) / 1000;
  if (duration < 10ms) return tr("%L1 ms").arg(ms, 0, 'f', 1);
  if (duration < 1s) return tr("%L1 ms").arg(ms, 0, 'f', 0);
  if (duration < 2min) return tr("%L1 s").arg(ms / 1000, 0, 'f', 1);
  if (duration < 2h) return tr("%L1 min").arg(ms / 60'000, 0, 'f', 0);
  return tr("%L1 h").arg(ms / 3'600'000, 0, 'f', 0);
}

QString Words::clock(Duration wall) {
  const qint64 ms = wall.count() / 1000;
  if (wall < 24h * 3660) return tr("%L1 s").arg(static_cast<double>(ms) / 1000, 0, 'f', 3);
  return QDateTime::fromMSecsSinceEpoch(ms).toString("HH:mm:ss.zzz");
}

QString Words::size(std::uint64_t bytes) {
  if (bytes < 1024) return tr("%1 B").arg(bytes);
  return QLocale().formattedDataSize(static_cast<qint64>(bytes), 1);
}

QString Words::writes(std::uint64_t count) {
  if (count == 0) return tr("no writes");
  return count == 1 ? tr("1 write") : tr("%1 writes").arg(number(count));
}

QString Words::names(const std::vector<std::string>& members) {
  constexpr std::size_t kListed = 10;
  if (members.empty()) return tr("nobody");
  const bool cut = members.size() > kListed + 1;
  QStringList first;
  for (std::size_t i = 0; i < (cut ? kListed : members.size() - 1); ++i) first << shown(members[i]);
  const QString last = cut ? tr("%1 more").arg(members.size() - kListed) : shown(members.back());
  return first.isEmpty() ? last : tr("%1 and %2").arg(first.join(", "), last);
}

QString Words::roles(const Epoch& epoch) {
  QStringList parts;
  const auto add = [&](MemberRole role, const QString& one, const QString& many) {
    const auto count = std::ranges::count(epoch.members, role, &Member::role);
    if (count > 0) parts << (count == 1 ? one : many).arg(count);
  };
  add(MemberRole::voter, tr("%1 voter"), tr("%1 voters"));
  add(MemberRole::standby, tr("%1 standby"), tr("%1 standbys"));
  add(MemberRole::joining, tr("%1 joining"), tr("%1 joining"));
  return parts.join(", ");
}

QString Words::signatures(std::uint32_t count) {
  return count == 1 ? tr("1 signature") : tr("%1 signatures").arg(count);
}

QString Words::level(Level level) {
  if (level == Level::committed) return tr("committed");
  return level == Level::prepared ? tr("prepared") : tr("none");
}

QString Words::round(std::string_view engine) {
  if (engine == "raft") return tr("term");
  return engine == "pbft" ? tr("view") : tr("round");
}

QString Words::rounds(std::string_view engine) {
  if (engine == "raft") return tr("Terms");
  return engine == "pbft" ? tr("Views") : tr("Rounds");
}

QString Words::vote(Phase phase, std::string_view engine) {
  if (phase == Phase::fail) return engine == "pbft" ? tr("view change") : tr("fail vote");
  if (phase == Phase::elect) return tr("election vote");
  if (phase == Phase::commit) return tr("commit");
  if (engine == "raft") return tr("stored");
  return engine == "pbft" ? tr("prepare") : tr("vote");
}

QString Words::capital(QString text) {
  // A member's name or a path keeps its case.
  const QString first = text.section(' ', 0, 0);
  if (!first.isEmpty() && std::ranges::all_of(first, [](QChar c) { return c.isLetter(); }))
    text[0] = text[0].toUpper();
  return text;
}

}  // namespace quorate::ui
