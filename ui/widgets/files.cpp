#include "ui/widgets/files.h"

#include <QFileDialog>

#include "config/files.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {

void choosePath(QWidget* parent, const FileQuestion& question,
                std::function<void(const std::filesystem::path&)> chosen) {
  auto* dialog = new QFileDialog(parent->window(), question.title, {}, question.filter);
  dialog->setObjectName("fileDialog");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  if (question.what == Choosing::newFile) {
    dialog->setAcceptMode(QFileDialog::AcceptSave);
    dialog->setDefaultSuffix(QFileInfo(question.suggestion).suffix());
    dialog->selectFile(question.suggestion);
  } else {
    dialog->setFileMode(question.what == Choosing::folder ? QFileDialog::Directory
                                                          : QFileDialog::ExistingFile);
  }
  QObject::connect(
      dialog, &QFileDialog::fileSelected, parent,
      [chosen = std::move(chosen)](const QString& path) { chosen(path.toStdString()); });
  dialog->open();
}

namespace {

void saveWith(Session& session, const std::filesystem::path& file, FileOptions options,
              std::function<std::string()> contents, std::function<void()> saved) {
  session.inBackground<void>(
      &session,
      [file, options, contents = std::move(contents)] {
        return write_file(file, contents(), options);
      },
      [&session, file, saved = std::move(saved)](const Result<>& written) {
        if (!written) {
          session.notify(Session::tr("Not saved: %1").arg(shown(written.error().message)),
                         Tone::failed);
          return;
        }
        session.notify(Session::tr("Saved %1").arg(shown(file.string())), Tone::plain);
        if (saved) saved();
      });
}

}  // namespace

void saveFile(Session& session, const std::filesystem::path& file,
              std::function<std::string()> contents, std::function<void()> saved) {
  saveWith(session, file, {.replace = true}, std::move(contents), std::move(saved));
}

void saveSecret(Session& session, const std::filesystem::path& file, std::string contents) {
  saveWith(session, file, {.secret = true, .replace = true},
           [contents = std::move(contents)] { return contents; }, {});
}

}  // namespace quorate::ui
