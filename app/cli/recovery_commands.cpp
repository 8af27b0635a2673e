// `quorate backup`, `quorate restore` and `quorate check`.
#include "backup/label.h"
#include "cli/recovery.h"
#include "config/files.h"
#include "core/text.h"
#include "runtime/check.h"
#include "runtime/restore.h"

namespace quorate::cli {
namespace {

Json::Value backup_json(const BackupLog& log) {
  Json::Value out;
  out["version"] = log.version;
  out["height"] = log.height;
  set_bytes(out, "path", log.path);
  out["survivor"] = log.survivor;
  out["digest"] = log.digest.hex();
  out["started"] = utc_time_ms(log.started_ms);
  out["ended"] = utc_time_ms(log.ended_ms);
  out["members"] = json_list(log.members);
  out["alive"] = json_list(log.alive);
  out["keys"] = log.keys;
  out["size_bytes"] = log.size_bytes;
  out["made_by"] = log.made_by;
  return out;
}

std::string counted(std::uint64_t count, const std::string& thing) {
  return std::to_string(count) + " " + thing + (count == 1 ? "" : "s");
}

std::string contents_of(const BackupLog& log) {
  return counted(log.keys, "key") + " as of block " + std::to_string(log.height);
}

std::string trust_in(const BackupFacts& facts) {
  if (facts.log.survivor) {
    return "It is a survivor's backup: only " + facts.log.made_by + " has signed it.";
  }
  return in_words(facts.signers) + " signed it as state version " +
         std::to_string(facts.log.version) + ".";
}

void print_backups(const std::vector<BackupLog>& logs) {
  if (logs.empty()) return print("There are no backups; `quorate backup now` makes one.");
  std::vector<std::vector<std::string>> rows{
      {"VERSION", "HEIGHT", "KEYS", "BYTES", "WRITTEN", "BY", "PATH"}};
  for (const BackupLog& log : logs) {
    rows.push_back({log.survivor ? "survivor" : std::to_string(log.version),
                    std::to_string(log.height), std::to_string(log.keys),
                    std::to_string(log.size_bytes), utc_time_ms(log.ended_ms), log.made_by,
                    printable(log.path)});
  }
  print_table(rows);
}

int list_store(const Options& options, const std::string& folder) {
  const auto listed = backup::list_backups(*backup::folder_store(folder), [](const Error& error) {
    warn(error.message + "; it is left out");
  });
  if (!listed) return fail(listed.error());
  // A store may be shared, and the profile says whose backups are wanted.
  std::optional<Hash> cluster;
  if (!profile_file(options).empty()) {
    const auto profile = load_profile(options);
    if (!profile) return fail(profile.error());
    cluster = profile->cluster;
  }
  std::vector<BackupLog> logs;
  Json::Value out;
  out["backups"] = Json::arrayValue;
  std::size_t foreign = 0;
  for (const backup::Listed& one : *listed) {
    if (cluster && one.label.cluster != *cluster) {
      ++foreign;
      continue;
    }
    if (!one.whole) {
      warn("the backup " + shown(one.label.log.path) + " is damaged, and is left out");
      continue;
    }
    logs.push_back(one.label.log);
    out["backups"].append(backup_json(one.label.log))["cluster"] = one.label.cluster.hex();
  }
  if (foreign > 0) {
    warn("the store also has " + counted(foreign, "backup") +
         " of other clusters than this profile's; list it with no profile to see all");
  }
  options.json ? print_json(out) : print_backups(logs);
  return kExitDone;
}

Json::Value check_json(const FolderCheck& check) {
  Json::Value out;
  out["node"] = check.node;
  out["cluster"] = check.cluster.hex();
  out["ok"] = check.problems.empty();
  out["epoch"] = check.epoch;
  out["first_height"] = check.first_height;
  out["height"] = check.height;
  out["state_height"] = check.state_height;
  out["blocks"] = check.blocks;
  out["keys"] = check.keys;
  out["versions"] = Json::arrayValue;
  for (const std::uint64_t version : check.versions) out["versions"].append(version);
  out["problems"] = json_list(check.problems);
  return out;
}

}  // namespace

int run_backup_now(const Options& options) {
  return with_client(options, [&](Client& client) {
    const auto log = client.backup_now();
    if (!log) return fail(log.error());
    if (options.json) {
      print_json(backup_json(*log));
    } else {
      print(log->made_by + " backed up state version " + std::to_string(log->version) + ", with " +
            contents_of(*log) + ", to " + shown(log->path) + ".");
    }
    return kExitDone;
  });
}

int run_backup_list(const Options& options, const std::optional<std::string>& store) {
  if (store) return list_store(options, *store);
  return with_client(options, [&](Client& client) {
    const auto report = client.registry();
    if (!report) {
      return fail({report.error().code,
                   report.error().message + "\n`quorate backup list STORE_DIR` needs no member."});
    }
    Json::Value out;
    out["backups"] = Json::arrayValue;
    for (const BackupLog& log : report->registry.backups) {
      out["backups"].append(backup_json(log))["cluster"] = report->cluster.hex();
    }
    options.json ? print_json(out) : print_backups(report->registry.backups);
    return kExitDone;
  });
}

int run_backup_verify(const Options& options, const std::string& backup) {
  const auto facts = load_profile(options).and_then(
      [&](const Profile& profile) { return verify_backup(backup, profile); });
  if (!facts) {
    // Damage is what this command checks for.
    const int code = fail(facts.error());
    return facts.error().code == ErrorCode::storage ? kExitRefused : code;
  }
  Json::Value out = backup_json(facts->log);
  out["ok"] = true;
  out["cluster"] = facts->cluster.hex();
  out["epoch"] = facts->epoch.number;
  out["signed_by"] = json_list(facts->signers);
  options.json ? print_json(out)
               : print(shown(backup) + " is whole, and would restore " + contents_of(facts->log) +
                       ". " + trust_in(*facts));
  return kExitDone;
}

int run_restore(const Options& options, InitArguments arguments, const std::string& backup) {
  if (arguments.hosts) arguments.plan.hosts = split(*arguments.hosts, ',');
  const auto restored = load_profile(options).and_then([&](const Profile& profile) {
    return restore_cluster(arguments.folder, backup, profile, {arguments.plan, arguments.settings});
  });
  if (!restored) return fail(restored.error());
  // The one profile is listed with the first user.
  CreatedCluster created = restored->created;
  std::erase_if(created.epoch.users,
                [&](const User& user) { return user.name != created.profiles.front().stem(); });
  if (options.json) {
    Json::Value out = cluster_json(created);
    out["backup"] = backup_json(restored->from.log);
    out["backup"]["cluster"] = restored->from.cluster.hex();
    set_bytes(out, "cluster_file", restored->cluster_file.string());
    print_json(out);
    return kExitDone;
  }
  print("Restored " + contents_of(restored->from.log) + " of the cluster " +
        restored->from.cluster.brief() + ". " + trust_in(restored->from));
  print_cluster(created);
  if (restored->created.epoch.users.size() > 1) {
    print("\nThe other users keep their keys. Each runs `quorate profile update --cluster " +
          shown(restored->cluster_file) + "`.");
  }
  return kExitDone;
}

int run_check(const Options& options, const std::string& folder) {
  const auto check = check_member_folder(folder);
  if (!check) return fail(check.error());
  if (options.json) {
    print_json(check_json(*check));
  } else if (check->problems.empty()) {
    print(check->node + " is sound: " + counted(check->blocks, "block") + " up to height " +
          std::to_string(check->height) + ", " + counted(check->epoch, "epoch") + ", " +
          counted(check->keys, "key") + " saved at height " + std::to_string(check->state_height) +
          " and " + counted(check->versions.size(), "state version") + ".");
  }
  if (check->problems.empty()) return kExitDone;
  for (const std::string& problem : check->problems) warn(problem);
  // It may not meet the damage by itself for a long time.
  warn("to have " + check->node +
       " repair itself, move the damaged files out of its folder and start it");
  return kExitRefused;
}

}  // namespace quorate::cli
