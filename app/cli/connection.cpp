#include "cli/connection.h"

#include <cstdlib>

#include "cli/output.h"

namespace quorate::cli {

std::string profile_file(const Options& options) {
  const char* file = ::secure_getenv("QUORATE_PROFILE");
  return options.profile.empty() && file != nullptr ? file : options.profile;
}

Result<Profile> load_profile(const Options& options) {
  if (const std::string file = profile_file(options); !file.empty()) return read_profile(file);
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

int with_roster(const Options& options, const std::function<void(const Roster&)>& show) {
  return with_client(options, [&](Client& client) {
    const auto shown = client.roster().map(show);
    return shown ? kExitDone : fail(shown.error());
  });
}

}  // namespace quorate::cli
