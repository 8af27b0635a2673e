#include "outside.h"

#include "core/outside_address.h"
#include "core/text.h"
#include "ordering/audit/outside/records.h"
#include "runtime/outside/connection.h"
#include "runtime/outside/etcd_keys.h"
#include "runtime/outside/fabric_blocks.h"
#include "support/results.h"

namespace quorate::fuzz {
namespace {

using audit::LogIndex;
using Cuts = std::vector<std::pair<audit::ServicePosition, std::size_t>>;

struct SpacedPage {
  std::uint32_t gap = 0;
  std::vector<Bytes> records;

  static auto fields(auto& self) { return std::tie(self.gap, self.records); }
};

/// Each delivery's position and size, from a voter that takes the log up at `first`.
Cuts cuts_from(const std::vector<SpacedPage>& pages, LogIndex first) {
  audit::Cutter cutter(4);
  Cuts cuts;
  for (LogIndex index = 0; const SpacedPage& page : pages) {
    index += LogIndex{1} + page.gap;
    if (index < first) continue;
    for (const audit::Delivery& delivery : cutter.cut({index, page.records}).deliveries) {
      require(cuts.empty() || cuts.back().first < delivery.position, "positions rise");
      cuts.emplace_back(delivery.position, delivery.parcels.size());
    }
  }
  return cuts;
}

bool cut_log(std::string_view input) {
  const auto pages = decode<std::vector<SpacedPage>>(input);
  if (!pages || pages->size() > 32) return false;
  const Cuts whole = cuts_from(*pages, 0);
  for (auto last = whole.begin(); last != whole.end(); ++last) {
    Cuts resumed = cuts_from(*pages, audit::resume_index(last->first));
    std::erase_if(resumed, [&](const auto& cut) { return cut.first <= last->first; });
    require(resumed == Cuts(last + 1, whole.end()), "a voter that restarts cuts the same blocks");
  }
  return !whole.empty();
}

std::vector<Bytes> log_seeds() {
  const Bytes entry = encode(Batch{.payload = "payload"});
  const auto part = [&](std::uint64_t tag, std::uint32_t offset, std::size_t length) {
    const auto total = static_cast<std::uint32_t>(entry.size());
    return encode(audit::LogRecord{.pieces = {{tag, offset, total, entry.substr(offset, length)}}});
  };
  return {encode(std::vector<SpacedPage>{{0, {part(1, 0, 4), part(2, 0, Bytes::npos)}},
                                         {3, {part(3, 0, 2), part(1, 4, Bytes::npos)}},
                                         {9000, {part(3, 2, Bytes::npos)}},
                                         {2000, {part(4, 0, Bytes::npos)}}})};
}

bool read_fabric_reply(std::string_view input) {
  fabric::DeliverReply reply;
  if (!outside::parse_bounded(input, reply)) return false;
  std::ignore = outside::last_config_of(reply.block());
  const auto contents = outside::read_block(reply.block(), "tag");
  if (!contents || !contents->limits) return contents && !contents->records.empty();
  const outside::ChannelLimits& limits = *contents->limits;
  require(limits.timeout >= Duration() && printable(limits.timeout_text) == limits.timeout_text,
          "a channel's timeout is a time, in plain text");
  return true;
}

Bytes block_of(fabric::ChannelHeader::Type type, const Bytes& data) {
  fabric::Payload payload;
  payload.mutable_header()->mutable_channel()->set_type(type);
  payload.mutable_header()->mutable_channel()->set_extension("tag");
  payload.set_data(data);
  fabric::Envelope envelope;
  envelope.set_payload(payload.SerializeAsString());
  fabric::List envelopes;
  envelopes.add_items(envelope.SerializeAsString());
  fabric::Signatures signatures;
  signatures.mutable_value()->mutable_last_config()->set_index(1);
  fabric::List metadata;
  metadata.add_items(signatures.SerializeAsString());
  fabric::DeliverReply reply;
  reply.mutable_block()->mutable_header()->set_number(2);
  reply.mutable_block()->set_data(envelopes.SerializeAsString());
  reply.mutable_block()->set_metadata(metadata.SerializeAsString());
  return reply.SerializeAsString();
}

std::vector<Bytes> fabric_seeds() {
  fabric::Group orderer;
  for (const auto& [name, value] : {std::pair{"BatchSize", "\x08\x0a\x10\x7f"},
                                    {"BatchTimeout",
                                     "\x0a\x06"
                                     "1m0.5s"}}) {
    fabric::Group::Setting& setting = *orderer.add_values();
    setting.set_name(name);
    setting.mutable_value()->set_value(value);
  }
  fabric::Group channel;
  channel.add_groups()->set_name("Orderer");
  channel.mutable_groups(0)->set_group(orderer.SerializeAsString());
  fabric::ConfigEnvelope config;
  config.mutable_config()->set_channel_group(channel.SerializeAsString());
  return {block_of(fabric::ChannelHeader::MESSAGE, "record"),
          block_of(fabric::ChannelHeader::CONFIG, config.SerializeAsString())};
}

const outside::EtcdKeys& etcd_keys() {
  static const outside::EtcdKeys kKeys(sha256("cluster"), {.epoch = 2, .number = 3});
  return kKeys;
}

bool read_etcd_key(std::string_view input) {
  return std::max(etcd_keys().seen_in(input), etcd_keys().reach_of(input)) > 0;
}

/// Only read: nothing connects to it.
bool read_outside_address(std::string_view input) {
  const auto address = parse_outside_address(input);
  if (!address) return false;
  const std::string spelt = to_string(*address);
  require(printable(spelt) == spelt && to_string(test::must(parse_outside_address(spelt))) == spelt,
          "an address is plain text, and reads back as it is written");
  return true;
}

}  // namespace

std::vector<Target> outside_targets() {
  return {
      {"records", cut_log, log_seeds},
      {"fabric", read_fabric_reply, fabric_seeds},
      {"etcd", read_etcd_key,
       [] { return std::vector{etcd_keys().floor(7), etcd_keys().first_record(7)}; }},
      {"service", read_outside_address,
       [] { return std::vector<Bytes>{"etcd://a:1+[::1]:2", "fabric://b:3/channel"}; }},
  };
}

}  // namespace quorate::fuzz
