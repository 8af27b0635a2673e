// The commands that show and change who belongs to a cluster, and how it is set up.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/connection.h"
#include "runtime/newcomer.h"

namespace quorate::cli {

/// What the commands that make a proposal have in common.
struct ProposalArguments {
  Duration lifetime = kUsualLifetime;
  bool dry_run = false;
};

struct SignArguments {
  std::uint64_t id = 0;
  /// If given, the proposal must have them.
  std::optional<std::string> fingerprint;
  std::optional<std::string> contents;
  bool dry_run = false;
};

struct CarryArguments {
  std::string file;
  /// Where the signature goes.
  std::string out;
  bool rejects = false;
};

struct JoinArguments {
  std::string folder;
  std::string invitation;
  NewcomerPlan plan;
};

struct UpdateProfileArguments {
  std::optional<std::string> cluster;
  std::optional<std::string> mirror;
};

struct NewProfileArguments {
  std::string file;
  std::string name;
  std::string cluster;
};

// From the words of a command to the amendment that it proposes.
[[nodiscard]] Result<Amendment> member_removal(const std::string& name);
[[nodiscard]] Result<Amendment> member_move(const std::string& name, const std::string& address);
[[nodiscard]] Result<Amendment> member_promotion(const std::string& name);
[[nodiscard]] Result<Amendment> user_addition(const std::string& name, const std::string& file,
                                              const std::string& role);
[[nodiscard]] Result<Amendment> user_removal(const std::string& name);
[[nodiscard]] Result<Amendment> settings_change(const std::vector<std::string>& assignments);

[[nodiscard]] int run_propose(const Options& options, const ProposalArguments& arguments,
                              const Result<Amendment>& amendment);
[[nodiscard]] int run_proposal_list(const Options& options, bool all);
[[nodiscard]] int run_proposal_show(const Options& options, std::uint64_t id);
[[nodiscard]] int run_sign(const Options& options, const SignArguments& arguments, bool approves);
[[nodiscard]] int run_proposal_export(const Options& options, std::uint64_t id);
[[nodiscard]] int run_proposal_sign(const Options& options, const CarryArguments& arguments,
                                    const SignArguments& expected);
[[nodiscard]] int run_proposal_submit(const Options& options, const std::string& file);

[[nodiscard]] int run_member_list(const Options& options);
[[nodiscard]] int run_member_history(const Options& options);
[[nodiscard]] int run_user_list(const Options& options);
[[nodiscard]] int run_settings_show(const Options& options);

[[nodiscard]] int run_invite(const Options& options, Duration lifetime,
                             const std::string& replaces);
[[nodiscard]] int run_join(const Options& options, const JoinArguments& arguments);
[[nodiscard]] int run_profile_export(const Options& options);
[[nodiscard]] int run_profile_new(const Options& options, const NewProfileArguments& arguments);
[[nodiscard]] int run_profile_update(const Options& options,
                                     const UpdateProfileArguments& arguments);

[[nodiscard]] int run_ordering_status(const Options& options);
[[nodiscard]] int run_ordering_change(const Options& options);

}  // namespace quorate::cli
