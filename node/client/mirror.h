// A cluster's registry and closing proofs as keys of a second cluster, which is not trusted.
#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include "client/client.h"
#include "client/exchange.h"
#include "core/closing.h"

namespace quorate {

/// A client of the mirror of `cluster`, with the profile in `file`.
[[nodiscard]] Result<std::unique_ptr<Client>> open_mirror(const std::filesystem::path& file,
                                                          const Hash& cluster,
                                                          const ClientOptions& options = {});
/// Leaves a registry alone that is from a greater height.
[[nodiscard]] Result<> write_mirror(Client& mirror, const Bytes& genesis,
                                    std::span<const Closing> closings,
                                    const RegistryReport& registry);
/// Moves the directory on as far as the proofs in the profile's mirror hold.
[[nodiscard]] Result<> follow_mirror(Channels& channels, Duration timeout);

}  // namespace quorate
