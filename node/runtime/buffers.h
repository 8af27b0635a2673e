// Between gRPC's buffers and plain bytes.
#pragma once

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/slice.h>

#include <memory>
#include <string_view>

#include "core/types.h"

namespace quorate {

[[nodiscard]] inline grpc::ByteBuffer to_buffer(Bytes bytes) {
  auto owner = std::make_unique<Bytes>(std::move(bytes));
  Bytes& held = *owner;
  const grpc::Slice slice(
      held.data(), held.size(),
      [](void* owned) { std::default_delete<Bytes>()(static_cast<Bytes*>(owned)); },
      owner.release());
  return {&slice, 1};
}

/// A received message in one piece, copied only if it arrived in several.
class FlatBuffer {
 public:
  explicit FlatBuffer(const grpc::ByteBuffer& buffer)
      : readable_(buffer.TrySingleSlice(&slice_).ok() || buffer.DumpToSingleSlice(&slice_).ok()) {}

  [[nodiscard]] bool readable() const { return readable_; }
  [[nodiscard]] std::string_view view() const {
    return {reinterpret_cast<const char*>(slice_.begin()), slice_.size()};
  }

 private:
  grpc::Slice slice_;
  bool readable_;
};

}  // namespace quorate
