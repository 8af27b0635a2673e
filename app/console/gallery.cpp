#include "gallery.h"

#include <QDir>
#include <QEventLoop>
#include <QScrollBar>

#include "config/files.h"
#include "ui/models/session.h"
#include "ui/pages/pages.h"
#include "ui/pages/window.h"
#include "ui/widgets/canvas.h"
#include "ui/widgets/controls.h"
#include "ui/widgets/table.h"

namespace quorate::console {
namespace {

QStringList shortenedCells(const ui::Table& table) {
  constexpr int kPadding = 15;
  QStringList texts;
  if (table.horizontalScrollBar()->isVisible()) texts << "(it scrolls sideways)";
  const QAbstractItemModel& model = *table.model();
  for (int column = 0; column < model.columnCount(); ++column) {
    const QString header = model.headerData(column, Qt::Horizontal).toString();
    if (table.fontMetrics().horizontalAdvance(header) > table.columnWidth(column) - kPadding) {
      texts << header;
    }
    for (int row = 0; row < model.rowCount() && table.rowViewportPosition(row) < table.height();
         ++row) {
      if (!table.shortens(row, column)) continue;
      texts << model.index(row, column).data().toString();
      break;
    }
  }
  return texts;
}

QStringList shortenedIn(const QWidget* widget) {
  QStringList texts;
  if (const auto* canvas = dynamic_cast<const ui::Canvas*>(widget)) {
    for (const ui::Mark& cut : canvas->shortened()) texts << cut.text;
  } else if (const auto* table = dynamic_cast<const ui::Table*>(widget)) {
    texts = shortenedCells(*table);
  } else if (const auto* label = qobject_cast<const QLabel*>(widget)) {
    if (label->wordWrap() ? label->heightForWidth(label->width()) > label->height()
                          : label->sizeHint().width() > label->width() + 1) {
      texts << label->text();
    }
  } else if (const auto* button = qobject_cast<const QPushButton*>(widget)) {
    if (button->sizeHint().width() > button->width()) texts << button->text();
  }
  texts.removeAll(QString());
  return texts;
}

class Gallery {
 public:
  Gallery(const QString& folder, ui::Window& window, ui::Session& session)
      : folder_(folder), window_(window), session_(session) {}

  Result<> addSet(ui::Theme theme, QSize size) {
    constexpr qsizetype kOnASheet = 4;
    if (theme != ui::currentTheme()) ui::applyTheme(theme);
    window_.resize(size);
    const QString set = QString("%1x%2-%3")
                            .arg(size.width())
                            .arg(size.height())
                            .arg(theme == ui::Theme::dark ? "dark" : "light");
    QList<QImage> pictures;
    for (const auto& [name, page, selection] : subjects()) {
      window_.showPage(page);
      session_.select(selection);
      pictures << take(set + '-' + name);
      if (auto saved = save(pictures.back(), set + '-' + name); !saved) return saved;
    }
    for (qsizetype first = 0; first < pictures.size(); first += kOnASheet) {
      const QString name = QString("sheet-%1-%2").arg(set).arg(1 + (first / kOnASheet));
      if (auto saved = save(sheetOf(pictures.mid(first, kOnASheet)), name); !saved) return saved;
    }
    return {};
  }

  [[nodiscard]] Result<> finish() const {
    return write_file(folder_.filePath("shortened.txt").toStdString(), shortened_.toStdString(),
                      {.replace = true});
  }

 private:
  struct Subject {
    QString name;
    QString page;
    ui::Selection selection;
  };

  /// Every page, and some again beside the inspector.
  [[nodiscard]] std::vector<Subject> subjects() const {
    std::vector<Subject> all;
    for (const ui::PageSpec& page : ui::pageSpecs()) all.push_back({page.name, page.name, {}});
    if (session_.members().empty()) return all;
    const ui::MemberRef member{session_.members().back()};
    const ui::BlockRef block{std::max<Height>(session_.chain().committedHeight(), 1), {}};
    all.insert(all.end(), {{"overview-member", "overview", member},
                           {"blocks-block", "blocks", block},
                           {"rounds-block", "rounds", block},
                           {"members-member", "members", member}});
    return all;
  }

  QImage take(const QString& name) {
    // What a page shows decides its layout, the layout how much it shows, and some of that is
    // fetched.
    for (int pass = 0; pass < 4; ++pass) {
      session_.announce();
      QEventLoop pause;
      QTimer::singleShot(35, &pause, &QEventLoop::quit);
      pause.exec();
    }
    QImage picture = window_.grab().toImage();
    for (const QWidget* widget : window_.findChildren<QWidget*>()) {
      if (!widget->isVisible()) continue;
      for (const QString& text : shortenedIn(widget)) {
        shortened_ += name + '\t' + widget->objectName() + '\t' + text + '\n';
      }
    }
    return picture;
  }

  static QImage sheetOf(const QList<QImage>& pictures) {
    constexpr int kGap = 6;
    const QSize place(1000, 1000 * pictures.front().height() / pictures.front().width());
    QImage sheet((2 * place) + QSize(kGap, kGap), QImage::Format_RGB32);
    sheet.fill(Qt::gray);
    QPainter painter(&sheet);
    for (int i = 0; i < pictures.size(); ++i) {
      painter.drawImage(
          QRect({(i % 2) * (place.width() + kGap), (i / 2) * (place.height() + kGap)}, place),
          pictures[i].scaled(place, Qt::IgnoreAspectRatio, Qt::SmoothTransformation));
    }
    painter.end();
    return sheet;
  }

  [[nodiscard]] Result<> save(const QImage& picture, const QString& name) const {
    constexpr int kQuickAndLarge = 85;
    const QString file = folder_.filePath(name + ".png");
    if (picture.save(file, "PNG", kQuickAndLarge)) return {};
    return invalid("cannot write " + shown(std::filesystem::path(file.toStdString())));
  }

  QDir folder_;
  ui::Window& window_;
  ui::Session& session_;
  QString shortened_;
};

}  // namespace

Result<> saveGallery(const Arguments& arguments, ui::Window& window, ui::Session& session) {
  if (!QDir().mkpath(arguments.gallery)) {
    return invalid("cannot make the folder " +
                   shown(std::filesystem::path(arguments.gallery.toStdString())));
  }
  Gallery gallery(arguments.gallery, window, session);
  for (const ui::Theme theme : arguments.theme ? std::vector{*arguments.theme}
                                               : std::vector{ui::Theme::dark, ui::Theme::light}) {
    for (const QSize size : arguments.size ? std::vector{*arguments.size}
                                           : std::vector{QSize(1280, 720), QSize(1920, 1080)}) {
      if (auto added = gallery.addSet(theme, size); !added) return added;
    }
  }
  return gallery.finish();
}

}  // namespace quorate::console
