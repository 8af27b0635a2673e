// What clients ask of the ledger, and what they get back.
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <variant>
#include <vector>

#include "core/hash.h"
#include "core/result.h"
#include "core/types.h"

namespace quorate {

enum class WriteKind : std::uint8_t {
  put,
  del,
  cas,
  submit,  ///< Its value goes to the application. It has no key, and is its request's only write.
};

struct Write {
  WriteKind kind = WriteKind::put;
  Bytes key;
  Bytes value;
  /// For cas: the value that must be there, or nothing if the key must be absent.
  std::optional<Bytes> expected;

  static auto fields(auto& self) {
    return std::tie(self.kind, self.key, self.value, self.expected);
  }
};

/// Writes that execute once, together and in order, each with an outcome of its own. A retry must
/// repeat every field. The member fills in an empty `id` and a zero `expiry`.
struct Request {
  /// The host sets it, from the caller's certificate.
  std::string user;
  Bytes id;
  /// `Status::position` plus `Status::retry_window`, as of the first attempt.
  Position expiry = 0;
  std::vector<Write> writes;

  /// What the request is known by.
  [[nodiscard]] Hash digest() const;
  [[nodiscard]] bool is_for_application() const {
    return !writes.empty() && writes.front().kind == WriteKind::submit;
  }
  /// An upper bound on the encoded size.
  [[nodiscard]] std::size_t size_bytes() const;

  static auto fields(auto& self) { return std::tie(self.user, self.id, self.expiry, self.writes); }
};

/// Each names the limit that was passed.
[[nodiscard]] Result<> check_key(std::string_view key);
[[nodiscard]] Result<> check_request(const Request& request);

enum class Outcome : std::uint8_t {
  done,
  not_found,  ///< A del, or a cas that expected a value, found no such key.
  mismatch,   ///< A cas found another value.
};

struct WriteReply {
  /// The block in which the request first executed.
  Height height = 0;
  /// One per write.
  std::vector<Outcome> outcomes;
  /// Where the answering member stands now, for the expiry of later requests.
  Position position = 0;
  /// The application's, if the request was for it and the result is within the limit.
  std::optional<Bytes> result;
};

struct Query {
  /// The key, or the prefix of a listing.
  Bytes key;
  bool list = false;
  /// Answer from this member's state as it is, without a barrier.
  bool stale = false;
  /// For a listing: start after this key, if it is not empty.
  Bytes after;
  std::uint32_t limit = 1000;
  bool keys_only = false;
  /// `key` is a question to the application, whose answer is the value of the reply's one entry.
  bool application = false;
  /// For the application. The host sets it, from the caller's certificate.
  std::string user;
};

[[nodiscard]] Result<> check_query(const Query& query);

struct Entry {
  Bytes key;
  Bytes value;
  /// The block that last wrote it.
  Height height = 0;

  friend bool operator==(const Entry&, const Entry&) = default;
};

struct ReadReply {
  /// The state that was read.
  Height height = 0;
  /// In key order. Empty if the key is absent.
  std::vector<Entry> entries;
  /// A listing goes on after the last entry.
  bool more = false;
};

/// One write that took effect.
struct Change {
  Height height = 0;
  Bytes key;
  /// Nothing for a deletion.
  std::optional<Bytes> value;
};

struct ChangePage {
  /// Whole blocks only, in the order of execution.
  std::vector<Change> changes;
  /// The first height that the page does not cover.
  Height next = 0;
  /// The member has no history below this. A page asked for from lower down is empty.
  Height first_kept = 1;
};

enum class ProposalState : std::uint8_t {
  open,
  passed,
  rejected,
  expired,
  withdrawn,  ///< Its dead member returned, or another change made it impossible.
};

/// The reply to an act of governance.
struct ActReply {
  /// The block in which it executed.
  Height height = 0;
  /// The proposal that it opened or signed; 0 for an invitation. For `AskVersion`, the number that
  /// the version will have.
  std::uint64_t proposal = 0;
  /// As the act left it; for a repeated join, as it is now.
  ProposalState state = ProposalState::open;
  /// It had executed before, and did nothing this time.
  bool repeated = false;
};

/// A host's name for one waiting call. It must not repeat while the call waits.
using Ticket = std::uint64_t;
using Reply = Result<std::variant<WriteReply, ReadReply, ActReply>>;

}  // namespace quorate
