#include "ui/widgets/pictures.h"

#include <QBuffer>
#include <QPainter>
#include <QSvgGenerator>

#include "ui/models/session.h"
#include "ui/widgets/files.h"

namespace quorate::ui {
namespace {

QByteArray svgOf(QWidget* view) {
  QBuffer svg;
  QSvgGenerator generator;
  generator.setOutputDevice(&svg);
  generator.setSize(view->size());
  generator.setViewBox(view->rect());
  generator.setResolution(view->logicalDpiY());
  generator.setTitle("Quorate");
  generator.setDescription({});
  QPainter painter(&generator);
  view->render(&painter);
  painter.end();
  return svg.data();
}

}  // namespace

void savePicture(Session& session, QWidget* view) {
  // Taken now, since the view moves on while the user chooses a file.
  const auto save = [&session, svg = svgOf(view),
                     image = view->grab().toImage()](const std::filesystem::path& file) {
    saveFile(session, file, [svg, image, vector = file.extension() == ".svg"] {
      if (vector) return svg.toStdString();
      QBuffer png;
      image.save(&png, "PNG");
      return png.data().toStdString();
    });
  };
  choosePath(view,
             {Choosing::newFile, Session::tr("Save a picture"),
              Session::tr("Pictures (*.png *.svg)"), "quorate.png"},
             save);
}

QWidget* cardAround(QWidget* widget) {
  while (widget != nullptr && !widget->property("card").toBool()) widget = widget->parentWidget();
  return widget;
}

}  // namespace quorate::ui
