#include "lab/phrase.h"

#include <algorithm>

#include "core/text.h"

namespace quorate::lab {

Phrase::Phrase(std::string_view text) {
  std::string spaced(text);
  std::ranges::replace(spaced, '\t', ' ');
  words_ = split(spaced, ' ');
  std::erase(words_, "");
}

std::string Phrase::rest() const {
  std::string text;
  for (std::size_t i = next_; i < words_.size(); ++i) text += (i > next_ ? " " : "") + words_[i];
  return text;
}

bool Phrase::accept(std::string_view keyword) {
  if (done() || lower_case(words_[next_]) != keyword) return false;
  ++next_;
  return true;
}

Duration Phrase::take_lifetime() {
  const auto mark = std::ranges::find_if(
      words_, [](const std::string& word) { return lower_case(word) == "for"; });
  if (mark == words_.end()) return kNever;
  std::string text;
  for (auto word = mark + 1; word != words_.end(); ++word) text += *word + " ";
  words_.erase(mark, words_.end());
  next_ = std::min(next_, words_.size());
  const Duration lifetime = value_of(parse_duration(trimmed(text)));
  if (lifetime == Duration{}) refuse("'for' needs a time longer than 0");
  return lifetime;
}

std::string Phrase::word(std::string_view what) {
  if (!done()) return words_[next_++];
  refuse("the " + std::string(what) + " is missing");
  return {};
}

std::size_t Phrase::choice(std::string_view what, std::span<const std::string> choices) {
  if (done()) refuse("the " + std::string(what) + " is missing; use " + in_words(choices, "or"));
  return place_of(what, word(what), choices);
}

std::string Phrase::member(std::span<const std::string> members) {
  return members[place_of("member", word("member"), members)];
}

std::vector<std::string> Phrase::members_in(std::string_view text,
                                            std::span<const std::string> members) {
  std::vector<std::string> names = split(text, ',');
  for (std::string& name : names) name = members[place_of("member", name, members)];
  return names;
}

Duration Phrase::duration() {
  return value_of(parse_duration(word("time")));
}

void Phrase::refuse(std::string cause) {
  if (!error_) error_ = std::move(cause);
}

Result<> Phrase::finish() {
  if (!done()) refuse("unexpected " + in_quotes(rest()) + " at the end");
  if (error_) return invalid(*error_);
  return {};
}

std::size_t Phrase::place_of(std::string_view what, std::string_view word,
                             std::span<const std::string> choices) {
  const auto found = std::ranges::find(choices, lower_case(word));
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  if (!error_) refuse(unknown_word(what, word, choices));
  return 0;
}

}  // namespace quorate::lab
