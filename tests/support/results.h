// Unwrapping results in tests, so that a failure shows its cause.
#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "core/result.h"

namespace quorate::test {

/// The value. An error is thrown, which fails the test with its message.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

/// The error. A value is thrown, which fails the test.
template <class T>
Error error_of(const Result<T>& result) {
  if (result) throw std::runtime_error("expected an error, but the call succeeded");
  return result.error();
}

}  // namespace quorate::test
