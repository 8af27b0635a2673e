// Chunks as zstd frames, each with its size and a checksum.
#pragma once

#include <optional>
#include <string_view>

#include "core/types.h"

namespace quorate {

[[nodiscard]] Bytes compress(std::string_view bytes);
/// Nothing if it is not exactly one sound frame, of at most `most_bytes`.
[[nodiscard]] std::optional<Bytes> decompress(std::string_view frame, std::size_t most_bytes);

}  // namespace quorate
