#include "recording/wire.h"

#include <map>

#include "lab/classroom/contents.h"

namespace quorate::recording {

std::vector<Wire::Message> shown_part(const std::vector<lab::Message>& messages,
                                      const Epoch& epoch) {
  std::map<std::string_view, std::shared_ptr<const Wire::Body>> bodies;
  std::vector<Wire::Message> shown;
  shown.reserve(messages.size());
  for (const lab::Message& message : messages) {
    std::shared_ptr<const Wire::Body>& body = bodies[*message.bytes];
    if (!body) {
      body = std::make_shared<const Wire::Body>(
          Wire::Body{.info = message.info,
                     .name = name_of(message),
                     .size_bytes = message.bytes->size(),
                     .start = message.bytes->substr(0, Wire::kMostBytes),
                     .contents = contents_of(message, epoch)});
    }
    shown.push_back({message.number, message.from, message.to, message.sent, message.due, body});
  }
  return shown;
}

}  // namespace quorate::recording
