// The arguments of the commands in governance.h. It is a header so that main.cpp stays the only
// source that compiles the parser.
#pragma once

#include "cli/governance.h"
#include "cli/grammar.h"

namespace quorate::cli {

class GovernanceGrammar {
 public:
  GovernanceGrammar(Commands& commands, const Options& options)
      : commands_(commands), options_(options) {}

  void add_join(const std::string& group) {
    CLI::App& join = commands_.add(group, "join", "Make a newcomer's folder from an invitation",
                                   [this] { return run_join(options_, join_); });
    add_word(join, "NODE_DIR", join_.folder, "A folder that is empty or absent")->required();
    add_word(join, "--invite", join_.invitation, "What `quorate member invite` printed")
        ->type_name("FILE")
        ->required();
    add_word(join, "--name", join_.plan.name, "The newcomer's name")->type_name("NAME");
    add_word(join, "--listen", join_.plan.listen, "HOST:PORT to listen on")
        ->type_name("ADDR")
        ->required();
    add_word(join, "--address", join_.plan.address, "Where the others connect to it, if not there")
        ->type_name("ADDR");
    join.add_flag("--allow-faults", join_.plan.allow_faults, "Let operators use `quorate fault`");
    add_keeping(join, join_.plan.keeping);
    join.footer("`quorate node NODE_DIR` then asks to join, and starts once it is admitted.");
  }

  void add_steering(const std::string& group) {
    add_member_commands(commands_.add_family(group, "member", "List, invite and remove members"));
    add_user_commands(commands_.add_family(group, "user", "List, add and remove users"));
    add_proposal_commands(
        commands_.add_family(group, "proposal", "Look at, approve and reject changes"));

    CLI::App& settings =
        commands_.add_family(group, "settings", "Show and change the cluster's settings");
    commands_.add(settings, "show", "Print every setting",
                  [this] { return run_settings_show(options_); });
    proposing(settings, "set", "Propose other settings",
              [this] { return settings_change(assignments_); })
        .add_option("KEY=VALUE", assignments_, "One or more, which take effect together")
        ->required()
        ->type_name("");

    CLI::App& ordering =
        commands_.add_family(group, "ordering", "Look at the ordering service, or vote it out");
    commands_.add(ordering, "status", "Show the service and each voter's checks of it",
                  [this] { return run_ordering_status(options_); });
    commands_.add(ordering, "change",
                  "Make every voter, or the one named by --node, ask for the next",
                  [this] { return run_ordering_change(options_); });

    add_profile_commands(
        commands_.add_family(group, "profile", "Make a new user's key, or update your profile"));
  }

 private:
  CLI::App& proposing(CLI::App& family, const std::string& name, const std::string& help,
                      std::function<Result<Amendment>()> read) {
    CLI::App& app = commands_.add(family, name, help, [this, read = std::move(read)] {
      return run_propose(options_, proposal_, read());
    });
    add_duration(app, "--for", proposal_.lifetime,
                 "How long it may wait for other operators [24h]");
    app.add_flag("--dry-run", proposal_.dry_run, "Only say what it would do to the quorum");
    return app;
  }

  CLI::App& named(CLI::App& app, const std::string& help) {
    add_word(app, "NAME", name_, help)->required();
    return app;
  }

  void add_member_commands(CLI::App& member) {
    commands_.add(member, "list", "Print each member's role, condition and fingerprint",
                  [this] { return run_member_list(options_); });
    commands_.add(member, "history", "Print the last epochs, and what changed in each",
                  [this] { return run_member_history(options_); });
    CLI::App& invite =
        commands_.add(member, "invite", "Print an invitation, for `quorate join`",
                      [this] { return run_invite(options_, proposal_.lifetime, name_); });
    add_text(invite, "--replace", "The newcomer is this member, with a new key",
             [this](const std::string& text) {
               return parse_name(text).map([this](const std::string& name) { name_ = name; });
             })
        ->type_name("NAME");
    add_duration(invite, "--for", proposal_.lifetime,
                 "How long it has to be used and approved [24h]");

    named(proposing(member, "remove", "Propose to remove a member",
                    [this] { return member_removal(name_); }),
          "The member");
    CLI::App& move = named(proposing(member, "move", "Propose another address for a member",
                                     [this] { return member_move(name_, address_); }),
                           "The member");
    add_word(move, "ADDR", address_, "HOST:PORT")->required();
    named(proposing(member, "promote",
                    "Propose a vote for a standby, in a cluster too small to give it one",
                    [this] { return member_promotion(name_); }),
          "The standby");
  }

  void add_user_commands(CLI::App& user) {
    commands_.add(user, "list", "Print each user's role and fingerprint",
                  [this] { return run_user_list(options_); });
    CLI::App& add = named(proposing(user, "add", "Propose a new user",
                                    [this] { return user_addition(name_, certificate_, role_); }),
                          "The user");
    add_word(add, "--cert", certificate_, "Their certificate, from `quorate profile new`")
        ->type_name("FILE")
        ->required();
    add_word(add, "--role", role_, "viewer, client or operator")->type_name("ROLE")->required();
    named(proposing(user, "remove", "Propose to remove a user",
                    [this] { return user_removal(name_); }),
          "The user");
  }

  void add_proposal_commands(CLI::App& proposal) {
    commands_
        .add(proposal, "list", "Print the open proposals",
             [this] { return run_proposal_list(options_, all_); })
        .add_flag("--all", all_, "And the last 64 that ended");
    const auto with_id = [&](const std::string& name, const std::string& help,
                             std::function<int()> runner) -> CLI::App& {
      CLI::App& app = commands_.add(proposal, name, help, std::move(runner));
      add_count<std::uint64_t>(app, "ID", sign_.id, 0, kAnyCount, "The proposal's number")
          ->required();
      return app;
    };
    with_id("show", "Print a proposal, and the quorum before and after it",
            [this] { return run_proposal_show(options_, sign_.id); });
    CLI::App& approve = with_id("approve", "Sign for a proposal",
                                [this] { return run_sign(options_, sign_, true); });
    add_expectations(approve);
    approve.add_flag("--dry-run", sign_.dry_run, "Only say what it would do to the quorum");
    with_id("reject", "Sign against a proposal",
            [this] { return run_sign(options_, sign_, false); });

    with_id("export", "Print a proposal as a file, to sign elsewhere",
            [this] { return run_proposal_export(options_, sign_.id); });
    CLI::App& sign = commands_.add(proposal, "sign", "Sign an exported proposal, with no network",
                                   [this] { return run_proposal_sign(options_, carry_, sign_); });
    add_word(sign, "FILE", carry_.file, "What `quorate proposal export` printed")->required();
    add_word(sign, "--out", carry_.out, "Where to save the signature; without it, only show")
        ->type_name("FILE");
    sign.add_flag("--reject", carry_.rejects, "Sign against it");
    add_expectations(sign);
    CLI::App& submit =
        commands_.add(proposal, "submit", "Bring another operator's signature to the cluster",
                      [this] { return run_proposal_submit(options_, carry_.file); });
    add_word(submit, "FILE", carry_.file, "What `quorate proposal sign` saved")->required();
  }

  void add_expectations(CLI::App& app) {
    add_word(app, "--fingerprint", sign_.fingerprint, "Only if it admits the key with this one")
        ->type_name("HEX");
    add_word(app, "--contents", sign_.contents, "Only if `proposal show` prints this hash for it")
        ->type_name("HEX");
  }

  void add_profile_commands(CLI::App& profile) {
    commands_.add(profile, "export", "Print a cluster file: your profile without your key",
                  [this] { return run_profile_export(options_); });
    CLI::App& made =
        commands_.add(profile, "new", "Make a key, its profile, and a certificate for `user add`",
                      [this] { return run_profile_new(options_, profile_); });
    add_word(made, "FILE", profile_.file, "The profile to make, such as ann.toml")->required();
    add_word(made, "--name", profile_.name, "Your name as a user")->type_name("NAME")->required();
    add_word(made, "--cluster", profile_.cluster, "What `quorate profile export` printed")
        ->type_name("FILE")
        ->required();
    CLI::App& update = commands_.add(profile, "update", "Write today's members into your profile",
                                     [this] { return run_profile_update(options_, update_); });
    add_word(update, "--cluster", update_.cluster,
             "Move it to the restored cluster in this cluster file")
        ->type_name("FILE");
    add_word(update, "--mirror", update_.mirror,
             "A profile for the cluster that mirrors the registry; '' for none")
        ->type_name("FILE");
  }

  Commands& commands_;
  const Options& options_;
  JoinArguments join_;
  ProposalArguments proposal_;
  SignArguments sign_;
  CarryArguments carry_;
  NewProfileArguments profile_;
  UpdateProfileArguments update_;
  std::string name_;
  std::string address_;
  std::string certificate_;
  std::string role_;
  std::vector<std::string> assignments_;
  bool all_ = false;
};

}  // namespace quorate::cli
