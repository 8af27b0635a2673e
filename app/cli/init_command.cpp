// `quorate init`.
#include "cli/recovery.h"
#include "config/files.h"
#include "core/text.h"

namespace quorate::cli {

Json::Value cluster_json(const CreatedCluster& created) {
  Json::Value out;
  out["cluster"] = created.cluster.hex();
  out["ordering"] = created.epoch.settings.ordering;
  for (std::size_t i = 0; i < created.node_folders.size(); ++i) {
    Json::Value& member = out["members"].append({});
    member["name"] = created.epoch.members[i].name;
    member["address"] = created.epoch.members[i].address;
    set_bytes(member, "folder", created.node_folders[i].string());
  }
  for (std::size_t i = 0; i < created.profiles.size(); ++i) {
    Json::Value& profile = out["profiles"].append({});
    profile["user"] = created.epoch.users[i].name;
    profile["role"] = std::string(to_string(created.epoch.users[i].role));
    set_bytes(profile, "file", created.profiles[i].string());
  }
  return out;
}

void print_cluster(const CreatedCluster& created) {
  const Quorum quorum = created.epoch.quorum();
  print("Made the cluster " + created.cluster.brief() + ", ordered by " +
        created.epoch.settings.ordering + (created.epoch.settings.audit ? " under audit" : "") +
        ". Of its " + std::to_string(quorum.voters) +
        (quorum.voters == 1 ? " voter, " : " voters, ") +
        std::to_string(quorum.voters - quorum.size()) + " may stop and " +
        std::to_string(quorum.liars()) + " may lie.\n");
  std::vector<std::vector<std::string>> rows{{"MEMBER", "ADDRESS", "START IT WITH"}};
  for (std::size_t i = 0; i < created.node_folders.size(); ++i) {
    rows.push_back({created.epoch.members[i].name, created.epoch.members[i].address,
                    "quorate node " + shown(created.node_folders[i])});
  }
  rows.emplace_back();
  rows.push_back({"USER", "ROLE", "USE IT WITH"});
  for (std::size_t i = 0; i < created.profiles.size(); ++i) {
    rows.push_back({created.epoch.users[i].name,
                    std::string(to_string(created.epoch.users[i].role)),
                    "quorate --profile " + shown(created.profiles[i]) + " status"});
  }
  print_table(rows);
}

int run_init(const Options& options, InitArguments arguments) {
  for (const SettingText& setting : arguments.settings) {
    const auto applied = apply_setting(arguments.plan.settings, setting.key, setting.value);
    if (!applied) return fail(applied.error());
  }
  if (arguments.hosts) arguments.plan.hosts = split(*arguments.hosts, ',');
  const auto created = create_cluster(arguments.folder, arguments.plan);
  if (!created) return fail(created.error());
  if (options.json) {
    print_json(cluster_json(*created));
  } else {
    print_cluster(*created);
  }
  return kExitDone;
}

}  // namespace quorate::cli
