// Between the frames that sources give and those that a recording holds.
#pragma once

#include "recording/segment.h"
#include "ui/sources/source.h"

namespace quorate::ui {

/// A recording holds the members' views, and not the verdict that follows from them.
[[nodiscard]] recording::Frame toRecorded(Frame frame);

/// `lab` is the state of the lab before the frame, or null; it is brought up to date.
[[nodiscard]] Frame fromRecorded(recording::Frame recorded, std::shared_ptr<const LabState>& lab);

}  // namespace quorate::ui
