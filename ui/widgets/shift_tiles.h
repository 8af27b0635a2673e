// The quorum and both margins before and after an amendment, as a row of tiles.
#pragma once

#include "ui/models/proposals.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class ShiftTiles : public Canvas {
 public:
  ShiftTiles(Session& session, const char* name);

  /// Null while it is not known.
  void setPreview(const Preview* preview);

 protected:
  void draw(QPainter& painter) override;

 private:
  std::vector<Shift> shifts_;
};

}  // namespace quorate::ui
