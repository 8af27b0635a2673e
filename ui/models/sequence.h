// A stretch of the protocol as a sequence: what each member did, in order, and which step of one
// caused which of another.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ui/models/event_log.h"
#include "ui/models/selection.h"

namespace quorate::ui {

struct SequenceStep {
  LoggedPtr logged;
  /// An index into the lanes that were asked for.
  std::size_t lane = 0;
  /// For an arrival: the step that sent the message, if that was seen too.
  std::optional<std::size_t> sent;
};

/// The newest `most` steps of the members in `lanes`, oldest first. With `about` a round or a
/// block, the stretch in which that happened instead, and nothing if it has left the log. The
/// votes that they see from members without a lane are left out, since those would be nearly all.
[[nodiscard]] std::vector<SequenceStep> sequenceOf(const EventLog& log,
                                                   const std::vector<std::string>& lanes,
                                                   std::size_t most, const Selection& about);

}  // namespace quorate::ui
