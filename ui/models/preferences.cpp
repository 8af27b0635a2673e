#include "ui/models/preferences.h"

#include <QFileInfo>
#include <QSettings>

#include "config/files.h"

namespace quorate::ui {
namespace {

constexpr int kPreferencesVersion = 1;
constexpr int kMostRemembered = 8;

/// In the order of `Origin::Kind`.
QStringList kindWords() {
  return {"demo", "profile", "node", "scenario", "replay"};
}

std::filesystem::path absoluteOrEmpty(const std::filesystem::path& path) {
  return path.empty() ? ""
                      : QFileInfo(QString::fromStdString(path)).absoluteFilePath().toStdString();
}

}  // namespace

Result<Preferences> Preferences::load(const QString& file) {
  QSettings stored(file, QSettings::IniFormat);
  if (stored.value("version").toInt() > kPreferencesVersion) {
    return invalid(quorate::shown(file.toStdString()) +
                   " was written by a newer console, and is left alone");
  }
  Preferences loaded{.file = file,
                     .light = stored.value("theme").toString() == "light",
                     .geometry = stored.value("geometry").toByteArray()};
  const int count = std::min(stored.beginReadArray("recent"), kMostRemembered);
  for (int i = 0; i < count; ++i) {
    stored.setArrayIndex(i);
    const auto kind = kindWords().indexOf(stored.value("kind").toString());
    if (kind <= 0) continue;
    loaded.recent.push_back({.kind = static_cast<Origin::Kind>(kind),
                             .path = stored.value("path").toString().toStdString(),
                             .profile = stored.value("profile").toString().toStdString()});
  }
  return loaded;
}

Result<> Preferences::save() const {
  if (file.isEmpty()) return {};
  QSettings stored(file, QSettings::IniFormat);
  stored.setValue("version", kPreferencesVersion);
  stored.setValue("theme", light ? "light" : "dark");
  stored.setValue("geometry", geometry);
  stored.remove("recent");
  stored.beginWriteArray("recent");
  for (int i = 0; const Origin& origin : recent) {
    stored.setArrayIndex(i++);
    stored.setValue("kind", kindWords().at(static_cast<int>(origin.kind)));
    stored.setValue("path", QString::fromStdString(origin.path));
    stored.setValue("profile", QString::fromStdString(origin.profile));
  }
  stored.endArray();
  stored.sync();
  if (stored.status() == QSettings::NoError) return {};
  return failure(ErrorCode::storage, "cannot write " + quorate::shown(file.toStdString()));
}

bool Preferences::remember(const Origin& origin) {
  if (origin.kind == Origin::Kind::demo || origin.scenario || origin.path.empty()) return false;
  const Origin kept{.kind = origin.kind,
                    .path = absoluteOrEmpty(origin.path),
                    .profile = absoluteOrEmpty(origin.profile)};
  std::erase_if(recent, [&](const Origin& other) { return other.path == kept.path; });
  recent.insert(recent.begin(), kept);
  if (recent.size() > kMostRemembered) recent.pop_back();
  return true;
}

}  // namespace quorate::ui
