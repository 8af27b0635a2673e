// Reads the arguments of `quorate` and runs the command that they name.
#include <openssl/crypto.h>

#include "cli/commands.h"
#include "cli/governance_grammar.h"
#include "cli/output.h"
#include "cli/recovery.h"
#include "cli/sim_command.h"
#include "cli/study_command.h"
#include "core/limits.h"
#include "core/text.h"
#include "studies/study.h"

namespace quorate::cli {
namespace {

constexpr const char* kFooter = R"(Start with:
  quorate init demo
  for n in 1 2 3 4; do quorate node demo/n$n & done
  export QUORATE_PROFILE=demo/admin.toml
  quorate put greeting hello

`quorate COMMAND --help` explains a command. The options above may also follow it.
Exit codes: 0 done; 1 refused, not found or a failed check; 2 bad usage or a bad file;
3 unreachable, no quorum or outcome unknown.)";

constexpr const char* kFaultFooter = R"(Faults (NODE may be `leader` or `next-leader`):
  crash NODE, restart NODE     it loses all that is not durable; it starts again
  wipe NODE                    it loses its databases; only in the console's demo
  pause NODE                   it freezes
  partition n1,n2/n3,n4        groups that cannot talk; the unlisted form one more
  cut FROM TO                  one direction of one link
  delay NODE 200ms             on all its links
  drop NODE 30%                on all its links
  mute NODE                    it answers heartbeats, but neither votes nor proposes
  equivocate NODE              it tells different members different things
  reject NODE                  it fails good blocks
  slow NODE                    it proposes just before the timeout
  censor NODE VICTIM           it leaves out another member's batches
  lie NODE                     it gives false audits, scores and reports of deaths
  age NODE CURVE               it falls silent at random: infant, random, wear-out or bathtub
  orderer fork, orderer stall  under audit: the service splits the voters; it delivers nothing
  orderer censor NODE          under audit: it drops all that NODE signed
  heal, heal NODE              ends faults, and restarts what they crashed
  list                         shows the faults in force

Members take faults only from an operator, and only after `quorate init --allow-faults`.)";

/// Lets `--audit` stand without a value, as a switch does.
void complete_switches(std::vector<std::string>& arguments) {
  for (auto word = arguments.begin(); word != arguments.end() && *word != "--"; ++word) {
    Settings unused;
    if (*word != "--audit") continue;
    const auto next = std::next(word);
    if (next == arguments.end() || !apply_setting(unused, "audit", *next)) *word += "=true";
  }
}

void add_settings(CLI::App& app, std::vector<SettingText>& settings,
                  const std::vector<SettingText>& defaults = to_text({})) {
  for (const SettingInfo& info : setting_infos()) {
    std::string flag = "--" + info.key;
    std::ranges::replace(flag, '_', '-');
    const auto usual = std::ranges::find(defaults, info.key, &SettingText::key);
    add_text(app, flag, info.meaning + (usual == defaults.end() ? "" : " [" + usual->value + "]"),
             [&settings, key = info.key](const std::string& value) {
               settings.push_back({.key = key, .value = value});
               return Result<>{};
             })
        ->type_name("VALUE")
        ->group("Cluster settings");
  }
}

/// What `init` and `restore` have in common.
void add_layout(CLI::App& app, InitArguments& arguments, const std::string& usual_members) {
  ClusterPlan& plan = arguments.plan;
  add_word(app, "DIR", arguments.folder, "A folder that is empty or absent")->required();
  add_count<std::size_t>(app, "--members", plan.members, 1, limits::kMembers,
                         "How many members, named n1, n2, ... [" + usual_members + "]");
  add_count<std::uint16_t>(app, "--base-port", plan.base_port, 1, 65535,
                           "The port of n1; the others follow it [7400]");
  add_word(app, "--hosts", arguments.hosts, "Each member's host, or one for all [127.0.0.1]")
      ->type_name("H1,H2,..");
  app.add_flag("--allow-faults", plan.allow_faults, "Let operators use `quorate fault`");
  add_keeping(app, plan.keeping);
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "quorate " QUORATE_VERSION, "Print the version and exit");
    app_.require_subcommand(0, 1)->fallthrough();
    add_word(app_, "--profile", options_.profile, "Your key and your cluster [$QUORATE_PROFILE]")
        ->type_name("FILE");
    add_word(app_, "--node", options_.client.node, "Talk to this member alone")->type_name("NAME");
    add_duration(app_, "--timeout", options_.client.timeout, "How long to keep trying [5s]");
    app_.add_flag("--confirm", options_.client.confirm,
                  "Trust no single member: wait for f+1 matching replies");
    app_.add_flag("--json", options_.json, "Print JSON, one object a line");
    add_setup_commands();
    add_write_commands();
    add_read_commands();
    add_receipt_commands();
    add_application_commands();
    add_observing_commands();
    governance_.add_steering("Steering");
    add_recovery_commands();
    add_testing_commands();
    add_sim_command();
    add_study_command();
    app_.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app_.footer(kFooter);
  }

  int run(std::vector<std::string> arguments) {
    std::ranges::replace(arguments, "++", kHiddenPluses);
    complete_switches(arguments);
    // CLI11 takes them from the back.
    std::ranges::reverse(arguments);
    try {
      app_.parse(arguments);
    } catch (const CLI::Success& asked) {
      return app_.exit(asked);
    } catch (const CLI::ParseError& error) {
      return misuse(error.what());
    }
    const std::function<int()>* runner = commands_.runner_of(named_command());
    return runner != nullptr ? (*runner)() : misuse("a command is required");
  }

 private:
  CLI::App& command(const std::string& group, const std::string& name, const std::string& help,
                    std::function<int()> runner) {
    return commands_.add(group, name, help, std::move(runner));
  }

  /// As far as the arguments name one.
  [[nodiscard]] const CLI::App& named_command() const {
    const CLI::App* named = &app_;
    while (!named->get_subcommands().empty()) named = named->get_subcommands().front();
    return *named;
  }

  int misuse(std::string cause) {
    const CLI::App& named = named_command();
    const std::vector<std::string> extra = app_.remaining(true);
    if (commands_.runner_of(named) == nullptr) {
      std::vector<std::string> choices;
      for (const CLI::App* choice : named.get_subcommands({}))
        choices.push_back(choice->get_name());
      if (!extra.empty() && !extra.front().starts_with('-')) {
        cause = unknown_word("command", extra.front(), choices);
      } else if (&named != &app_ && extra.empty()) {
        cause += ": " + in_words(choices, "or");
      }
    }
    std::string path;
    for (const CLI::App* part = &named; part != nullptr; part = part->get_parent())
      path.insert(0, part->get_name() + " ");
    return fail({ErrorCode::invalid, printable(cause) + "\nSee `" + path + "--help`."});
  }

  void add_setup_commands() {
    const std::string group = "Running a cluster";
    CLI::App& init = command(group, "init", "Make the folders and profiles of a new cluster",
                             [this] { return run_init(options_, init_); });
    ClusterPlan& plan = init_.plan;
    add_layout(init, init_, "4");
    add_count<std::size_t>(init, "--operators", plan.operators, 1, limits::kMembers,
                           "Profiles that may read, write and steer [1]");
    add_count<std::size_t>(init, "--clients", plan.clients, 0, limits::kMembers,
                           "Profiles that may read and write [0]");
    add_count<std::size_t>(init, "--viewers", plan.viewers, 0, limits::kMembers,
                           "Profiles that may only read [0]");
    add_settings(init, init_.settings);

    CLI::App& node = command(group, "node", "Run a member until SIGTERM or Ctrl-C",
                             [this] { return run_node(options_, node_); });
    add_word(node, "NODE_DIR", node_.folder, "The member's folder, such as DIR/n1")->required();
    node.add_flag("--restored", node_.restored,
                  "The folder is an old copy: catch up before voting again");
    add_text(node, "--metrics", "Serve Prometheus metrics at http://HOST:PORT/metrics",
             [this](const std::string& text) {
               return parse_address(text).map([this](const Address& at) { node_.metrics = at; });
             })
        ->type_name("ADDR");
    add_text(
        node, "--application", "Where this member's copy of your application listens",
        [this](const std::string& text) {
          return parse_address(text).map([this](const Address& at) { node_.application = at; });
        })
        ->type_name("ADDR");
    node.footer("With --json, each line of the log is a JSON object.");
    governance_.add_join(group);
  }

  void add_write_commands() {
    const auto add = [this](const std::string& name, WriteKind kind, const std::string& help) {
      CLI::App& app =
          command("Data", name, help, [this, kind] { return run_write(options_, kind, write_); });
      add_word(app, "KEY", write_.key, "Up to 4 KiB")->required();
      if (kind == WriteKind::del) return;
      if (kind == WriteKind::cas) {
        add_word(app, "OLD", write_.expected, "The value that must be there");
        app.add_flag("--absent", write_.absent, "In place of OLD: the key must not exist");
      }
      add_word(app, kind == WriteKind::cas ? "NEW" : "VALUE", write_.value, "Up to 1 MiB");
      add_word(app, "--file", write_.file, "Take the new value from a file; - for standard input")
          ->type_name("FILE");
      app.footer("Put -- before a key or value that starts with a dash.");
    };
    add("put", WriteKind::put, "Set a key");
    add("del", WriteKind::del, "Delete a key");
    add("cas", WriteKind::cas, "Set a key only if it holds a given value");
  }

  void add_read_commands() {
    const std::string stale = "Read one member's state as it is, which needs no quorum";
    CLI::App& get =
        command("Data", "get", "Print a key's value", [this] { return run_get(options_, read_); });
    add_word(get, "KEY", read_.key, "Up to 4 KiB")->required();
    get.add_flag("--stale", read_.stale, stale);
    get.add_flag("--raw", read_.raw, "Print the exact bytes, with no line break after them");

    CLI::App& list = command("Data", "list", "Print keys in order, one a line",
                             [this] { return run_list(options_, read_); });
    add_word(list, "PREFIX", read_.key, "Only keys that start with it");
    list.add_flag("--stale", read_.stale, stale);
    list.add_flag("--values", read_.values, "Print each value after a tab");
    add_count<std::uint64_t>(list, "--limit", read_.limit, 1, kAnyCount, "Stop after so many keys");

    CLI::App& watch = command("Data", "watch", "Print changes as they commit",
                              [this] { return run_watch(options_, read_); });
    add_word(watch, "PREFIX", read_.key, "Only keys that start with it");
    add_count<Height>(watch, "--from", read_.from, 1, kAnyCount, "Start at this block [the next]");
    add_count<std::uint64_t>(watch, "--limit", read_.limit, 1, kAnyCount,
                             "Stop after so many changes");
  }

  void add_application_commands() {
    const auto add = [this](const std::string& name, const std::string& help, auto run) -> auto& {
      CLI::App& app =
          command("Application", name, help, [this, run] { return run(options_, request_); });
      add_word(app, "REQUEST", request_.request, "Up to 1 MiB");
      add_word(app, "--file", request_.file, "Take the request from a file; - for standard input")
          ->type_name("FILE");
      app.add_flag("--raw", request_.raw, "Print the exact bytes, with no line break after them");
      return app;
    };
    add("submit", "Have every copy execute a request once, and print its result", run_submit);
    add("query", "Ask the application, and print its answer", run_query)
        .add_flag("--stale", request_.stale, "Ask one copy as it is, which needs no quorum");
  }

  void add_receipt_commands() {
    CLI::App& receipt = command("Data", "receipt", "Print proof that a write was committed",
                                [this] { return run_receipt(options_, read_.key, height_); });
    add_word(receipt, "KEY", read_.key, "Up to 4 KiB")->required();
    add_count<Height>(receipt, "--height", height_, 1, kAnyCount,
                      "The block that holds the write or deletion [the key's last write]");

    CLI::App& verify = command("Data", "verify", "Check a receipt, without the cluster",
                               [this] { return run_verify(options_, receipt_file_); });
    add_word(verify, "RECEIPT", receipt_file_, "A file; - for standard input")->required();
    verify.footer("--profile may also be a cluster file, from `quorate profile export`.");
  }

  void add_observing_commands() {
    const std::string group = "Looking inside";
    CLI::App& status =
        command(group, "status", "Say what is wrong, on what evidence, and what to do",
                [this] { return run_status(options_, may_stop_); });
    add_word(status, "--may-stop", may_stop_,
             "Only say whether this member may stop; exit 1 if not")
        ->type_name("NAME");

    CLI::App& block = command(group, "block", "Show a block, its voters and its writes",
                              [this] { return run_block(options_, height_); });
    add_count<Height>(block, "HEIGHT", height_, 0, kAnyCount, "The first block is 1")->required();

    CLI::App& events = command(group, "events", "Print what the members do and see, as it happens",
                               [this] { return run_events(options_, events_); });
    add_count<std::uint32_t>(events, "--recent", events_.recent, 0, 10'000,
                             "Start with so many past events of each member [20]");
    add_word(events, "--kind", events_.kinds, "Only these kinds, such as round_failed,peer_dead")
        ->type_name("K1,K2,..");
    add_count<std::uint64_t>(events, "--limit", events_.limit, 1, kAnyCount,
                             "Stop after so many events");
    add_recording(events, events_.record);
  }

  static CLI::Option* add_recording(CLI::App& app, RecordArguments& record) {
    CLI::Option* file = add_text(app, "--record", "Also save it all, for quorate-console --replay",
                                 [&record](const std::string& text) -> Result<> {
                                   if (text.empty()) return invalid("it needs a file's name");
                                   record.file = text;
                                   return {};
                                 })
                            ->type_name("FILE");
    app.add_flag("--record-values", record.values, "Let the recording hold keys and values")
        ->needs(file);
    add_count<std::uint64_t>(app, "--record-mib", record.mebibytes, 1, 16'384,
                             "The recording's size, past which its oldest part goes [256]")
        ->needs(file);
    return file;
  }

  void add_recovery_commands() {
    const std::string group = "Backups and recovery";
    CLI::App& backup = commands_.add_family(group, "backup", "Make, list and verify backups");
    commands_.add(backup, "now", "Take a state version, and wait for its backup",
                  [this] { return run_backup_now(options_); });
    CLI::App& list = commands_.add(backup, "list", "Print the backups, oldest first",
                                   [this] { return run_backup_list(options_, store_); });
    add_word(list, "STORE_DIR", store_, "Look in this store, and ask no member");
    CLI::App& verify =
        commands_.add(backup, "verify", "Prove, offline, that a backup would restore",
                      [this] { return run_backup_verify(options_, backup_); });
    add_word(verify, "BACKUP_DIR", backup_, "A path that `backup list` printed")->required();

    CLI::App& restore = command(group, "restore", "Make a new cluster from a backup",
                                [this] { return run_restore(options_, restore_, backup_); });
    add_layout(restore, restore_, "as in the backup");
    add_word(restore, "--from", backup_, "A path that `backup list` printed")
        ->type_name("BACKUP_DIR")
        ->required();
    add_settings(restore, restore_.settings, {});
    restore.footer(
        "It needs the --profile of an operator of the lost cluster. The users carry over, and so\n"
        "does each setting that is not given.");

    CLI::App& check = command(group, "check", "Verify all that a stopped member has stored",
                              [this] { return run_check(options_, node_folder_); });
    add_word(check, "NODE_DIR", node_folder_, "The member's folder, such as DIR/n1")->required();
  }

  void add_testing_commands() {
    CLI::App& fault = command("Testing", "fault", "Break members or links on purpose, or heal them",
                              [this] { return run_fault(options_, fault_); });
    fault.add_option("FAULT", fault_.words, "One of the faults below")->required()->type_name("");
    add_duration(fault, "--for", fault_.lifetime, "When it ends by itself [5m]");
    fault.add_flag("--dry-run", fault_.dry_run, "Only say what it would do to the quorum");
    fault.footer(kFaultFooter);

    CLI::App& bench = command("Testing", "bench", "Measure durable writes, to keys under bench/",
                              [this] { return run_bench(options_, bench_); });
    add_duration(bench, "--seconds", bench_.length, "How long to write [10]", "s");
    add_count<std::size_t>(bench, "--outstanding", bench_.outstanding, 1, 100'000,
                           "Writes that wait at any moment [512]");
    add_count<std::size_t>(bench, "--value-bytes", bench_.value_bytes, 0, limits::kValueBytes,
                           "The size of each value [128]");
    add_count<std::uint64_t>(bench, "--keys", bench_.keys, 1, kAnyCount,
                             "How many keys to pick from at random [100000]");
    add_count<std::uint64_t>(bench, "--writes", bench_.writes, 1, kAnyCount,
                             "Stop after this many, if --seconds has not ended it");
    bench.add_flag("--fill", bench_.fill,
                   "Write each key once, with random bytes of its own, and then stop");
    bench.add_flag("--unary", bench_.unary, "Make a call for each write, in place of one stream");
  }

  void add_sim_command() {
    CLI::App& sim =
        command("Testing", "sim", "Run a scenario in the lab, or search for failures", [this] {
          sim_.json = options_.json;
          const bool has_file = !sim_.scenario.empty() || !sim_.lesson.empty();
          if (sim_.explore == has_file) return misuse("give a SCENARIO or --explore");
          return run_sim(sim_);
        });
    CLI::Option* scenario = add_word(sim, "SCENARIO", sim_.scenario, "A scenario file");
    add_word(sim, "--lesson", sim_.lesson, "Run a lesson, and check what it claims")
        ->type_name("FILE")
        ->excludes(scenario);
    CLI::Option* seed = add_count<std::uint64_t>(sim, "--seed", sim_.seed, 0, kAnyCount,
                                                 "In place of the scenario's own");
    add_word(sim, "--rules", sim_.rules, "repaired or as-published")
        ->type_name("RULES")
        ->excludes("--lesson");
    CLI::Option* explore =
        sim.add_flag("--explore", sim_.explore, "Run the scenarios that many seeds draw")
            ->excludes(seed)
            ->excludes(add_recording(sim, sim_.record));
    for (CLI::Option* option : {
             add_count<std::uint64_t>(sim, "--seeds", sim_.seeds, 1, kAnyCount, "How many seeds"),
             add_count<std::uint64_t>(sim, "--first-seed", sim_.first_seed, 0, kAnyCount,
                                      "Where they start [1]"),
             add_word(sim, "--members", sim_.members, "A number, or a range such as 4-7")
                 ->type_name("N"),
             add_count<unsigned>(sim, "--threads", sim_.threads, 1, 1024, "[one for each core]"),
             add_word(sim, "--out", sim_.out, "Where to save the scenarios that fail [.]")
                 ->type_name("DIR"),
             sim.add_flag("--crashes-only", sim_.crashes_only, "Draw no Byzantine faults"),
         }) {
      option->needs(explore)->group("Exploring");
    }
    add_settings(sim, sim_.settings);

    CLI::App& drill = command("Testing", "drill", "Measure the diagnosis against faults in the lab",
                              [this] { return run_drills(options_, first_drill_, drills_); });
    add_count<std::uint64_t>(drill, "--seeds", drills_, 1, 1'000'000, "How many seeds [500]");
    add_count<std::uint64_t>(drill, "--first-seed", first_drill_, 0, kAnyCount,
                             "Where they start [1]");
  }

  void add_study_command() {
    CLI::App& study = command("Testing", "study", "Run an experiment of one of the papers",
                              [this] { return run_study(study_, options_.json); });
    add_word(study, "NAME", study_.name, "Without one, the studies are listed");
    study.add_flag("--csv", study_.csv, "Print CSV, one cell a line");
    study.add_flag("--no-charts", study_.no_charts, "Leave the bars out of the text");
    study.add_flag("--small", study_.small, "Fewer members and shorter runs, for a first look");
    add_count<std::uint64_t>(study, "--seed", study_.seed, 0, studies::kLastSeed,
                             "The first run's [1]");
    add_count<std::uint32_t>(study, "--runs", study_.runs, 1, studies::kMostRuns,
                             "How often to repeat each measurement [the study's own]");
    add_count<unsigned>(study, "--threads", study_.threads, 1, 1024,
                        "It changes no result [one a core]");
  }

  CLI::App app_{"Quorate: a replicated, tamper-evident key-value ledger.", "quorate"};
  Commands commands_{app_};
  Options options_;
  GovernanceGrammar governance_{commands_, options_};
  InitArguments init_;
  InitArguments restore_{.plan = {.members = 0}};
  std::string backup_;
  std::optional<std::string> store_;
  std::string node_folder_;
  NodeArguments node_;
  WriteArguments write_;
  ReadArguments read_;
  RequestArguments request_;
  std::string receipt_file_;
  Height height_ = 0;
  std::optional<std::string> may_stop_;
  std::uint64_t first_drill_ = 1;
  std::uint64_t drills_ = 500;
  EventsArguments events_;
  FaultArguments fault_;
  BenchArguments bench_;
  SimArguments sim_;
  StudyArguments study_;
};

}  // namespace
}  // namespace quorate::cli

int main(int argc, char** argv) {
  namespace cli = quorate::cli;
  // gRPC's threads may still be using OpenSSL as the process exits.
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
  try {
    const int code = cli::CommandLine().run({argv + std::min(argc, 1), argv + argc});
    if (cli::flush_output()) return code;
    cli::warn("cannot write to standard output");
    return code == cli::kExitDone ? cli::kExitBadInput : code;
  } catch (const std::exception& error) {
    cli::warn(error.what());
    return cli::kExitRefused;
  }
}
