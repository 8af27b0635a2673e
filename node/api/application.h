// Between the messages about an application and the plain structs of the core.
#pragma once

#include "core/application_status.h"
#include "core/request.h"

namespace quorate::v1 {
class ApplicationStatus;
class QueryReply;
class QueryRequest;
class SubmitReply;
class Submission;
}  // namespace quorate::v1

namespace quorate::api {

/// Each is for the application, or is its reply.
void to_proto(const Request& request, v1::Submission& out);
void to_proto(const WriteReply& reply, v1::SubmitReply& out);
void to_proto(const Query& query, v1::QueryRequest& out);
void to_proto(const ReadReply& reply, v1::QueryReply& out);
void to_proto(const ApplicationStatus& status, v1::ApplicationStatus& out);

[[nodiscard]] Request from_proto(const v1::Submission& message);
[[nodiscard]] WriteReply from_proto(const v1::SubmitReply& message);
[[nodiscard]] Query from_proto(const v1::QueryRequest& message);
[[nodiscard]] ReadReply from_proto(const v1::QueryReply& message);
[[nodiscard]] ApplicationStatus from_proto(const v1::ApplicationStatus& message);

}  // namespace quorate::api
