// Bad input as an ordinary result that carries its cause, and broken invariants as assertions.
#pragma once

#include <cstdint>
#include <source_location>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

namespace quorate {

enum class ErrorCode : std::uint8_t {
  invalid,          ///< Bad usage, a bad file or a malformed message.
  refused,          ///< Understood and declined; nothing changed.
  not_found,        ///< There is no such thing.
  denied,           ///< The caller is unknown or lacks the role.
  exhausted,        ///< Too much is waiting; this attempt changed nothing.
  unavailable,      ///< Nobody could serve it; this attempt changed nothing.
  outcome_unknown,  ///< A write may or may not have taken effect.
  storage,          ///< A disk is full or failed, or holds something unreadable.
};

struct Error {
  ErrorCode code = ErrorCode::invalid;
  std::string message;
};

template <class T = void>
using Result = tl::expected<T, Error>;

[[nodiscard]] inline tl::unexpected<Error> failure(Error error) {
  return tl::unexpected(std::move(error));
}

[[nodiscard]] inline tl::unexpected<Error> failure(ErrorCode code, std::string message) {
  return failure({code, std::move(message)});
}

[[nodiscard]] inline tl::unexpected<Error> invalid(std::string message) {
  return failure(ErrorCode::invalid, std::move(message));
}

[[noreturn]] void broken_invariant(std::string_view what, std::source_location where);

/// Stops the process, in every build, if an invariant of our own is broken. Input from a peer or a
/// user must never reach one.
inline void ensure(bool holds, std::string_view what,
                   std::source_location where = std::source_location::current()) {
  if (!holds) broken_invariant(what, where);
}

}  // namespace quorate
