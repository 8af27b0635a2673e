// Between the messages of registry.proto and plain structs.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/registry.h"

namespace quorate::v1 {
class Registry;
class RegistryReply;
}  // namespace quorate::v1

namespace quorate::api {

void to_proto(const RegistryReport& report, v1::Registry& out);
/// Leaves `registry` alone.
void to_proto(const StoreReport& store, v1::RegistryReply& out);
[[nodiscard]] RegistryReport from_proto(const v1::Registry& message);
[[nodiscard]] StoreReport from_proto(const v1::RegistryReply& message);

/// As it lies beside a backup and in a mirror.
[[nodiscard]] std::string registry_json(const RegistryReport& report);
/// Nothing if it is malformed or of a newer format.
[[nodiscard]] std::optional<RegistryReport> parse_registry_json(const std::string& json);

}  // namespace quorate::api
