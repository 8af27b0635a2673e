#include "ui/widgets/shift_tiles.h"

namespace quorate::ui {

ShiftTiles::ShiftTiles(Session& session, const char* name)
    : Canvas(session, name, Proposals::tr("The quorum before and after")) {
  setFixedHeight(52);
  setFocusPolicy(Qt::NoFocus);
}

void ShiftTiles::setPreview(const Preview* preview) {
  shifts_ = Proposals::shifts(preview == nullptr ? Preview{} : *preview);
  QStringList spoken;
  for (Shift& shift : shifts_) {
    if (preview == nullptr) shift = {shift.label, "–", "–", Tone::none};
    spoken << shift.label + ": " + shift.text();
  }
  setAccessibleDescription(spoken.join(", "));
  update();
}

void ShiftTiles::draw(QPainter& painter) {
  const std::vector<QRectF> boxes = splitAcross(rect(), shifts_.size(), 8);
  for (std::size_t i = 0; i < shifts_.size(); ++i) {
    const Shift& shift = shifts_[i];
    const bool notable = shift.tone != Tone::plain && shift.tone != Tone::none;
    mark({boxes[i], {}, shift.label + ": " + shift.text(), shift.tone});
    drawTile(painter, boxes[i], notable ? shift.tone : Tone::none);
    drawText(painter, boxes[i].adjusted(2, 6, -2, -22), shift.text(),
             {shift.text().size() > 7 ? 13 : 16, shift.tone, Qt::AlignHCenter, QFont::DemiBold});
    drawText(painter, boxes[i].adjusted(2, 29, -2, -6), shift.label,
             {11, Tone::none, Qt::AlignHCenter});
  }
}

}  // namespace quorate::ui
