// Refuses a request that is small on the wire, but would be huge once parsed.
#pragma once

#include <string_view>

#include "core/result.h"

namespace google::protobuf {
class Descriptor;
}  // namespace google::protobuf

namespace quorate {

/// Two bytes make a field, and protobuf spends about a hundred on each. What is malformed is left
/// to the parser.
[[nodiscard]] Result<> check_field_count(const google::protobuf::Descriptor& type,
                                         std::string_view bytes);

}  // namespace quorate
