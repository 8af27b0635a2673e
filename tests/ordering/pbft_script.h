// Picking and forging pbft's messages in scripts.
#pragma once

#include <algorithm>

#include "ordering/pbft/messages.h"
#include "script.h"

namespace quorate::pbft {

using std::chrono_literals::operator""ms;
using std::chrono_literals::operator""s;
using std::chrono_literals::operator""min;
using test::Script;
using test::Sent;
using test::signature_of;
using test::voter;

inline constexpr Scope kScope{.epoch = Script::kEpoch};

template <class Kind>
std::optional<Kind> as(const Sent& sent) {
  return test::message_as<Message, Kind>(sent);
}

template <class Kind>
bool is(const Sent& sent) {
  return as<Kind>(sent).has_value();
}

template <class Kind>
auto count(const Script& script) {
  return std::ranges::count_if(script.wire, is<Kind>);
}

inline std::string forge(Script& script, int from, int to, const Message& message) {
  return script.forge(from, to, encode(message));
}

inline Statement prepare_of(const BlockPtr& block) {
  return kScope.prepare(block->header.round, block->header.height, block->hash);
}

inline PrePrepare proposal_of(const BlockPtr& block) {
  return {.view = block->header.round,
          .height = block->header.height,
          .block = block,
          .signature = signature_of(static_cast<int>(block->header.proposer), prepare_of(block))};
}

}  // namespace quorate::pbft
