// Between the messages of governance.proto and the plain structs of core. Text is made `printable`,
// which leaves every valid name, address and setting as it is.
#pragma once

#include <vector>

#include "core/act.h"
#include "core/closing.h"
#include "core/roster.h"

namespace quorate::v1 {
class Act;
class ActReply;
class Amendment;
class ClosingPage;
class Preview;
class Roster;
}  // namespace quorate::v1

namespace quorate::api {

void to_proto(const Amendment& amendment, v1::Amendment& out);
void to_proto(const Act& act, v1::Act& out);
void to_proto(const ActReply& reply, v1::ActReply& out);
void to_proto(const Preview& preview, v1::Preview& out);
void to_proto(const Roster& roster, v1::Roster& out);
void to_proto(const std::vector<Closing>& closings, v1::ClosingPage& out);

/// These two refuse a kind or role that this release does not know, and leave the rest to
/// `check_amendment` and `check_act`.
[[nodiscard]] Result<Amendment> from_proto(const v1::Amendment& message);
[[nodiscard]] Result<Act> from_proto(const v1::Act& message);
[[nodiscard]] ActReply from_proto(const v1::ActReply& message);
[[nodiscard]] Preview from_proto(const v1::Preview& message);
/// Leaves out a proposal of a kind that this release does not know, as it could not show it.
[[nodiscard]] Roster from_proto(const v1::Roster& message);
/// Nothing is verified.
[[nodiscard]] std::vector<Closing> from_proto(const v1::ClosingPage& message);

}  // namespace quorate::api
