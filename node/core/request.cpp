#include "core/request.h"

#include "core/codec.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate {
namespace {

Result<> check_size(std::string_view what, std::size_t size, std::size_t most,
                    std::string_view limit) {
  if (size <= most) return {};
  return failure(ErrorCode::refused, std::string(what) + " has " + std::to_string(size) +
                                         " bytes, over the limit of " + std::string(limit));
}

Result<> check_write(const Write& write) {
  if (write.kind == WriteKind::submit) {
    if (!write.key.empty() || write.expected) return invalid("an application's request has a key");
    return check_size("the request", write.value.size(), limits::kValueBytes, "1 MiB");
  }
  if (write.kind > WriteKind::cas) return invalid("a write is of an unknown kind");
  if (auto key = check_key(write.key); !key) return key;
  if (write.expected && write.expected->size() > limits::kValueBytes) {
    return check_size("the expected value", write.expected->size(), limits::kValueBytes, "1 MiB");
  }
  return check_size("the value", write.value.size(), limits::kValueBytes, "1 MiB");
}

}  // namespace

Hash Request::digest() const {
  return hash_of("request", *this);
}

std::size_t Request::size_bytes() const {
  std::size_t total = 32 + user.size() + id.size();
  for (const Write& write : writes) {
    total += 12 + write.key.size() + write.value.size();
    if (write.expected) total += write.expected->size();
  }
  return total;
}

Result<> check_key(std::string_view key) {
  if (key.empty()) return invalid("the key is empty");
  return check_size("the key", key.size(), limits::kKeyBytes, "4 KiB");
}

Result<> check_query(const Query& query) {
  if (query.application) {
    return check_size("the query", query.key.size(), limits::kValueBytes, "1 MiB");
  }
  const Result<> first = query.list && query.key.empty() ? Result<>() : check_key(query.key);
  return first && !query.after.empty() ? check_key(query.after) : first;
}

Result<> check_request(const Request& request) {
  if (request.writes.empty()) return invalid("the request has no writes");
  if (request.writes.size() > limits::kWritesPerRequest) {
    return failure(ErrorCode::refused, "the request has " + std::to_string(request.writes.size()) +
                                           " writes, over the limit of 4,096");
  }
  for (const Write& write : request.writes) {
    if (auto checked = check_write(write); !checked) return checked;
    if (write.kind == WriteKind::submit && request.writes.size() > 1) {
      return invalid("an application's request must stand alone");
    }
  }
  // An application is given the name as text. With escapes, a block could outgrow what it takes.
  if (request.is_for_application() &&
      (request.user.size() > limits::kNameBytes || printable(request.user) != request.user)) {
    return invalid("the request's user is not a name");
  }
  if (request.id.size() > limits::kRequestIdBytes) {
    return check_size("the request's id", request.id.size(), limits::kRequestIdBytes, "64 bytes");
  }
  return check_size("the request", request.size_bytes(), limits::kRequestBytes, "2.25 MiB");
}

}  // namespace quorate
