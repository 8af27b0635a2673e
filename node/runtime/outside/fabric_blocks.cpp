#include "runtime/outside/fabric_blocks.h"

#include <algorithm>

#include "core/text.h"
#include "runtime/outside/connection.h"

namespace quorate::outside {
namespace {

/// Go writes a minute as "1m0s".
Duration go_duration(std::string_view text) {
  Duration total{};
  while (!text.empty()) {
    const std::size_t end = text.find_first_of("0123456789", text.find_first_not_of("0123456789."));
    const Duration part = parse_duration(text.substr(0, end)).value_or(Duration());
    total = std::min<Duration>(total + part, std::chrono::days(1));
    text.remove_prefix(std::min(end, text.size()));
  }
  return total;
}

std::optional<ChannelLimits> read_limits(std::string_view data) {
  fabric::ConfigEnvelope envelope;
  fabric::Group channel;
  if (!parse_bounded(data, envelope) ||
      !parse_bounded(envelope.config().channel_group(), channel)) {
    return std::nullopt;
  }
  const auto child = std::ranges::find(channel.groups(), "Orderer", &fabric::Group::Child::name);
  fabric::Group orderer;
  if (child == channel.groups().end() || !parse_bounded(child->group(), orderer)) {
    return std::nullopt;
  }
  fabric::BatchSize size;
  fabric::BatchTimeout timeout;
  for (const fabric::Group::Setting& setting : orderer.values()) {
    if ((setting.name() == "BatchSize" && !parse_bounded(setting.value().value(), size)) ||
        (setting.name() == "BatchTimeout" && !parse_bounded(setting.value().value(), timeout))) {
      return std::nullopt;
    }
  }
  constexpr std::size_t kLongestTimeout = 32;
  const std::string text = timeout.timeout().substr(0, kLongestTimeout);
  return ChannelLimits{.messages = size.max_message_count(),
                       .message_bytes = size.absolute_max_bytes(),
                       .timeout_text = printable(text),
                       .timeout = go_duration(text)};
}

}  // namespace

std::optional<BlockContents> read_block(const fabric::Block& block, std::string_view tag) {
  fabric::List envelopes;
  if (!parse_bounded(block.data(), envelopes)) return std::nullopt;
  BlockContents contents;
  for (const std::string& bytes : envelopes.items()) {
    fabric::Envelope envelope;
    fabric::Payload payload;
    if (!parse_bounded(bytes, envelope) || !parse_bounded(envelope.payload(), payload)) continue;
    const fabric::ChannelHeader& header = payload.header().channel();
    if (header.type() == fabric::ChannelHeader::CONFIG) {
      contents.limits = read_limits(payload.data());
    } else if (header.type() == fabric::ChannelHeader::MESSAGE && header.extension() == tag) {
      contents.records.push_back(std::move(*payload.mutable_data()));
    }
  }
  return contents;
}

std::optional<std::uint64_t> last_config_of(const fabric::Block& block) {
  if (block.header().number() == 0) return 0;
  fabric::List metadata;
  fabric::Signatures signatures;
  if (!parse_bounded(block.metadata(), metadata) || metadata.items().empty() ||
      !parse_bounded(metadata.items(0), signatures)) {
    return std::nullopt;
  }
  return signatures.value().last_config().index();
}

}  // namespace quorate::outside
