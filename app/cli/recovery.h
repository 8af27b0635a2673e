// The commands that back a cluster up, check what is stored and bring it back.
#pragma once

#include <optional>
#include <string>

#include "cli/commands.h"
#include "cli/output.h"

namespace quorate::cli {

[[nodiscard]] int run_backup_now(const Options& options);
/// With a `store` it looks there, and asks no member.
[[nodiscard]] int run_backup_list(const Options& options, const std::optional<std::string>& store);
[[nodiscard]] int run_backup_verify(const Options& options, const std::string& backup);
/// `arguments.plan.members` is 0 for as many as the backup has.
[[nodiscard]] int run_restore(const Options& options, InitArguments arguments,
                              const std::string& backup);
[[nodiscard]] int run_check(const Options& options, const std::string& folder);

/// As `init` prints them.
[[nodiscard]] Json::Value cluster_json(const CreatedCluster& created);
void print_cluster(const CreatedCluster& created);

}  // namespace quorate::cli
