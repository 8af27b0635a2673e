// How single fields cross the API, for the conversions in this folder.
#pragma once

#include <google/protobuf/repeated_field.h>

#include <algorithm>
#include <string>
#include <vector>

#include "core/hash.h"
#include "core/settings.h"
#include "core/text.h"
#include "quorate/v1/observer.pb.h"

namespace quorate::api::wire {

using Texts = google::protobuf::RepeatedPtrField<std::string>;
using SettingList = google::protobuf::RepeatedPtrField<v1::Setting>;

/// The enumerator up to `last` that `name_of` calls `word`.
template <class Enum>
Enum enum_named(std::string_view word, std::string_view (*name_of)(Enum), Enum last,
                Enum fallback = {}) {
  for (int number = 0; number <= static_cast<int>(last); ++number) {
    if (name_of(static_cast<Enum>(number)) == word) return static_cast<Enum>(number);
  }
  return fallback;
}

template <class Enum>
std::string word(Enum value) {
  return std::string(to_string(value));
}

inline std::string digits(const Hash& hash) {
  return hash.is_zero() ? "" : hash.hex();
}

inline Hash hash_from(const std::string& text) {
  return Hash::from_hex(text).value_or(Hash{});
}

inline std::uint64_t micros(Duration duration) {
  return static_cast<std::uint64_t>(std::max(duration, Duration{}).count());
}

/// Capped, so that sums of a few of them cannot overflow.
inline Duration duration_from(std::uint64_t count) {
  return Duration(static_cast<std::int64_t>(std::min(count, std::uint64_t{1} << 60U)));
}

inline void copy_names(const std::vector<std::string>& names, Texts& out) {
  for (const std::string& name : names) out.Add(printable(name));
}

inline std::vector<std::string> names_from(const Texts& texts) {
  std::vector<std::string> names;
  for (const std::string& text : texts) names.push_back(printable(text));
  return names;
}

inline void copy_settings(const std::vector<SettingText>& settings, SettingList& out) {
  for (const SettingText& setting : settings) {
    v1::Setting& added = *out.Add();
    added.set_key(printable(setting.key));
    added.set_value(printable(setting.value));
  }
}

/// Passes over those that this release does not know.
inline Settings settings_from(const SettingList& list) {
  Settings settings;
  for (const v1::Setting& setting : list) {
    std::ignore = apply_setting(settings, setting.key(), setting.value());
  }
  return settings;
}

}  // namespace quorate::api::wire
