#include "runtime/peer_frames.h"

#include <string>

namespace quorate {
namespace {

constexpr std::size_t kLengthBytes = 4;
constexpr std::size_t kMessagesPerFrame = 1024;
/// Only a single message makes a frame larger than this.
constexpr std::size_t kFrameBytes = limits::kMiB;
/// Roughly what keeping a message costs besides its bytes.
constexpr std::size_t kOverheadBytes = 128;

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
  bytes_ += message->size() + kOverheadBytes;
  waiting_.push_back({now, std::move(message)});
  while (bytes_ > kCapacityBytes) pop();
}

void PeerQueue::drop_older_than(Time time) {
  while (!empty() && waiting_.front().since < time) pop();
}

Bytes PeerQueue::take_frame() {
  Bytes frame;
  for (std::size_t count = 0; count < kMessagesPerFrame && !empty(); ++count) {
    const Bytes& message = *waiting_.front().message;
    if (count > 0 && frame.size() + kLengthBytes + message.size() > kFrameBytes) break;
    for (const unsigned shift : {24U, 16U, 8U, 0U}) {
      frame += static_cast<char>(message.size() >> shift);
    }
    frame += message;
    pop();
  }
  return frame;
}

void PeerQueue::pop() {
  bytes_ -= waiting_.front().message->size() + kOverheadBytes;
  waiting_.pop_front();
}

}  // namespace quorate
