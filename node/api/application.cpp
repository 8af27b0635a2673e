#include "api/application.h"

#include "core/limits.h"
#include "core/text.h"
#include "quorate/v1/application.pb.h"
#include "quorate/v1/observer.pb.h"

namespace quorate::api {

void to_proto(const Request& request, v1::Submission& out) {
  out.set_id(request.id);
  out.set_expiry(request.expiry);
  out.set_request(request.writes.at(0).value);
}

Request from_proto(const v1::Submission& message) {
  return {.id = message.id(),
          .expiry = message.expiry(),
          .writes = {{.kind = WriteKind::submit, .value = message.request()}}};
}

void to_proto(const WriteReply& reply, v1::SubmitReply& out) {
  out.set_height(reply.height);
  out.set_position(reply.position);
  if (reply.result) out.set_result(*reply.result);
}

WriteReply from_proto(const v1::SubmitReply& message) {
  return {.height = message.height(),
          .outcomes = {Outcome::done},
          .position = message.position(),
          .result = message.has_result() ? std::optional(message.result()) : std::nullopt};
}

void to_proto(const Query& query, v1::QueryRequest& out) {
  out.set_request(query.key);
  out.set_stale(query.stale);
}

Query from_proto(const v1::QueryRequest& message) {
  return {.key = message.request(), .stale = message.stale(), .application = true};
}

void to_proto(const ReadReply& reply, v1::QueryReply& out) {
  out.set_height(reply.height);
  out.set_result(reply.entries.at(0).value);
}

ReadReply from_proto(const v1::QueryReply& message) {
  return {.height = message.height(), .entries = {{.value = message.result()}}};
}

void to_proto(const ApplicationStatus& status, v1::ApplicationStatus& out) {
  out.set_open(status.open);
  out.set_requests(status.requests);
  out.set_height(status.height);
  out.set_disputed_at(status.disputed_at);
  for (const ApplicationCopy& copy : status.copies) {
    v1::ApplicationCopy& added = *out.add_copies();
    added.set_member(printable(copy.member));
    added.set_height(copy.height);
    added.set_digest(copy.digest);
    added.set_problem(printable(copy.problem));
    added.set_restoring(copy.restoring);
    added.set_differs_at(copy.differs_at);
  }
}

ApplicationStatus from_proto(const v1::ApplicationStatus& message) {
  ApplicationStatus status{.open = message.open(),
                           .requests = message.requests(),
                           .height = message.height(),
                           .disputed_at = message.disputed_at()};
  for (const v1::ApplicationCopy& copy : message.copies()) {
    if (status.copies.size() == limits::kMembers) break;
    status.copies.push_back({.member = printable(copy.member()),
                             .height = copy.height(),
                             .digest = copy.digest(),
                             .problem = printable(copy.problem()),
                             .restoring = copy.restoring(),
                             .differs_at = copy.differs_at()});
  }
  return status;
}

}  // namespace quorate::api
