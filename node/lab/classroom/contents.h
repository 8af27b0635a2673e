// What is inside a message, for a person who opens it.
#pragma once

#include <string>
#include <vector>

#include "core/epoch.h"
#include "lab/packet.h"

namespace quorate::lab {

/// In its engine's own words: "pre-prepare", "request for votes".
[[nodiscard]] std::string name_of(const Message& message);
/// A line for each of the first writes that it carries, and for what else its kind does not tell.
[[nodiscard]] std::vector<std::string> contents_of(const Message& message, const Epoch& epoch);

}  // namespace quorate::lab
