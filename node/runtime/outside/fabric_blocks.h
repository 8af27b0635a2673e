// What Quorate reads from a Fabric block. It checks no orderer's signature: the audit trusts none.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/types.h"
#include "fabric.pb.h"

namespace quorate::outside {

/// What a configuration block says of cutting blocks.
struct ChannelLimits {
  std::uint32_t messages = 0;
  std::uint32_t message_bytes = 0;
  /// As it is written, such as "2s", and as far as that can be read.
  std::string timeout_text;
  Duration timeout{};
};

struct BlockContents {
  /// The data of the envelopes that bear the tag. Other clients' are passed over.
  std::vector<Bytes> records;
  /// There in a configuration block.
  std::optional<ChannelLimits> limits;
};

/// Each gives nothing if the block is malformed.
[[nodiscard]] std::optional<BlockContents> read_block(const fabric::Block& block,
                                                      std::string_view tag);
[[nodiscard]] std::optional<std::uint64_t> last_config_of(const fabric::Block& block);

}  // namespace quorate::outside
