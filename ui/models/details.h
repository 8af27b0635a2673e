// What the inspector says about each kind of thing that can be selected.
#pragma once

#include <QString>
#include <vector>

#include "core/status.h"
#include "ui/models/selection.h"
#include "ui/theme/tone.h"

namespace quorate::ui {

class Session;

struct Fact {
  /// Without a label the value takes the whole width; without a value the label is a heading.
  QString label;
  QString value;
  Tone tone = Tone::plain;
  /// What a click on it selects.
  Selection link;
  /// In a fixed-width font, for comparing.
  bool code = false;

  friend bool operator==(const Fact&, const Fact&) = default;
};

struct Details {
  QString title;
  QString state;
  Tone tone = Tone::none;
  std::vector<Fact> facts;
};

[[nodiscard]] Details detailsOf(Session& session, const Selection& selection);
[[nodiscard]] QString toText(const Details& details);

}  // namespace quorate::ui
