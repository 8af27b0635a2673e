// Declaring commands and their arguments, on top of CLI11.
#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <limits>
#include <map>

#include "config/files.h"
#include "config/node_folder.h"
#include "core/text.h"

namespace quorate::cli {

inline constexpr std::uint64_t kAnyCount = std::numeric_limits<std::int64_t>::max();

/// CLI11 takes "++" for the end of a command, so it gets this instead, which no argument can be.
inline constexpr std::string_view kHiddenPluses{"++\0", 3};

using TextHandler = std::function<Result<>(const std::string&)>;

/// CLI11's own conversions would take "010" for eight and "-1" for a large number.
inline CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& help,
                             TextHandler handle) {
  return app
      .add_option_function<std::string>(
          name,
          [name, handle = std::move(handle)](const std::string& text) {
            const Result<> handled = handle(text == kHiddenPluses ? "++" : text);
            if (!handled) throw CLI::ValidationError(name, handled.error().message);
          },
          help)
      ->type_name("");
}

template <class T>
CLI::Option* add_word(CLI::App& app, const std::string& name, T& target, const std::string& help) {
  return add_text(app, name, help, [&target](const std::string& text) {
    target = text;
    return Result<>{};
  });
}

/// `Number` is what `target` is, or holds if it is optional.
template <class Number, class T>
CLI::Option* add_count(CLI::App& app, const std::string& name, T& target, std::uint64_t least,
                       std::uint64_t most, const std::string& help) {
  return add_text(app, name, help,
                  [&target, least, most](const std::string& text) {
                    return parse_count(text, least, most).map([&](std::uint64_t count) {
                      target = static_cast<Number>(count);
                    });
                  })
      ->type_name("N");
}

/// `unit` is put after a bare number.
inline CLI::Option* add_duration(CLI::App& app, const std::string& name, Duration& target,
                                 const std::string& help, const std::string& unit = "") {
  return add_text(app, name, help,
                  [&target, unit](const std::string& text) -> Result<> {
                    const bool bare = text.find_first_not_of("0123456789.") == std::string::npos;
                    const auto duration = parse_duration(bare ? text + unit : text);
                    if (!duration) return failure(duration.error());
                    if (*duration == Duration{}) return invalid("it must be longer than 0");
                    target = *duration;
                    return {};
                  })
      ->type_name(unit.empty() ? "TIME" : "N");
}

/// The flags that end up in a new member's node.toml.
inline void add_keeping(CLI::App& app, Keeping& keeping) {
  const auto add_path = [&](const std::string& name, std::string& target, const std::string& help) {
    return add_text(app, name, help, [&target](const std::string& text) {
      target = text.empty() ? text : full_path(text).string();
      return Result<>{};
    });
  };
  add_path("--backup-store", keeping.backup_store,
           "The folder for backups; '' for none [backups, beside the member's folder]")
      ->type_name("DIR");
  add_path("--mirror", keeping.mirror,
           "A client's profile for the cluster that mirrors the registry")
      ->type_name("FILE");
  app.add_flag("--archive", keeping.archive, "Keep every block, in place of pruning old ones");
}

/// Which function runs each command. It returns the exit code.
class Commands {
 public:
  explicit Commands(CLI::App& program) : program_(program) {}

  CLI::App& add(const std::string& group, const std::string& name, const std::string& help,
                std::function<int()> runner) {
    return *add(program_, name, help, std::move(runner)).group(group);
  }
  /// A word such as `member`, which another must follow.
  CLI::App& add_family(const std::string& group, const std::string& name, const std::string& help) {
    return *program_.add_subcommand(name, help)->group(group)->require_subcommand(0, 1);
  }
  CLI::App& add(CLI::App& family, const std::string& name, const std::string& help,
                std::function<int()> runner) {
    CLI::App* command = family.add_subcommand(name, help)->group("Commands");
    runners_[command] = std::move(runner);
    return *command;
  }

  /// Null for the program itself and for a family.
  [[nodiscard]] const std::function<int()>* runner_of(const CLI::App& command) const {
    const auto found = runners_.find(&command);
    return found == runners_.end() ? nullptr : &found->second;
  }

 private:
  CLI::App& program_;
  std::map<const CLI::App*, std::function<int()>> runners_;
};

}  // namespace quorate::cli
