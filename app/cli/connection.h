// The options that all commands share, and the client that they describe.
#pragma once

#include <functional>
#include <string>

#include "client/client.h"

namespace quorate::cli {

struct Options {
  /// Empty to take it from QUORATE_PROFILE.
  std::string profile;
  ClientOptions client;
  bool json = false;
};

/// Empty if none is given.
[[nodiscard]] std::string profile_file(const Options& options);
[[nodiscard]] Result<Profile> load_profile(const Options& options);
/// Returns the exit code of `command`, or that of the failure to make a client.
[[nodiscard]] int with_client(const Options& options, const std::function<int(Client&)>& command);
[[nodiscard]] int with_roster(const Options& options,
                              const std::function<void(const Roster&)>& show);

}  // namespace quorate::cli
