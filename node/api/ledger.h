// Between the messages of ledger.proto and the plain structs of core/request.h.
#pragma once

#include "core/request.h"
#include "core/result.h"

namespace quorate::v1 {
class ChangePage;
class ReadReply;
class ReadRequest;
class WriteReply;
class WriteRequest;
}  // namespace quorate::v1

namespace quorate::api {

/// `Request::user` does not travel: the member takes it from the caller's certificate.
void to_proto(const Request& request, v1::WriteRequest& out);
void to_proto(const WriteReply& reply, v1::WriteReply& out);
void to_proto(const Query& query, v1::ReadRequest& out);
void to_proto(const ReadReply& reply, v1::ReadReply& out);
void to_proto(const ChangePage& page, v1::ChangePage& out);

/// Refuses an unknown kind of write. The limits are left to `check_request`.
[[nodiscard]] Result<Request> from_proto(const v1::WriteRequest& message);
/// Refuses an unknown outcome.
[[nodiscard]] Result<WriteReply> from_proto(const v1::WriteReply& message);
[[nodiscard]] Query from_proto(const v1::ReadRequest& message);
[[nodiscard]] ReadReply from_proto(const v1::ReadReply& message);
[[nodiscard]] ChangePage from_proto(const v1::ChangePage& message);

}  // namespace quorate::api
