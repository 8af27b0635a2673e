#include "runtime/peer_frames.h"

#include <string>
#include <type_traits>

#include "replica/messages.h"

namespace quorate {
namespace {

constexpr std::size_t kLengthBytes = 4;
constexpr std::size_t kMessagesPerFrame = 1024;
constexpr std::size_t kFrameBytes = limits::kMiB;
/// Roughly what keeping a message costs besides its bytes.
constexpr std::size_t kOverheadBytes = 128;

/// A variant's encoding starts with its index.
constexpr char kOfferIndex = 2;
static_assert(std::is_same_v<std::variant_alternative_t<kOfferIndex, PeerMessage>, Offer>);

}  // namespace

Result<std::vector<std::string_view>> split_frame(std::string_view frame) {
  std::vector<std::string_view> messages;
  while (!frame.empty()) {
    if (messages.size() == kMessagesPerFrame) {
      return invalid("a frame holds more than " + std::to_string(kMessagesPerFrame) + " messages");
    }
    std::size_t size = 0;
    for (const char byte : frame.substr(0, kLengthBytes)) {
      size = (size << 8U) | static_cast<unsigned char>(byte);
    }
    if (kLengthBytes + size > frame.size()) return invalid("a frame ends inside a message");
    messages.push_back(frame.substr(kLengthBytes, size));
    frame.remove_prefix(kLengthBytes + size);
  }
  return messages;
}

void PeerQueue::push(Time now, SharedBytes message) {
  // The receiver would end the stream over it, and lose the messages behind it too.
  if (message->size() > limits::kMessageBytes) return;
  Lane& lane = message->starts_with(kOfferIndex) ? offers_ : main_;
  lane.bytes += message->size() + kOverheadBytes;
  lane.waiting.push_back({now, std::move(message)});
  while (lane.bytes > lane.capacity_bytes) lane.pop();
}

void PeerQueue::drop_older_than(Time time) {
  for (Lane* lane : {&main_, &offers_}) {
    while (!lane->waiting.empty() && lane->waiting.front().since < time) lane->pop();
  }
}

Bytes PeerQueue::take_frame() {
  Bytes frame;
  for (std::size_t count = 0; count < kMessagesPerFrame && frame.size() < kFrameBytes && !empty();
       ++count) {
    Lane& lane = main_.waiting.empty() ? offers_ : main_;
    const Bytes& message = *lane.waiting.front().message;
    for (const unsigned shift : {24U, 16U, 8U, 0U}) {
      frame += static_cast<char>(message.size() >> shift);
    }
    frame += message;
    lane.pop();
  }
  return frame;
}

void PeerQueue::Lane::pop() {
  bytes -= waiting.front().message->size() + kOverheadBytes;
  waiting.pop_front();
}

}  // namespace quorate
