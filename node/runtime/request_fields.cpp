#include "runtime/request_fields.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <utility>
#include <vector>

#include "core/limits.h"

namespace quorate {

Result<> check_field_count(const google::protobuf::Descriptor& type, std::string_view bytes) {
  using google::protobuf::internal::WireFormatLite;
  // A write has five, with the one that holds it.
  constexpr std::size_t kMostFields = 8 * limits::kWritesPerRequest;
  if (bytes.size() <= 2 * kMostFields) return {};

  std::size_t fields = 0;
  for (std::vector unread{std::pair(&type, bytes)}; !unread.empty();) {
    const auto [outer, message] = unread.back();
    unread.pop_back();
    google::protobuf::io::CodedInputStream input(
        reinterpret_cast<const std::uint8_t*>(message.data()), static_cast<int>(message.size()));
    while (const std::uint32_t tag = input.ReadTag()) {
      if (++fields > kMostFields) {
        return failure(ErrorCode::refused, "the request has over " + std::to_string(kMostFields) +
                                               " fields; the limit is " +
                                               std::to_string(limits::kWritesPerRequest) +
                                               " writes");
      }
      const auto kind = WireFormatLite::GetTagWireType(tag);
      // What a group holds is counted as if it stood beside it.
      if (kind == WireFormatLite::WIRETYPE_START_GROUP ||
          kind == WireFormatLite::WIRETYPE_END_GROUP) {
        continue;
      }
      if (kind != WireFormatLite::WIRETYPE_LENGTH_DELIMITED) {
        if (!WireFormatLite::SkipField(&input, tag)) break;
        continue;
      }
      int size = 0;
      if (!input.ReadVarintSizeAsInt(&size)) break;
      const std::string_view inner = message.substr(
          static_cast<std::size_t>(input.CurrentPosition()), static_cast<std::size_t>(size));
      const auto* field = outer->FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
      if (field != nullptr && field->message_type() != nullptr) {
        unread.emplace_back(field->message_type(), inner);
      }
      if (!input.Skip(size)) break;
    }
  }
  return {};
}

}  // namespace quorate
