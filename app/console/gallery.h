// `--gallery`: every page as a picture, to look the whole console over after a change.
#pragma once

#include "arguments.h"

namespace quorate::ui {
class Session;
class Window;
}  // namespace quorate::ui

namespace quorate::console {

/// Saves each page in each theme and size, sheets of four pages, and a list of the texts that did
/// not fit. It runs the event loop meanwhile.
[[nodiscard]] Result<> saveGallery(const Arguments& arguments, ui::Window& window,
                                   ui::Session& session);

}  // namespace quorate::console
