// Reads the words of a step from left to right.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate::lab {

/// It keeps the first error, and gives harmless values from then on, so a caller reads a whole
/// step and asks once whether it made sense.
class Phrase {
 public:
  explicit Phrase(std::string_view text);

  [[nodiscard]] bool done() const { return error_ || next_ == words_.size(); }
  [[nodiscard]] bool failed() const { return error_.has_value(); }
  /// The words not yet taken.
  [[nodiscard]] std::string rest() const;
  /// Takes the next word if it is `keyword`, in any letter case.
  bool accept(std::string_view keyword);
  /// Takes a closing "for 2s" off the end; `kNever` if there is none.
  Duration take_lifetime();

  /// `what` names the thing in the error if it is missing.
  std::string word(std::string_view what);
  /// The place of the next word among `choices`.
  std::size_t choice(std::string_view what, std::span<const std::string> choices);
  /// One of `members`.
  std::string member(std::span<const std::string> members);
  /// `text` as members between commas.
  std::vector<std::string> members_in(std::string_view text, std::span<const std::string> members);
  Duration duration();

  template <class T>
  T value_of(const Result<T>& result) {
    if (!result) refuse(result.error().message);
    return result.value_or(T{});
  }
  void refuse(std::string cause);
  /// The first error, or an error if words are left over.
  [[nodiscard]] Result<> finish();

 private:
  std::size_t place_of(std::string_view what, std::string_view word,
                       std::span<const std::string> choices);

  std::vector<std::string> words_;
  std::size_t next_ = 0;
  std::optional<std::string> error_;
};

}  // namespace quorate::lab
