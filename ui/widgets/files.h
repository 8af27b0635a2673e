// Choosing and saving files without holding up the window.
#pragma once

#include <QString>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

class QWidget;

namespace quorate::ui {

class Session;

enum class Choosing : std::uint8_t { file, folder, newFile };

struct FileQuestion {
  Choosing what = Choosing::file;
  QString title;
  QString filter;
  /// For a new file. Its suffix is added to a name that has none.
  QString suggestion;
};

/// `chosen` is not called if the user cancels.
void choosePath(QWidget* parent, const FileQuestion& question,
                std::function<void(const std::filesystem::path&)> chosen);
/// Makes the contents and replaces the file on another thread. The outcome comes as a notice.
void saveFile(Session& session, const std::filesystem::path& file,
              std::function<std::string()> contents, std::function<void()> saved = {});
/// The same for contents that only the file's owner may read.
void saveSecret(Session& session, const std::filesystem::path& file, std::string contents);

}  // namespace quorate::ui
