#include "api/ledger.h"

#include "quorate/v1/ledger.pb.h"

namespace quorate::api {

static_assert(static_cast<int>(WriteKind::put) == v1::Write::PUT &&
              static_cast<int>(WriteKind::del) == v1::Write::DEL &&
              static_cast<int>(WriteKind::cas) == v1::Write::CAS);
static_assert(static_cast<int>(Outcome::done) == v1::WriteReply::DONE &&
              static_cast<int>(Outcome::not_found) == v1::WriteReply::NOT_FOUND &&
              static_cast<int>(Outcome::mismatch) == v1::WriteReply::MISMATCH);

void to_proto(const Request& request, v1::WriteRequest& out) {
  out.set_id(request.id);
  out.set_expiry(request.expiry);
  for (const Write& write : request.writes) {
    v1::Write& added = *out.add_writes();
    added.set_kind(static_cast<v1::Write::Kind>(write.kind));
    added.set_key(write.key);
    added.set_value(write.value);
    if (write.expected) added.set_expected(*write.expected);
  }
}

Result<Request> from_proto(const v1::WriteRequest& message) {
  Request request{.id = message.id(), .expiry = message.expiry()};
  request.writes.reserve(static_cast<std::size_t>(message.writes_size()));
  for (const v1::Write& write : message.writes()) {
    if (!v1::Write::Kind_IsValid(write.kind())) return invalid("a write is of an unknown kind");
    request.writes.push_back(
        {.kind = static_cast<WriteKind>(write.kind()), .key = write.key(), .value = write.value()});
    if (write.has_expected()) request.writes.back().expected = write.expected();
  }
  return request;
}

void to_proto(const WriteReply& reply, v1::WriteReply& out) {
  out.set_height(reply.height);
  out.set_position(reply.position);
  for (const Outcome outcome : reply.outcomes) {
    out.add_outcomes(static_cast<v1::WriteReply::Outcome>(outcome));
  }
}

Result<WriteReply> from_proto(const v1::WriteReply& message) {
  WriteReply reply{.height = message.height(), .position = message.position()};
  for (const int outcome : message.outcomes()) {
    if (!v1::WriteReply::Outcome_IsValid(outcome)) {
      return failure(ErrorCode::outcome_unknown, "the reply holds an unknown outcome");
    }
    reply.outcomes.push_back(static_cast<Outcome>(outcome));
  }
  return reply;
}

void to_proto(const Query& query, v1::ReadRequest& out) {
  out.set_key(query.key);
  out.set_list(query.list);
  out.set_stale(query.stale);
  out.set_after(query.after);
  out.set_limit(query.limit);
  out.set_keys_only(query.keys_only);
}

Query from_proto(const v1::ReadRequest& message) {
  Query query{.key = message.key(),
              .list = message.list(),
              .stale = message.stale(),
              .after = message.after(),
              .keys_only = message.keys_only()};
  if (message.limit() > 0) query.limit = message.limit();
  return query;
}

void to_proto(const ReadReply& reply, v1::ReadReply& out) {
  out.set_height(reply.height);
  out.set_more(reply.more);
  for (const Entry& entry : reply.entries) {
    v1::Entry& added = *out.add_entries();
    added.set_key(entry.key);
    added.set_value(entry.value);
    added.set_height(entry.height);
  }
}

ReadReply from_proto(const v1::ReadReply& message) {
  ReadReply reply{.height = message.height(), .more = message.more()};
  for (const v1::Entry& entry : message.entries()) {
    reply.entries.push_back({.key = entry.key(), .value = entry.value(), .height = entry.height()});
  }
  return reply;
}

void to_proto(const ChangePage& page, v1::ChangePage& out) {
  out.set_next_height(page.next);
  for (const Change& change : page.changes) {
    v1::Change& added = *out.add_changes();
    added.set_height(change.height);
    added.set_key(change.key);
    if (change.value) added.set_value(*change.value);
  }
}

ChangePage from_proto(const v1::ChangePage& message) {
  ChangePage page{.next = message.next_height()};
  for (const v1::Change& change : message.changes()) {
    page.changes.push_back({.height = change.height(), .key = change.key()});
    if (change.has_value()) page.changes.back().value = change.value();
  }
  return page;
}

}  // namespace quorate::api
