// A Fabric channel as a log, through its orderers' AtomicBroadcast service.

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <limits>

#include "core/codec.h"
#include "core/text.h"
#include "runtime/outside/fabric_blocks.h"
#include "runtime/outside/fabric_signer.h"
#include "runtime/outside/lines.h"

namespace quorate::outside {
namespace {

constexpr const char* kBroadcast = "/orderer.AtomicBroadcast/Broadcast";
constexpr const char* kDeliver = "/orderer.AtomicBroadcast/Deliver";

/// A track's start is put this many blocks early, for a voter that wrote and was not heard from.
constexpr LogIndex kStartMargin = 16;
constexpr std::size_t kSmallestRecord = limits::kKiB;

fabric::Seek::Place place_of(std::optional<LogIndex> number) {
  fabric::Seek::Place place;
  if (number) {
    place.mutable_specified()->set_number(*number);
  } else {
    place.mutable_newest();
  }
  return place;
}

class FabricLine final : public RemoteLine {
 public:
  explicit FabricLine(LineSetup given)
      : RemoteLine(std::move(given)),
        tag_(encode(std::string_view("quorate"), setup().cluster, setup().track.epoch,
                    setup().track.number)) {}

  std::optional<LogIndex> start() const override { return start_; }
  /// An orderer keeps every block.
  void release(LogIndex /*last*/) override {}

 private:
  using OnBlock = std::function<void(const fabric::Block&)>;

  std::size_t largest_record() const override {
    const std::size_t overhead = signer_ ? signer_->overhead() : 0;
    return limits_.message_bytes < overhead + kSmallestRecord ? 0
                                                              : limits_.message_bytes - overhead;
  }

  [[nodiscard]] Bytes envelope(fabric::ChannelHeader::Type type, Bytes data) const {
    fabric::ChannelHeader header;
    header.set_type(type);
    header.set_channel_id(setup().address.channel);
    header.set_extension(tag_);
    return signer_.value().envelope(std::move(header), std::move(data));
  }

  [[nodiscard]] Problem refusal(fabric::Status status, std::string_view info) const {
    const std::string& channel = setup().address.channel;
    const std::string detail = info.empty() ? "" : ": " + quote_service(info);
    switch (status) {
      case fabric::FORBIDDEN:
        return {OutsideState::misconfigured, "the channel " + channel +
                                                 " refuses this member's identity in " +
                                                 printable(setup().settings.msp_id) + detail};
      case fabric::NOT_FOUND:
        if (place().next > 1) return {OutsideState::wiped, "it has lost the channel " + channel};
        return {OutsideState::misconfigured, "it has no channel " + channel};
      case fabric::BAD_REQUEST:
      case fabric::REQUEST_ENTITY_TOO_LARGE:
        return {OutsideState::misconfigured,
                "it refuses the request" +
                    (info.empty() ? "; its clock and this member's may differ too much" : detail)};
      case fabric::SERVICE_UNAVAILABLE:
        return {OutsideState::down, "it cannot order now" + (info.empty() ? "" : detail)};
      default:
        return {OutsideState::down, "it answers with status " + std::to_string(status) + detail};
    }
  }

  /// Blocks from `first` to `last`, where nothing stands for the newest.
  std::shared_ptr<Connection::Stream> deliver(std::optional<LogIndex> first,
                                              std::optional<LogIndex> last, Duration limit,
                                              const OnBlock& on_block) {
    fabric::Seek seek;
    *seek.mutable_start() = place_of(first);
    *seek.mutable_stop() = place_of(last);
    const auto came = std::make_shared<bool>(false);
    const bool single = first == last;
    auto stream = connection().open(
        kDeliver, limit,
        [=, this](std::string_view bytes) {
          fabric::DeliverReply reply;
          if (!parse_bounded(bytes, reply)) return fail(unreadable());
          if (reply.has_block()) {
            if (!single || !std::exchange(*came, true)) on_block(reply.block());
          } else if (!*came) {
            fail(refusal(reply.status(), {}));
          }
        },
        [=, this](const grpc::Status& status) {
          if (!*came) fail(explain(status));
        });
    stream->write(envelope(fabric::ChannelHeader::DELIVER_SEEK_INFO, seek.SerializeAsString()),
                  true);
    return stream;
  }

  void greet() override {
    blocks_.reset();
    broadcast_.reset();
    config_block_.reset();
    const OutsideSettings& settings = setup().settings;
    if (settings.msp.empty()) {
      return fail({OutsideState::misconfigured,
                   "node.toml has no [[outside]] table with an MSP identity for it"});
    }
    auto signer =
        FabricSigner::read(settings.msp_id, setup().folder / settings.msp, tls().certificate);
    if (!signer) return fail({OutsideState::misconfigured, signer.error().message});
    signer_ = std::move(*signer);
    probe();
  }

  void probe() override {
    deliver(std::nullopt, std::nullopt, timeout(), [this](const fabric::Block& newest) {
      const LogIndex next = newest.header().number() + 1;
      if (!start_) start_ = next > kStartMargin ? next - kStartMargin : 1;
      const std::optional<LogIndex> config = last_config_of(newest);
      if (!config) return fail(unreadable());
      if (config <= config_block_) return end_probe();
      deliver(config, config, timeout(), [this](const fabric::Block& block) {
        const std::optional<BlockContents> contents = read_block(block, tag_);
        if (!contents || !contents->limits) return fail(unreadable());
        configure(block, *contents->limits);
        end_probe();
      });
    });
  }

  void configure(const fabric::Block& block, const ChannelLimits& limits) {
    if (block.header().number() <= config_block_) return;
    config_block_ = block.header().number();
    limits_ = limits;
  }

  void end_probe() {
    std::optional<Problem> warning;
    if (largest_record() == 0) {
      warning = {OutsideState::misconfigured,
                 fmt::format("its AbsoluteMaxBytes of {} leaves no room beside a signature",
                             limits_.message_bytes)};
    } else if (limits_.messages > 1 && limits_.timeout >= setup().track.patience / 3) {
      warning = {OutsideState::slow,
                 "its BatchTimeout is " + limits_.timeout_text + ", and must be under " +
                     format_duration(std::chrono::floor<std::chrono::milliseconds>(
                         setup().track.patience / 3))};
    }
    on_probed(fmt::format("Fabric, a block after {} or {} messages", limits_.timeout_text,
                          limits_.messages),
              std::move(warning));
  }

  void write(const Bytes& record) override {
    // It was made before the channel's limit was lowered. Its entries come again.
    if (record.size() > largest_record()) return on_written();
    if (!broadcast_) {
      broadcast_ = connection().open(
          kBroadcast, kNever,
          [this](std::string_view bytes) {
            fabric::BroadcastReply reply;
            // One that acknowledged what it has not read could make the queue grow without end.
            if (!parse_bounded(bytes, reply) || broadcast_->is_backed_up()) {
              return fail_write(unreadable());
            }
            if (reply.status() == fabric::SUCCESS) return on_written();
            fail_write(refusal(reply.status(), reply.info()));
          },
          [this](const grpc::Status& status) { fail(explain(status)); });
    }
    broadcast_->write(envelope(fabric::ChannelHeader::MESSAGE, record), false);
  }

  void read() override {
    if (blocks_) blocks_->cancel();
    blocks_ = deliver(std::nullopt, std::nullopt, timeout(), [this](const fabric::Block& newest) {
      const LogIndex end = newest.header().number();
      const LogIndex reached = std::max(place().next - 1, place().anchor);
      if (end >= reached) return follow();
      fail({end == 0 ? OutsideState::wiped : OutsideState::restored,
            fmt::format("its channel ends at block {}, and had reached {}", end, reached)});
    });
  }

  /// It begins with the anchor, to see that the orderer still has the same history.
  void follow() {
    const Place from = place();
    expected_ = from.anchor > 0 ? from.anchor : from.next;
    blocks_ = deliver(expected_, std::numeric_limits<LogIndex>::max(), kNever,
                      [this, from](const fabric::Block& block) { on_block(from, block); });
    if (from.anchor == 0) on_reading();
    regulate();
  }

  void on_block(const Place& from, const fabric::Block& block) {
    const LogIndex number = block.header().number();
    std::optional<BlockContents> contents = read_block(block, tag_);
    if (!contents || number != expected_++) return fail(unreadable());
    const Bytes mark(sha256(block.header().data_hash()).view());
    if (number == from.anchor) {
      if (from.mark.empty() ? contents->records.empty() : from.mark != mark) {
        return fail({OutsideState::restored,
                     fmt::format("its block {} is not the one that was read before", number)});
      }
      on_reading();
    }
    if (contents->limits) configure(block, *contents->limits);
    on_page(number, mark, std::move(contents->records));
    regulate();
  }

  void regulate() override {
    if (blocks_) blocks_->hold(!wants_pages());
  }

  Bytes tag_;
  std::optional<FabricSigner> signer_;
  std::optional<LogIndex> start_;
  std::optional<LogIndex> config_block_;
  ChannelLimits limits_;
  std::shared_ptr<Connection::Stream> broadcast_;
  std::shared_ptr<Connection::Stream> blocks_;
  LogIndex expected_ = 0;
};

}  // namespace

std::unique_ptr<audit::Line> open_fabric_line(LineSetup setup) {
  return std::make_unique<FabricLine>(std::move(setup));
}

}  // namespace quorate::outside
