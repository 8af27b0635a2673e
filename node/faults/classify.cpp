#include "faults/classify.h"

#include <algorithm>
#include <array>

#include "core/codec.h"
#include "ordering/audit/beneath/messages.h"
#include "ordering/audit/messages.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "replica/messages.h"

namespace quorate {
namespace {

/// In the order of `MessageKind`.
constexpr std::array<std::string_view, 12> kKindWords{
    "malformed", "heartbeat", "batch", "catch-up", "proposal", "vote",
    "commit",    "fail",      "elect", "audit",    "change",   "sync"};

MessageInfo about_block(MessageKind kind, const Block& block) {
  return {.kind = kind,
          .round = block.header.round,
          .height = block.header.height,
          .block = block.hash};
}

struct LftInfo {
  MessageInfo operator()(const lft::Proposal& message) const {
    return about_block(MessageKind::proposal, *message.block);
  }
  MessageInfo operator()(const lft::Vote& message) const {
    return {.kind = MessageKind::vote, .round = message.round, .block = message.block};
  }
  MessageInfo operator()(const lft::FailVote& message) const {
    return {.kind = MessageKind::fail, .round = message.standing.round()};
  }
  MessageInfo operator()(const lft::Standing& message) const {
    return {.kind = MessageKind::sync, .round = message.round()};
  }
  MessageInfo operator()(const lft::FetchedBlock& message) const {
    return about_block(MessageKind::sync, *message.block);
  }
  MessageInfo operator()(const auto& /*fetch*/) const { return {.kind = MessageKind::sync}; }
};

struct PbftInfo {
  template <class T>
  MessageInfo operator()(const T& message) const {
    MessageInfo info{.kind = MessageKind::sync, .round = message.view, .height = message.height};
    if constexpr (std::same_as<T, pbft::PrePrepare>) {
      info.kind = MessageKind::proposal;
      info.block = message.block->hash;
    } else if constexpr (std::same_as<T, pbft::Prepare>) {
      info.kind = MessageKind::vote;
      info.block = message.block;
    } else if constexpr (std::same_as<T, pbft::Commit>) {
      info.kind = MessageKind::commit;
      info.block = message.block;
    } else if constexpr (std::same_as<T, pbft::ViewChange>) {
      info.kind = MessageKind::fail;
    } else if constexpr (std::same_as<T, pbft::NewView>) {
      info.kind = MessageKind::elect;
    }
    return info;
  }
};

struct RaftInfo {
  template <class T>
  MessageInfo operator()(const T& message) const {
    MessageInfo info{.kind = MessageKind::elect, .round = message.term, .height = message.height};
    if constexpr (std::same_as<T, raft::Append>) {
      info.kind = message.blocks.empty() ? MessageKind::commit : MessageKind::proposal;
      info.height += message.blocks.size();
      if (!message.blocks.empty()) info.block = message.blocks.back()->hash;
    } else if constexpr (std::same_as<T, raft::Stored>) {
      info.kind = MessageKind::vote;
      info.block = message.block;
    } else if constexpr (std::same_as<T, raft::RequestVote>) {
      info.kind = MessageKind::fail;
    } else if constexpr (std::same_as<T, raft::Mismatch>) {
      info.kind = MessageKind::sync;
    }
    return info;
  }
};

struct AuditInfo {
  MessageInfo operator()(const audit::Relay& message) const {
    const std::optional<audit::Audit> audit = audit::read_audit(*message.entry);
    if (!audit) return {.kind = MessageKind::change};
    return {.kind = MessageKind::audit, .height = audit->height, .block = audit->block};
  }
  MessageInfo operator()(const audit::ChangeRequest& /*message*/) const {
    return {.kind = MessageKind::change};
  }
  MessageInfo operator()(const auto& /*repair*/) const { return {.kind = MessageKind::sync}; }
};

struct PeerInfo {
  std::string_view ordering;

  MessageInfo operator()(const Heartbeat& message) const {
    return {.kind = MessageKind::heartbeat, .epoch = message.epoch, .height = message.height};
  }
  MessageInfo operator()(const HeartbeatAnswer& /*message*/) const {
    return {.kind = MessageKind::heartbeat};
  }
  MessageInfo operator()(const ApplicationReport& /*message*/) const {
    return {.kind = MessageKind::heartbeat};
  }
  MessageInfo operator()(const Offer& message) const {
    return {.kind = MessageKind::batch, .epoch = message.batch->epoch};
  }
  MessageInfo operator()(const EngineMessage& message) const {
    MessageInfo info = classify_body(ordering, message.body);
    info.epoch = message.epoch;
    return info;
  }
  MessageInfo operator()(const auto& /*rest*/) const { return {.kind = MessageKind::catch_up}; }
};

template <class Message>
MessageInfo info_of(std::string_view bytes, const auto& visitor) {
  const auto message = decode<Message>(bytes);
  return message ? std::visit(visitor, *message) : MessageInfo{};
}

MessageInfo classify_engines(std::string_view ordering, std::string_view body) {
  if (ordering == "lft") return info_of<lft::Message>(body, LftInfo{});
  if (ordering == "pbft") return info_of<pbft::Message>(body, PbftInfo{});
  if (ordering == "raft") return info_of<raft::Message>(body, RaftInfo{});
  return {};
}

/// The first byte of such a message is none that an engine's starts with.
std::optional<MessageInfo> classify_audited(std::string_view ordering, std::string_view body) {
  if (const auto message = audit::read_message(body)) return std::visit(AuditInfo{}, *message);
  const std::optional<audit::ServiceFrame> frame = audit::read_frame(body);
  if (!frame) return std::nullopt;
  if (!frame->body.starts_with(audit::beneath::kEngineLane)) {
    return MessageInfo{.kind = MessageKind::catch_up};
  }
  const Settings settings{.ordering = std::string(ordering)};
  return classify_engines(settings.candidate(frame->number), frame->body.substr(1));
}

}  // namespace

MessageInfo classify(std::string_view ordering, std::string_view message) {
  return info_of<PeerMessage>(message, PeerInfo{ordering});
}

MessageInfo classify_body(std::string_view ordering, std::string_view body) {
  std::optional<MessageInfo> info = classify_audited(ordering, body);
  if (!info) return classify_engines(ordering, body);
  info->audited = true;
  return *info;
}

std::string_view to_string(MessageKind kind) {
  return kKindWords.at(static_cast<std::size_t>(kind));
}

std::optional<MessageKind> parse_message_kind(std::string_view word) {
  const auto* found = std::find(kKindWords.begin() + 1, kKindWords.end(), word);
  if (found == kKindWords.end()) return std::nullopt;
  return static_cast<MessageKind>(found - kKindWords.begin());
}

std::vector<std::string> message_kind_words() {
  return {kKindWords.begin() + 1, kKindWords.end()};
}

}  // namespace quorate
