#include "runtime/member_folder.h"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>

#include "config/files.h"
#include "core/epoch.h"
#include "core/text.h"
#include "replica/host.h"
#include "runtime/databases.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

WriteSet initial_log_with(const Bytes& genesis_bytes, WriteSet further) {
  WriteSet contents = initial_log(genesis_bytes);
  for (std::size_t table = 0; table < kTableCount; ++table) {
    further.tables.at(table).merge(contents.tables.at(table));
  }
  return further;
}

fs::path suspect_file(const fs::path& folder) {
  return folder / "check-databases";
}

/// Whatever epochs.dat and the log hold between them. It is `stale` if the file holds less.
struct Lineage {
  EpochFile epochs;
  bool stale = false;
};

Result<Lineage> read_lineage(const fs::path& folder, const FoundDatabase& log) {
  auto file = read_epoch_file(folder);
  if (!file && file.error().code != ErrorCode::not_found) return failure(file.error());
  if (!log.database) {
    if (file) return Lineage{std::move(*file)};
    return invalid(log.loss + ", and " + file.error().message +
                   "; copy epochs.dat from any other member, and this one recovers by itself");
  }
  const auto genesis = stored_genesis(*log.database);
  if (!genesis) {
    return failure(genesis.error().code,
                   shown(database_file(folder, Volume::log)) + ": " + genesis.error().message);
  }
  if (file && file->genesis != *genesis) {
    return invalid(shown(epoch_file(folder)) +
                   " and log.db are from different clusters; a member runs only on its own files");
  }
  Lineage lineage{.epochs = file.value_or(EpochFile{.genesis = *genesis}), .stale = !file};
  std::vector<Closing>& closings = lineage.epochs.closings;
  log.database->scan(Table::epochs, ordered_key(closings.size() + 1),
                     [&](std::string_view /*key*/, std::string_view row) {
                       auto closing = decode_stored<Closing>(row, "the end of an epoch");
                       if (closing.proof.empty() || closing.epoch != closings.size() + 1)
                         return false;
                       closings.push_back(std::move(closing));
                       lineage.stale = true;
                       return true;
                     });
  return lineage;
}

struct Place {
  /// `kNobody` if no epoch has listed the member.
  MemberId self{};
  Epoch latest;
};

Result<Place> find_place(const EpochFile& epochs, const NodeConfig& config) {
  auto genesis = decode_genesis(epochs.genesis);
  if (!genesis) return failure(genesis.error());
  Place place;
  const auto enter = [&](Epoch epoch) {
    const Member* member = epoch.find(config.name);
    if (member != nullptr && member->certificate == config.identity.certificate)
      place.self = member->id;
    place.latest = std::move(epoch);
  };
  enter(std::move(genesis->epoch));
  for (const Closing& closing : epochs.closings) {
    if (auto entered = decode_epoch(closing.next).map(enter); !entered)
      return failure(entered.error());
  }
  return place;
}

Result<> check_found(const fs::path& folder, Volume volume, const FoundDatabase& found,
                     const std::string& expected) {
  return found.database ? check_owner(folder, volume, found.database->owner(), expected)
                        : Result<>();
}

Result<JoinFile> read_own_request(const fs::path& folder, const NodeConfig& config) {
  std::error_code problem;
  if (fs::exists(join_file(folder), problem)) {
    auto join = read_join_file(folder);
    if (!join) return join;
    const Join& asked = std::get<Join>(join->act.deed);
    if (asked.name == config.name && asked.certificate == config.identity.certificate) return join;
  }
  return invalid("the certificate in " + shown(folder) +
                 " is not the one that the cluster lists for " + config.name +
                 "; put that member's node.key and node.crt back");
}

/// A member that has forgotten its promises relies on the other voters to tell it where it stands.
Result<> check_can_recover(const Place& place, const std::string& name, const FoundDatabase& log) {
  if (place.latest.voters() != std::vector{place.self}) return {};
  if (!log.database) {
    return failure(ErrorCode::refused, log.loss + ", and " + name +
                                           " is the only voter, so there is nobody to recover "
                                           "from. Nothing was changed; put the file back, or make "
                                           "a new cluster from a backup with `quorate restore`");
  }
  return failure(
      ErrorCode::refused,
      name +
          " is the only voter in this copy, so there is nobody to recover from. If "
          "the cluster has gained voters since, copy epochs.dat from one of them. If not, "
          "start it without --restored, which gives up all that was written after the copy");
}

/// Replaces what is lost. State without its log is of no use, so it goes too.
Result<> remake_databases(MemberFolder& opened, const std::string& owner, const std::string& loss) {
  const fs::path& folder = opened.path;
  const bool log_lost = !opened.log;
  opened.state.reset();
  const std::array volumes{Volume::state, Volume::log};
  const auto side = set_aside(folder, std::span(volumes).first(log_lost ? 2 : 1));
  if (!side) return failure(side.error());
  opened.damage =
      loss +
      (log_lost ? ". This member fetches the ledger anew, and votes again once that is safe."
                : ". This member rebuilds its state from its snapshot, its log or its peers.") +
      (side->empty() ? "" : " What was left is in " + shown(*side) + ".");

  // The log comes last: until it is there, a crash only leads here again.
  for (const Volume volume : std::span(volumes).first(log_lost ? 2 : 1)) {
    const WriteSet contents = volume == Volume::log
                                  ? initial_log_with(opened.epochs.genesis, forgotten_promises())
                                  : WriteSet();
    auto made =
        Database::create(database_file(folder, volume), volume, owner, contents).and_then([&] {
          return Database::open(database_file(folder, volume), volume);
        });
    if (!made) return failure(made.error());
    (volume == Volume::log ? opened.log : opened.state) = std::move(*made);
  }
  return {};
}

Result<> open_databases(MemberFolder& opened, const Opening& opening) {
  const fs::path& folder = opened.path;
  auto log = find_database(folder, Volume::log, opening.thorough);
  if (!log) return failure(log.error());
  auto state = find_database(folder, Volume::state, opening.thorough);
  if (!state) return failure(state.error());
  if (opening.met && log->database && state->database) {
    *(opening.met->volume() == Volume::log ? log : state) = {.loss = opening.met->what()};
  }
  auto lineage = read_lineage(folder, *log);
  if (!lineage) return failure(lineage.error());
  opened.epochs = std::move(lineage->epochs);
  const std::string owner = owner_label(opened.config.name, opened.epochs.genesis);
  const auto place =
      check_found(folder, Volume::log, *log, owner)
          .and_then([&] { return check_found(folder, Volume::state, *state, owner); })
          .and_then([&] { return find_place(opened.epochs, opened.config); });
  if (!place) return failure(place.error());
  if (place->self == kNobody) {
    return read_own_request(folder, opened.config).map([&](JoinFile join) {
      opened.join = std::move(join);
    });
  }
  if (opening.restored || !log->database) {
    if (auto able = check_can_recover(*place, opened.config.name, *log); !able) return able;
  }

  if (lineage->stale) {
    const auto size_bytes = write_epoch_file(folder, opened.epochs.genesis, opened.epochs.closings);
    if (!size_bytes) return failure(size_bytes.error());
    opened.epochs.size_bytes = *size_bytes;
  }
  opened.self = place->self;
  opened.log = std::move(log->database);
  opened.state = std::move(state->database);
  if (opening.restored && opened.log) {
    if (auto marked = opened.log->write(forgotten_promises()); !marked) return marked;
  }
  if (opened.log && opened.state) return {};
  return remake_databases(opened, owner, opened.log ? state->loss : log->loss);
}

}  // namespace

std::string owner_label(const std::string& name, const Bytes& genesis_bytes) {
  return name + " of cluster " + cluster_id(genesis_bytes).hex();
}

// The lock is on the folder itself: there is no file to delete by mistake or to be left behind.
// Unlike a POSIX record lock, it also keeps out a second node of the same process.
Result<Descriptor> lock_folder(const fs::path& folder) {
  Descriptor lock(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock && ::flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  if (errno == EWOULDBLOCK) {
    return failure(
        ErrorCode::refused,
        shown(folder) + " is in use by a running member or another command; stop that one first");
  }
  const int cause = errno;
  return invalid("cannot lock " + shown(folder) + ": " + system_message(cause));
}

Result<> check_owner(const fs::path& folder, Volume volume, const std::string& owner,
                     const std::string& expected) {
  if (owner == expected) return {};
  return invalid(shown(database_file(folder, volume)) + " belongs to " + printable(owner) +
                 ", not to " + expected + "; a member runs only on its own files");
}

Result<> fill_member_folder(const fs::path& folder, const NodeConfig& config,
                            const Bytes& genesis_bytes, const WriteSet& further_log) {
  const std::string owner = owner_label(config.name, genesis_bytes);
  for (const Volume volume : kVolumes) {
    const WriteSet contents =
        volume == Volume::log ? initial_log_with(genesis_bytes, further_log) : WriteSet();
    auto made = Database::create(database_file(folder, volume), volume, owner, contents);
    if (!made) return made;
  }
  // The settings come last, so that a folder that a crash left half made is not taken for whole.
  return write_epoch_file(folder, genesis_bytes, {}).and_then([&](std::uint64_t /*size_bytes*/) {
    return write_node_config(folder, config);
  });
}

Result<MemberFolder> open_member_folder(const fs::path& folder, Opening opening) {
  auto config = read_node_config(folder);
  if (!config) return failure(config.error());
  auto lock = lock_folder(folder);
  if (!lock) return failure(lock.error());
  MemberFolder opened{.lock = std::move(*lock), .path = folder, .config = std::move(*config)};
  std::error_code problem;
  opening.thorough = opening.thorough || fs::exists(suspect_file(folder), problem);
  if (auto done = open_databases(opened, opening); !done) return failure(done.error());
  if (!opened.join) fs::remove(suspect_file(folder), problem);
  return opened;
}

void mark_suspect(const fs::path& folder) {
  // On a disk that takes not even this, the next start fails by itself.
  std::ignore = write_file(suspect_file(folder), "", {.replace = true});
}

}  // namespace quorate
