#include "runtime/member_folder.h"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>

#include "config/files.h"
#include "core/epoch.h"
#include "core/text.h"
#include "replica/host.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

std::string owner_label(const std::string& name, const Bytes& genesis_bytes) {
  return name + " of cluster " + cluster_id(genesis_bytes).hex();
}

/// The lock is on the folder itself: there is no file to delete by mistake or to be left behind.
/// Unlike a POSIX record lock, it also keeps out a second node of the same process.
Result<Descriptor> lock_folder(const fs::path& folder) {
  Descriptor lock(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock && ::flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  if (errno == EWOULDBLOCK) {
    return failure(ErrorCode::refused,
                   shown(folder) + " is in use by a running member; stop that one first");
  }
  const int cause = errno;
  return invalid("cannot lock " + shown(folder) + ": " + system_message(cause));
}

Result<MemberId> identify(const fs::path& folder, const MemberFolder& opened) {
  const auto bytes = stored_genesis(*opened.log);
  const auto genesis = bytes.and_then(decode_genesis);
  if (!genesis) {
    return failure(genesis.error().code,
                   shown(database_file(folder, Volume::log)) + ": " + genesis.error().message);
  }
  const std::string expected = owner_label(opened.config.name, *bytes);
  for (const Volume volume : kVolumes) {
    const std::string& owner = (volume == Volume::log ? opened.log : opened.state)->owner();
    if (owner != expected) {
      return invalid(shown(database_file(folder, volume)) + " belongs to " + printable(owner) +
                     ", not to " + expected + "; a member runs only on its own files");
    }
  }
  const Member* member = genesis->epoch.find(opened.config.name);
  if (member == nullptr || member->certificate != opened.config.identity.certificate) {
    return invalid("the certificate in " + shown(folder) +
                   " is not the one that the cluster lists for " + opened.config.name +
                   "; put that member's node.key and node.crt back");
  }
  return member->id;
}

}  // namespace

Result<> fill_member_folder(const fs::path& folder, const NodeConfig& config,
                            const Bytes& genesis_bytes) {
  const std::string owner = owner_label(config.name, genesis_bytes);
  for (const Volume volume : kVolumes) {
    const WriteSet contents = volume == Volume::log ? initial_log(genesis_bytes) : WriteSet();
    auto made = Database::create(database_file(folder, volume), volume, owner, contents);
    if (!made) return made;
  }
  // The settings come last, so that a folder that a crash left half made is not taken for whole.
  return write_node_config(folder, config);
}

Result<MemberFolder> open_member_folder(const fs::path& folder) {
  auto config = read_node_config(folder);
  if (!config) return failure(config.error());
  auto lock = lock_folder(folder);
  if (!lock) return failure(lock.error());
  auto log = Database::open(database_file(folder, Volume::log), Volume::log);
  if (!log) return failure(log.error());
  auto state = Database::open(database_file(folder, Volume::state), Volume::state);
  if (!state) return failure(state.error());
  MemberFolder opened{.lock = std::move(*lock),
                      .config = std::move(*config),
                      .log = std::move(*log),
                      .state = std::move(*state)};
  const auto self = identify(folder, opened);
  if (!self) return failure(self.error());
  opened.self = *self;
  return opened;
}

}  // namespace quorate
