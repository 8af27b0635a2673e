// Where lessons are found: in the user's own folder, and built into the console.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "lab/classroom/lesson.h"

namespace quorate::ui {

struct ShelvedLesson {
  /// What `findLesson` takes for it.
  std::string file;
  bool builtIn = false;
  /// Or why it cannot be read.
  Result<lab::Lesson> lesson;
};

[[nodiscard]] std::filesystem::path ownLessonFolder();

/// These read files. The built-in lessons come first, and each group is in its own order.
[[nodiscard]] std::vector<ShelvedLesson> listLessons();
/// `name` is a file, or the name of a lesson in the user's folder or, failing that, a built-in one.
[[nodiscard]] Result<lab::Lesson> findLesson(const std::string& name);
[[nodiscard]] Result<std::string> lessonText(const std::string& name);

}  // namespace quorate::ui
