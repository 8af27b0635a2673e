#include "cli/connection.h"

#include <cstdlib>

#include "cli/output.h"

namespace quorate::cli {

Result<Profile> load_profile(const Options& options) {
  if (!options.profile.empty()) return read_profile(options.profile);
  const char* file = ::secure_getenv("QUORATE_PROFILE");
  if (file != nullptr && *file != '\0') return read_profile(file);
  return invalid(
      "no profile is given. Pass --profile FILE or set QUORATE_PROFILE; `quorate init DIR` makes "
      "DIR/admin.toml");
}

int with_client(const Options& options, const std::function<int(Client&)>& command) {
  const auto profile = load_profile(options);
  if (!profile) return fail(profile.error());
  const auto client = Client::open(*profile, options.client);
  return client ? command(**client) : fail(client.error());
}

}  // namespace quorate::cli
