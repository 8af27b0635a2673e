#include "ui/sources/lesson_shelf.h"

#include <QDir>
#include <QStandardPaths>
#include <algorithm>

#include "config/files.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate::ui {
namespace {

constexpr std::string_view kBuiltInLessons = ":/lessons";

QFileInfoList lessonFilesIn(const std::string& folder) {
  constexpr int kMostLessons = 500;
  return QDir(QString::fromStdString(folder))
      .entryInfoList({"*.toml"}, QDir::Files, QDir::Name)
      .mid(0, kMostLessons);
}

Result<std::string> lessonFile(const std::string& name) {
  if (name.find('/') != std::string::npos || name.ends_with(".toml")) return name;
  std::vector<std::string> names;
  for (const QFileInfo& file :
       lessonFilesIn(ownLessonFolder()) + lessonFilesIn(std::string(kBuiltInLessons))) {
    if (names.emplace_back(file.completeBaseName().toStdString()) == name) {
      return file.filePath().toStdString();
    }
  }
  return invalid(unknown_word("lesson", name, names));
}

}  // namespace

std::filesystem::path ownLessonFolder() {
  return (QStandardPaths::writableLocation(QStandardPaths::GenericDataLocation) +
          "/quorate/lessons")
      .toStdString();
}

std::vector<ShelvedLesson> listLessons() {
  std::vector<ShelvedLesson> lessons;
  for (const bool builtIn : {true, false}) {
    for (const QFileInfo& info :
         lessonFilesIn(builtIn ? std::string(kBuiltInLessons) : ownLessonFolder().string())) {
      const std::string file = info.filePath().toStdString();
      lessons.push_back({file, builtIn, findLesson(file)});
    }
  }
  std::ranges::stable_sort(lessons, {}, [](const ShelvedLesson& shelved) {
    return std::tuple(!shelved.builtIn, !shelved.lesson,
                      shelved.lesson ? shelved.lesson->order : 0);
  });
  return lessons;
}

Result<lab::Lesson> findLesson(const std::string& name) {
  return lessonFile(name).and_then([](const std::string& file) {
    if (!file.starts_with(kBuiltInLessons)) return lab::load_lesson(file);
    return lessonText(file).and_then(
        [&](const std::string& text) { return lab::parse_lesson(text, file); });
  });
}

Result<std::string> lessonText(const std::string& name) {
  return lessonFile(name).and_then([](const std::string& file) -> Result<std::string> {
    if (!file.starts_with(kBuiltInLessons)) return read_file(file, limits::kFileBytes);
    QFile resource(QString::fromStdString(file));
    if (!resource.open(QIODevice::ReadOnly)) return invalid("cannot read " + in_quotes(file));
    return resource.readAll().toStdString();
  });
}

}  // namespace quorate::ui
