#include "lab/classroom/contents.h"

#include <optional>

#include "core/codec.h"
#include "core/text.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "replica/messages.h"
#include "state/payload.h"

namespace quorate::lab {
namespace {

constexpr std::size_t kMostContentLines = 20;

/// Null unless `bytes` hold that alternative of `Variant`.
template <class T, class Variant>
std::optional<T> decode_as(std::string_view bytes) {
  auto message = decode<Variant>(bytes);
  T* wanted = message ? std::get_if<T>(&*message) : nullptr;
  return wanted == nullptr ? std::nullopt : std::optional(std::move(*wanted));
}

/// Empty unless it belongs to `engine`, run without audit.
Bytes body_for(const Message& message, std::string_view engine) {
  if (message.ordering != engine || message.info.audited) return {};
  return decode_as<EngineMessage, PeerMessage>(*message.bytes).value_or(EngineMessage{}).body;
}

std::string raft_name(const Message& message) {
  const Bytes body = body_for(message, "raft");
  if (const auto request = decode_as<raft::RequestVote, raft::Message>(body)) {
    return request->pre_vote ? "pre-vote request" : "vote request";
  }
  if (const auto vote = decode_as<raft::Vote, raft::Message>(body)) {
    return std::string(vote->pre_vote ? "pre-vote" : "vote") + (vote->granted ? ": yes" : ": no");
  }
  switch (message.info.kind) {
    case MessageKind::proposal:
      return "append";
    case MessageKind::commit:
      return "empty append";
    case MessageKind::vote:
      return "stored";
    default:
      return std::string(to_string(message.info.kind));
  }
}

std::vector<BatchPtr> batches_in(const Message& message) {
  if (const auto offer = decode_as<Offer, PeerMessage>(*message.bytes)) return {offer->batch};
  if (const auto proposal = decode_as<lft::Proposal, lft::Message>(body_for(message, "lft"))) {
    return proposal->block->batches;
  }
  if (const auto proposal = decode_as<pbft::PrePrepare, pbft::Message>(body_for(message, "pbft"))) {
    return proposal->block->batches;
  }
  std::vector<BatchPtr> batches;
  if (const auto append = decode_as<raft::Append, raft::Message>(body_for(message, "raft"))) {
    for (const BlockPtr& block : append->blocks) {
      batches.insert(batches.end(), block->batches.begin(), block->batches.end());
    }
  }
  return batches;
}

std::string write_line(const Write& write) {
  if (write.kind == WriteKind::del) return "del " + in_quotes(write.key);
  return (write.kind == WriteKind::put ? "put " : "cas ") + in_quotes(write.key) + " = " +
         in_quotes(write.value);
}

}  // namespace

std::string name_of(const Message& message) {
  const MessageKind kind = message.info.kind;
  if (decode_as<HeartbeatAnswer, PeerMessage>(*message.bytes)) return "heartbeat answer";
  if (message.ordering == "raft") return raft_name(message);
  if (message.ordering == "lft" && kind == MessageKind::fail) return "fail vote";
  if (message.ordering == "pbft") {
    if (kind == MessageKind::proposal) return "pre-prepare";
    if (kind == MessageKind::vote) return "prepare";
    if (kind == MessageKind::fail) return "view change";
    if (kind == MessageKind::elect) return "new view";
  }
  return std::string(to_string(kind));
}

std::vector<std::string> contents_of(const Message& message, const Epoch& epoch) {
  std::vector<std::string> lines;
  std::size_t more = 0;
  for (const BatchPtr& batch : batches_in(message)) {
    const auto add = [&](const std::string& line) {
      if (lines.size() == kMostContentLines) {
        ++more;
      } else {
        lines.push_back(line + ", signed by " + epoch.name_of(batch->origin));
      }
    };
    for (const Item& item : open_batch(*batch).value_or(Payload{})) {
      if (const auto* request = std::get_if<Request>(&item)) {
        for (const Write& write : request->writes) add(write_line(write));
      } else {
        add("a report or an act");
      }
    }
  }
  if (more > 0) lines.push_back("and " + std::to_string(more) + " more");
  if (lines.empty() && message.info.kind == MessageKind::proposal && !message.info.audited) {
    lines.emplace_back("an empty block");
  }
  return lines;
}

}  // namespace quorate::lab
