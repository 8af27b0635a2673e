#include "ui/models/versions.h"

#include <QDateTime>
#include <algorithm>
#include <ranges>

#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

double shareOf(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? 0 : std::min(1.0, static_cast<double>(part) / static_cast<double>(whole));
}

/// A member's clock may say anything.
std::uint64_t plausibleMs(std::uint64_t wallMs) {
  constexpr std::uint64_t kYear9999 = 253'370'764'800'000;
  return std::min(wallMs, kYear9999);
}

QString numberOrDash(std::uint64_t value) {
  return value == 0 ? QString("–") : Words::number(value);
}

}  // namespace

const StorageStatus* storageOf(const MemberPicture& member) {
  const Status* status = member.view.status.get();
  return status == nullptr || status->state == RunState::crashed ? nullptr : &status->storage;
}

Height firstKeptBlock(const ClusterPicture& picture) {
  std::optional<Height> lowest;
  for (const MemberPicture& member : picture.members) {
    const StorageStatus* storage = storageOf(member);
    // One that has no blocks yet has pruned none, and keeps none either.
    if (storage == nullptr || member.view.reach != Reach::answers ||
        member.height < storage->first_height) {
      continue;
    }
    lowest = std::min(lowest.value_or(storage->first_height), storage->first_height);
  }
  return std::max<Height>(lowest.value_or(1), 1);
}

std::size_t storageTroubles(const Session& session) {
  return static_cast<std::size_t>(
      std::ranges::count_if(session.picture().members, [](const MemberPicture& member) {
        const StorageStatus* storage = storageOf(member);
        return storage != nullptr && member.view.reach == Reach::answers &&
               (storage->diverged || !storage->damage.empty() ||
                !storage->version_problem.empty() || !storage->backup_problem.empty());
      }));
}

QStringList Versions::problems(const StorageStatus& storage) {
  QStringList found;
  if (!storage.damage.empty()) found << tr("damaged: %1").arg(shown(storage.damage));
  if (storage.diverged) found << tr("its state differs from the quorum's, and is being reloaded");
  if (!storage.version_problem.empty())
    found << tr("no snapshot: %1").arg(shown(storage.version_problem));
  if (!storage.backup_problem.empty())
    found << tr("no backup: %1").arg(shown(storage.backup_problem));
  return found;
}

QString Versions::transfer(const TransferStatus& transfer) {
  const QString version = Words::number(transfer.version);
  QString what = transfer.stage == "loading" ? tr("loading version %1").arg(version)
                 : transfer.from.empty()
                     ? tr("fetching version %1").arg(version)
                     : tr("fetching version %1 from %2").arg(version, shown(transfer.from));
  if (transfer.chunks == 0) return what;
  return tr("%1: chunk %2 of %3, %4 in all")
      .arg(what, Words::number(transfer.chunks_done), Words::number(transfer.chunks),
           Words::size(transfer.bytes));
}

Cell Versions::transferCell(const TransferStatus& transfer) {
  const double share =
      ((transfer.stage == "loading" ? 1 : 0) + shareOf(transfer.chunks_done, transfer.chunks)) / 2;
  return {tr("%1%").arg(static_cast<int>(share * 100)), Tone::action, share};
}

QString Versions::kept(const StorageStatus& storage) {
  const QString blocks = storage.first_height <= 1
                             ? tr("all")
                             : tr("from %1").arg(Words::number(storage.first_height));
  return storage.archive ? tr("%1, archive").arg(blocks) : blocks;
}

Cell Versions::doing(const MemberPicture& member, std::uint64_t clusterVersion) {
  const StorageStatus* storage = storageOf(member);
  const QString condition = shown(describe(member.condition));
  if (storage == nullptr) return {condition, toneOf(member.condition)};
  if (member.view.reach != Reach::answers) {
    return {tr("%1; its view is %2 old").arg(condition, Words::span(member.view.age)),
            toneOf(member.condition)};
  }
  QStringList parts = problems(*storage);
  const bool failed = !parts.isEmpty();
  if (storage->transfer) parts << transfer(*storage->transfer);
  if (storage->taking > 0)
    parts << tr("taking its snapshot for version %1").arg(Words::number(storage->taking));
  if (!parts.isEmpty()) return {parts.join("; "), failed ? Tone::failed : Tone::waiting};
  if (member.condition != Condition::up) return {condition, toneOf(member.condition)};
  if (storage->own_version < clusterVersion) {
    return {tr("has no snapshot of version %1").arg(Words::number(clusterVersion)), Tone::waiting};
  }
  return {tr("up to date"), Tone::good};
}

QStringList Versions::memberHeaders() {
  return {tr("Member"),    tr("Own version"), tr("Applied"),
          tr("Committed"), tr("Blocks kept"), tr("State")};
}

std::vector<Row> Versions::members(const ClusterPicture& picture) {
  const std::uint64_t latest = picture.reference ? picture.reference->state_version : 0;
  std::vector<Row> rows;
  for (const MemberPicture* entry : inListOrder(picture)) {
    const MemberPicture& member = *entry;
    const std::string& name = member.view.name;
    Row& row = rows.emplace_back(
        Row{name, {{shown(name)}, {}, {}, {}, {}, doing(member, latest)}, MemberRef{name}});
    const StorageStatus* storage = storageOf(member);
    if (storage == nullptr) continue;
    const bool fresh = member.view.reach == Reach::answers;
    const auto toned = [fresh](bool level) {
      return !fresh ? Tone::none : level ? Tone::good : Tone::waiting;
    };
    const std::uint64_t own = storage->own_version;
    row.cells[1] =
        latest == 0 && own == 0
            ? Cell{tr("none yet"), Tone::none}
            : Cell{tr("%1 of %2").arg(own).arg(std::max(own, latest)), toned(own >= latest)};
    // Answers come at different moments, so a member that keeps up may seem a few blocks short.
    const Height committed = member.view.status->height;
    const bool level = member.condition == Condition::up && storage->applied >= committed;
    const Height whole = std::max(picture.reference ? picture.reference->height : 0, committed);
    row.cells[2] = fresh && storage->transfer ? transferCell(*storage->transfer)
                                              : Cell{Words::number(storage->applied), toned(level),
                                                     level ? 1 : shareOf(storage->applied, whole)};
    row.cells[3] = {Words::number(committed), fresh ? Tone::plain : Tone::none};
    row.cells[4] = {kept(*storage), storage->archive && fresh ? Tone::plain : Tone::none};
  }
  return rows;
}

std::vector<Fact> Versions::facts(const StorageStatus& storage) {
  std::vector<Fact> facts{
      {tr("Own version"), storage.own_version == 0
                              ? tr("none yet")
                              : tr("%1, at height %2")
                                    .arg(Words::number(storage.own_version),
                                         Words::number(storage.own_version_height))},
      {tr("Applied"), Words::number(storage.applied)},
      {tr("Blocks kept"), kept(storage)}};
  if (storage.transfer)
    facts.push_back({tr("Transfer"), transfer(*storage.transfer), Tone::waiting});
  for (const QString& problem : problems(storage))
    facts.push_back({{}, Words::capital(problem), Tone::failed});
  return facts;
}

QString Versions::catchingUp(const ClusterPicture& picture) {
  constexpr qsizetype kMostTold = 3;
  if (!picture.reference) return {};
  const Height top = picture.reference->height;
  QStringList told;
  for (const MemberPicture& member : picture.members) {
    const StorageStatus* storage = storageOf(member);
    if (storage == nullptr || member.view.reach != Reach::answers) continue;
    const QString name = shown(member.view.name);
    const bool lags = member.condition == Condition::behind ||
                      member.condition == Condition::recovering ||
                      member.role == MemberRole::joining;
    if (storage->transfer) {
      told << tr("%1 is %2. Blocks to replay after it: %3.")
                  .arg(name, transfer(*storage->transfer),
                       Words::number(top - std::min(top, storage->transfer->height)));
    } else if (lags && storage->applied < top) {
      told << tr("%1 has applied %2 of %3 blocks.")
                  .arg(name, Words::number(storage->applied), Words::number(top));
    }
    const Status* own = member.view.status.get();
    if (const ApplicationCopy* copy = copy_in(own, member.view.name);
        copy != nullptr && toneOf(*copy, own->application.value()) != Tone::good) {
      told << tr("%1's application: %2.")
                  .arg(name, shown(describe(*copy, own->application.value())));
    }
  }
  const qsizetype untold = told.size() - kMostTold;
  if (untold > 0) told = told.first(kMostTold) << tr("And %1 more.").arg(untold);
  return told.join(' ');
}

QString Versions::backupStage(const ClusterPicture& picture, std::uint64_t before) {
  if (picture.reference && picture.reference->state_version > before) {
    return tr("3 of 3: version %1 is signed, and its backup is being written")
        .arg(Words::number(picture.reference->state_version));
  }
  std::vector<std::string> taking;
  for (const MemberPicture& member : picture.members) {
    const StorageStatus* storage = storageOf(member);
    if (storage != nullptr && storage->taking > before) taking.push_back(member.view.name);
  }
  return taking.empty() ? tr("1 of 3: the members agree on a version")
                        : tr("2 of 3: snapshots are being taken by %1").arg(Words::names(taking));
}

std::vector<Fact> Versions::figures(const Session& session, const std::vector<BackupLog>& backups) {
  const Status* status = session.picture().reference.get();
  const bool known = status != nullptr && status->state != RunState::crashed;
  const std::uint64_t every = std::max<std::uint64_t>(session.settings().version_every, 1);
  const Duration age = backups.empty()
                           ? Duration{}
                           : session.now() - session.timeOf(plausibleMs(backups.back().ended_ms));
  const auto seconds = std::chrono::floor<std::chrono::seconds>(age);
  return {{tr("the cluster's state version"), numberOrDash(known ? status->state_version : 0)},
          {tr("writes until the next"), numberOrDash(known ? every - (status->writes % every) : 0)},
          {tr("since the last backup"), backups.empty() ? QString("–")
                                        : seconds.count() < 120
                                            ? tr("%1 s").arg(std::max<qint64>(seconds.count(), 0))
                                            : Words::span(age)},
          {tr("first block that is kept"),
           numberOrDash(known && status->height > 0 ? firstKeptBlock(session.picture()) : 0)}};
}

QString Versions::when(const Session& session, std::uint64_t wallMs) {
  const std::uint64_t ms = plausibleMs(wallMs);
  if (session.lab() != nullptr) return Words::clock(session.timeOf(ms));
  return QDateTime::fromMSecsSinceEpoch(static_cast<qint64>(ms)).toString("yyyy-MM-dd HH:mm:ss");
}

QStringList Versions::backupHeaders() {
  return {tr("Version"), tr("Height"), tr("Written"), tr("By"),
          tr("Size"),    tr("Alive"),  tr("Path")};
}

std::vector<Row> Versions::backups(const Session& session, const std::vector<BackupLog>& backups) {
  std::vector<Row> rows;
  for (const BackupLog& backup : std::views::reverse(backups)) {
    std::string key = backup.made_by + ' ' + std::to_string(backup.ended_ms) + ' ' + backup.path;
    while (std::ranges::count(rows, key, &Row::key) > 0) key += '+';
    const bool all = backup.alive.size() >= backup.members.size();
    rows.push_back({key,
                    {backup.survivor ? Cell{tr("survivor"), Tone::waiting}
                                     : Cell{numberOrDash(backup.version)},
                     {Words::number(backup.height)},
                     {when(session, backup.ended_ms)},
                     {shown(backup.made_by)},
                     {backup.size_bytes == 0 ? "" : Words::size(backup.size_bytes), Tone::none},
                     {backup.members.empty()
                          ? ""
                          : tr("%1 of %2").arg(backup.alive.size()).arg(backup.members.size()),
                      all ? Tone::none : Tone::waiting},
                     {shown(backup.path), Tone::none}}});
  }
  return rows;
}

std::vector<Fact> Versions::facts(const Session& session, const BackupLog& backup) {
  std::vector<Fact> facts;
  const auto add = [&](const QString& label, const QString& value, Tone tone = Tone::plain) {
    if (!value.isEmpty()) facts.push_back({label, value, tone});
  };
  if (backup.survivor) {
    add({},
        tr("%1 wrote it after losing its quorum, so no other member has signed its digest.")
            .arg(shown(backup.made_by)),
        Tone::waiting);
  }
  const QString written =
      tr("%1, by %2").arg(when(session, backup.ended_ms), shown(backup.made_by));
  add(tr("Written"), written);
  if (backup.started_ms > 0 && backup.ended_ms >= backup.started_ms) {
    add(tr("Took"),
        Words::span(std::chrono::milliseconds(plausibleMs(backup.ended_ms - backup.started_ms))));
  }
  facts.push_back(
      {tr("Height"), Words::number(backup.height), Tone::action, BlockRef{backup.height, {}}});
  if (!backup.digest.is_zero()) {
    add(tr("Keys"),
        tr("%1, in %2").arg(Words::number(backup.keys), Words::size(backup.size_bytes)));
    add(tr("Digest"), shown(backup.digest.brief()));
  }
  if (!backup.alive.empty()) add(tr("Alive"), Words::names(backup.alive));
  if (const auto silent = without(backup.members, backup.alive); !silent.empty())
    add(tr("Silent"), Words::names(silent), Tone::waiting);
  add(tr("Path"), shown(backup.path));
  return facts;
}

std::vector<BackupLog> Versions::backupsIn(const Session& session) {
  const std::vector<BackupLog>* listed = session.backups();
  std::vector<BackupLog> backups = listed != nullptr ? *listed : std::vector<BackupLog>();
  // The lab lists only what its ledger holds, and without a quorum nothing gets into that.
  if (listed != nullptr && (session.lab() == nullptr || session.picture().has_quorum))
    return backups;
  const Height known = backups.empty() ? 0 : backups.back().height;
  for (const LoggedPtr& logged : session.log().chores()) {
    const Event& event = logged->event;
    if (event.kind != EventKind::backup_written || event.height <= known) continue;
    const Duration wall = std::max(event.time + session.info().wallOrigin, Duration{});
    const bool ofVersion = std::ranges::any_of(session.log().chores(), [&](const LoggedPtr& other) {
      return other->event.kind == EventKind::version_taken && other->event.height == event.height;
    });
    backups.push_back({.version = event.round,
                       .height = event.height,
                       .survivor = listed != nullptr && !ofVersion,
                       .ended_ms = static_cast<std::uint64_t>(wall.count() / 1000),
                       .path = event.detail,
                       .made_by = event.observer});
  }
  return backups;
}

}  // namespace quorate::ui
