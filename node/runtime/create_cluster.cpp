#include "runtime/create_cluster.h"

#include <algorithm>

#include "config/files.h"
#include "config/profile.h"
#include "core/limits.h"
#include "core/text.h"
#include "runtime/cluster_draft.h"
#include "runtime/member_folder.h"
#include "runtime/new_folder.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

Result<> check_plan(const ClusterPlan& plan) {
  if (plan.members == 0 || plan.members > limits::kMembers) {
    return invalid("a cluster has from 1 to " + std::to_string(limits::kMembers) +
                   " members, not " + std::to_string(plan.members));
  }
  if (plan.base_port == 0 || plan.base_port + plan.members - 1 > 65535) {
    return invalid("the base port must be from 1 to " + std::to_string(65536 - plan.members) +
                   ", to leave a port for each member");
  }
  if (plan.hosts.size() > 1 && plan.hosts.size() != plan.members) {
    return invalid(std::to_string(plan.hosts.size()) + " hosts are given for " +
                   std::to_string(plan.members) + " members; give one for each, or one for all");
  }
  if (plan.operators == 0) return invalid("a cluster needs at least 1 operator");
  if (plan.settings.approvals > plan.operators) {
    return invalid("approvals: a proposal would need " + std::to_string(plan.settings.approvals) +
                   " signatures, and nothing could ever change; give --operators " +
                   std::to_string(plan.settings.approvals) + " or more");
  }
  if (std::max({plan.operators, plan.clients, plan.viewers}) > limits::kUsers ||
      plan.operators + plan.clients + plan.viewers > limits::kUsers) {
    return invalid("a cluster has at most " + std::to_string(limits::kUsers) + " users");
  }
  return parse_settings(to_text(plan.settings)).map([](const Settings& /*checked*/) {});
}

Result<Address> address_of(const ClusterPlan& plan, std::size_t index) {
  auto host = parse_host(plan.hosts.empty() ? "127.0.0.1" : plan.hosts[index % plan.hosts.size()]);
  if (!host) return failure(host.error());
  if (*host == "0.0.0.0" || *host == "::") {
    return invalid(in_quotes(*host) +
                   " names no machine; give the host that the others connect to");
  }
  return Address{.host = *host, .port = static_cast<std::uint16_t>(plan.base_port + index)};
}

/// A machine's own name often resolves to loopback on that machine, where nobody could reach it.
Address listen_address(Address address) {
  if (!is_ip_address(address.host) && !is_loopback(address.host)) address.host = "0.0.0.0";
  return address;
}

/// Returns their keys, in the order of `epoch.users`.
std::vector<Identity> add_users(Epoch& epoch, const ClusterPlan& plan) {
  std::vector<Identity> users;
  const auto add = [&](const std::string& stem, std::size_t count, UserRole role) {
    for (std::size_t number = 1; number <= count; ++number) {
      const std::string name = number == 1 ? stem : stem + std::to_string(number);
      users.push_back(make_identity(name));
      epoch.users.push_back({name, users.back().certificate, role});
    }
  };
  add("admin", plan.operators, UserRole::operator_role);
  add("client", plan.clients, UserRole::client);
  add("viewer", plan.viewers, UserRole::viewer);
  return users;
}

}  // namespace

Result<ClusterDraft> draft_members(const ClusterPlan& plan) {
  if (auto fit = check_plan(plan); !fit) return failure(fit.error());
  ClusterDraft draft;
  draft.genesis.nonce = random_bytes(16);
  Epoch& epoch = draft.genesis.epoch;
  epoch.settings = plan.settings;
  for (std::size_t index = 0; index < plan.members; ++index) {
    const auto address = address_of(plan, index);
    if (!address) return failure(address.error());
    const std::string name = "n" + std::to_string(index + 1);
    draft.nodes.push_back({.name = name,
                           .listen = listen_address(*address),
                           .allow_faults = plan.allow_faults,
                           .identity = make_identity(name),
                           .keeping = plan.keeping});
    epoch.members.push_back({.id = static_cast<MemberId>(index + 1),
                             .name = name,
                             .address = to_string(*address),
                             .certificate = draft.nodes.back().identity.certificate});
  }
  if (auto fit = check_settings(epoch.settings); !fit) return failure(fit.error());
  seat_founders(epoch);
  return draft;
}

Result<CreatedCluster> create_cluster(const fs::path& folder, const ClusterPlan& plan) {
  auto draft = draft_members(plan);
  if (!draft) return failure(draft.error());
  const std::vector<Identity> users = add_users(draft->genesis.epoch, plan);
  Undo undo;
  if (const auto ready = prepare_folder(folder, undo); !ready) return failure(ready.error());

  const Bytes genesis_bytes = encode_genesis(draft->genesis);
  CreatedCluster created{.cluster = cluster_id(genesis_bytes), .epoch = draft->genesis.epoch};
  for (const NodeConfig& node : draft->nodes) {
    const fs::path& home = created.node_folders.emplace_back(folder / node.name);
    const auto made = make_folder(home, 0700).and_then([&] {
      undo.add(home);
      return fill_member_folder(home, node, genesis_bytes);
    });
    if (!made) return failure(made.error());
  }
  for (std::size_t index = 0; index < users.size(); ++index) {
    const std::string& user = created.epoch.users[index].name;
    const fs::path& file = created.profiles.emplace_back(folder / (user + ".toml"));
    const auto written =
        write_profile(file, make_profile(created.cluster, created.epoch, user, users[index]));
    if (!written) return failure(written.error());
    undo.add(file);
  }
  if (auto made = make_store(folder, plan.keeping, undo); !made) return failure(made.error());
  undo.dismiss();
  return created;
}

}  // namespace quorate
