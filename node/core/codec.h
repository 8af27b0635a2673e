// The one encoding of everything that is hashed, signed, stored or sent between members.
//
// It is canonical: a value has exactly one encoding. Numbers are minimal base-128 varints; bytes
// and lists start with their length; an optional starts with a flag and a variant with its index,
// so new alternatives go at the end. A struct is its fields in order, and lists them with
//
//   static auto fields(auto& self) { return std::tie(self.a, self.b); }
//
// A struct with derived members computes them in `void derive()`, which decoding calls. An enum may
// decode to a value that it does not name.
#pragma once

#include <concepts>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

template <class T>
concept HasFields = requires(T& value) { T::fields(value); };

template <class T>
concept Enum = std::is_enum_v<T>;

class Encoder {
 public:
  template <std::unsigned_integral T>
  void put(T value) {
    put_number(value);
  }
  template <Enum T>
  void put(T value) {
    put_number(static_cast<std::underlying_type_t<T>>(value));
  }
  void put(std::string_view bytes);
  void put(const Hash& hash) { out_.append(hash.view()); }
  template <class T>
  void put(const std::vector<T>& list) {
    put_number(list.size());
    for (const T& element : list) put(element);
  }
  template <class T>
  void put(const std::optional<T>& maybe) {
    put(maybe.has_value());
    if (maybe) put(*maybe);
  }
  /// The pointer must not be null.
  template <class T>
  void put(const std::shared_ptr<const T>& pointer) {
    put(*pointer);
  }
  template <class... Ts>
  void put(const std::variant<Ts...>& choice) {
    put_number(choice.index());
    std::visit([this](const auto& chosen) { this->put(chosen); }, choice);
  }
  template <HasFields T>
  void put(const T& value) {
    std::apply([this](const auto&... field) { (this->put(field), ...); }, T::fields(value));
  }

  [[nodiscard]] Bytes take() { return std::move(out_); }

 private:
  void put_number(std::uint64_t value);

  Bytes out_;
};

/// Reads untrusted bytes. After the first fault it reads nothing more, and `finished` is false.
class Decoder {
 public:
  explicit Decoder(std::string_view input) : rest_(input) {}

  template <std::unsigned_integral T>
  void get(T& value) {
    value = static_cast<T>(get_number(std::numeric_limits<T>::max()));
  }
  template <Enum T>
  void get(T& value) {
    value = static_cast<T>(get_number(std::numeric_limits<std::underlying_type_t<T>>::max()));
  }
  void get(Bytes& bytes);
  void get(Hash& hash);
  template <class T>
  void get(std::vector<T>& list) {
    const std::uint64_t count = get_number(rest_.size());
    for (std::uint64_t i = 0; i < count && ok_; ++i) get(list.emplace_back());
  }
  template <class T>
  void get(std::optional<T>& maybe) {
    if (get_number(1) == 1) get(maybe.emplace());
  }
  template <class T>
  void get(std::shared_ptr<const T>& pointer) {
    auto value = std::make_shared<T>();
    get(*value);
    pointer = std::move(value);
  }
  template <class... Ts>
  void get(std::variant<Ts...>& choice) {
    const std::uint64_t wanted = get_number(sizeof...(Ts) - 1);
    std::uint64_t index = 0;
    ((index++ == wanted ? get(choice.template emplace<Ts>()) : void()), ...);
  }
  template <HasFields T>
  void get(T& value) {
    std::apply([this](auto&... field) { (this->get(field), ...); }, T::fields(value));
    if constexpr (requires { value.derive(); }) {
      if (ok_) value.derive();
    }
  }

  [[nodiscard]] bool failed() const { return !ok_; }
  [[nodiscard]] bool finished() const { return ok_ && rest_.empty(); }

 private:
  std::uint64_t get_number(std::uint64_t most);
  std::string_view get_raw(std::size_t size);

  std::string_view rest_;
  bool ok_ = true;
};

template <class... Ts>
[[nodiscard]] Bytes encode(const Ts&... values) {
  Encoder encoder;
  (encoder.put(values), ...);
  return encoder.take();
}

/// Nothing, unless `bytes` is exactly one T.
template <class T>
[[nodiscard]] std::optional<T> decode(std::string_view bytes) {
  Decoder decoder(bytes);
  T value{};
  decoder.get(value);
  if (!decoder.finished()) return std::nullopt;
  return value;
}

/// The digest of `values` under a tag, so that two kinds of thing never share a hash.
template <class... Ts>
[[nodiscard]] Hash hash_of(std::string_view tag, const Ts&... values) {
  return sha256(encode(tag, values...));
}

/// Eight bytes that sort as `number` does, for keys in a store.
[[nodiscard]] Bytes ordered_key(std::uint64_t number);

}  // namespace quorate
