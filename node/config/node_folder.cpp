#include "config/node_folder.h"

#include <algorithm>
#include <vector>

#include "config/files.h"
#include "config/toml.h"
#include "core/outside_address.h"
#include "core/text.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kVersion = 1;
constexpr const char* kSettingsFile = "node.toml";
constexpr const char* kKeyFile = "node.key";
constexpr const char* kCertificateFile = "node.crt";

/// In the order of `LogLevel`.
std::vector<std::string> level_names() {
  return {"debug", "info", "warning", "error", "off"};
}

Result<LogLevel> parse_level(std::string_view text) {
  const auto names = level_names();
  const auto found = std::ranges::find(names, lower_case(trimmed(text)));
  if (found == names.end()) return invalid(unknown_word("level", text, names));
  return static_cast<LogLevel>(found - names.begin());
}

Result<Identity> read_identity(const fs::path& folder) {
  const auto key = read_file(folder / kKeyFile);
  if (!key) return failure(key.error());
  const auto certificate = read_file(folder / kCertificateFile);
  if (!certificate) return failure(certificate.error());
  auto identity = parse_identity(*key, *certificate);
  if (!identity) {
    return invalid(shown(folder / kKeyFile) + " and " + kCertificateFile + ": " +
                   identity.error().message);
  }
  return identity;
}

Result<std::optional<Address>> parse_optional_address(std::string_view text) {
  if (trimmed(text).empty()) return std::nullopt;
  return parse_address(text);
}

Result<Keeping> read_keeping(const Toml& root) {
  constexpr std::uint64_t kMostKept = 100'000;
  const Keeping usual;
  const auto archive = root.flag("archive", usual.archive);
  if (!archive) return failure(archive.error());
  const auto store = root.text("backup_store", usual.backup_store);
  if (!store) return failure(store.error());
  const auto kept = root.count("keep_backups", 1, kMostKept, usual.keep_backups);
  if (!kept) return failure(kept.error());
  return root.text("mirror", usual.mirror).map([&](const std::string& mirror) {
    return Keeping{*archive, *store, *kept, mirror};
  });
}

Result<OutsideSettings> read_outside(const Toml& table) {
  const auto address = table.parsed("service", parse_outside_address);
  if (!address) return failure(address.error());
  OutsideSettings settings{.service = to_string(*address)};
  std::vector<std::pair<std::string, std::string*>> texts{{"ca", &settings.ca},
                                                          {"certificate", &settings.certificate},
                                                          {"key", &settings.key},
                                                          {"server_name", &settings.server_name}};
  std::vector<std::string> keys{"service", "endpoints"};
  if (address->kind == OutsideKind::etcd) {
    texts.insert(texts.end(),
                 {{"user", &settings.user}, {"password_file", &settings.password_file}});
    keys.emplace_back("compact");
  } else {
    texts.insert(texts.end(), {{"msp_id", &settings.msp_id}, {"msp", &settings.msp}});
  }
  for (const auto& [key, field] : texts) {
    keys.push_back(key);
    const auto text = table.text(key, "");
    if (!text) return failure(text.error());
    *field = *text;
  }
  if (auto known = table.allow_only(keys); !known) return failure(known.error());
  const auto compact = table.flag("compact", settings.compact);
  if (!compact) return failure(compact.error());
  settings.compact = *compact;

  if (const Toml* list = table.find("endpoints")) {
    const auto spelled = list->as_spelled();
    if (!spelled) return failure(spelled.error());
    for (const std::string& piece : split(*spelled, ',')) {
      const auto endpoint = parse_address(piece);
      if (!endpoint) return list->error("endpoints: " + endpoint.error().message);
      settings.endpoints.push_back(to_string(*endpoint));
    }
  }
  if (settings.certificate.empty() != settings.key.empty()) {
    return table.error("certificate and key go together");
  }
  if (settings.ca.empty() && !(settings.key.empty() && settings.server_name.empty())) {
    return table.error("certificate, key and server_name are for TLS, which takes a ca");
  }
  if (settings.user.empty() != settings.password_file.empty()) {
    return table.error("user and password_file go together");
  }
  if (address->kind == OutsideKind::fabric && (settings.msp_id.empty() || settings.msp.empty())) {
    return table.error("a Fabric orderer takes msp_id and msp");
  }
  return settings;
}

Result<std::vector<OutsideSettings>> read_all_outside(const Toml& root) {
  const auto tables = root.tables("outside");
  if (!tables) return failure(tables.error());
  std::vector<OutsideSettings> all;
  for (const Toml& table : *tables) {
    auto settings = read_outside(table);
    if (!settings) return failure(settings.error());
    if (std::ranges::count(all, settings->service, &OutsideSettings::service) > 0) {
      return table.error(settings->service + " has an [[outside]] table already");
    }
    all.push_back(std::move(*settings));
  }
  return all;
}

std::string keeping_lines(const Keeping& keeping) {
  std::string text = "\n# Whether it keeps every block, in place of pruning old ones.\n";
  text += std::string("archive = ") + (keeping.archive ? "true" : "false") + "\n";
  text += "\n# The folder that takes its backups, best on another disk; \"\" for none.\n";
  text += "backup_store = " + toml_string(keeping.backup_store) + "\n";
  text += "keep_backups = " + std::to_string(keeping.keep_backups) + "\n";
  text += "\n# A client's profile for a second cluster, which then mirrors the registry.\n";
  return text + "mirror = " + toml_string(keeping.mirror) + "\n";
}

Result<> check_is_node_folder(const fs::path& folder) {
  std::error_code problem;
  if (fs::exists(full_path(folder).parent_path() / kUnfinishedRestore, problem)) {
    return invalid(shown(folder) +
                   " is part of a restore that has not finished; run `quorate restore` again");
  }
  if (fs::exists(folder / kSettingsFile, problem) || problem) return {};
  std::string remedy = "`quorate init DIR` makes one folder for each member";
  if (fs::exists(folder / "n1" / kSettingsFile, problem)) remedy = "try " + shown(folder / "n1");
  if (folder.filename() == kSettingsFile) remedy = "name the folder that holds this file";
  return invalid(shown(folder) + " is not a member's folder, as it has no " + kSettingsFile + "; " +
                 remedy);
}

}  // namespace

Result<NodeConfig> read_node_config(const fs::path& folder) {
  const auto root =
      check_is_node_folder(folder).and_then([&] { return Toml::read(folder / kSettingsFile); });
  if (!root) return failure(root.error());
  const auto known = root->check_version(kVersion).and_then([&] {
    return root->allow_only({"version", "name", "listen", "allow_faults", "log_level", "archive",
                             "backup_store", "keep_backups", "mirror", "application", "outside"});
  });
  if (!known) return failure(known.error());
  const auto name = root->parsed("name", parse_name);
  if (!name) return failure(name.error());
  const auto listen = root->parsed("listen", parse_address);
  if (!listen) return failure(listen.error());
  const auto allow_faults = root->flag("allow_faults", false);
  if (!allow_faults) return failure(allow_faults.error());
  const auto level = root->parsed("log_level", parse_level, "info");
  if (!level) return failure(level.error());
  const auto keeping = read_keeping(*root);
  if (!keeping) return failure(keeping.error());
  const auto application = root->parsed("application", parse_optional_address, "");
  if (!application) return failure(application.error());
  const auto outside = read_all_outside(*root);
  if (!outside) return failure(outside.error());
  const auto identity = read_identity(folder);
  if (!identity) return failure(identity.error());
  return NodeConfig{.name = *name,
                    .listen = *listen,
                    .allow_faults = *allow_faults,
                    .log_level = *level,
                    .identity = *identity,
                    .keeping = *keeping,
                    .outside = *outside,
                    .application = *application};
}

Result<> write_node_config(const fs::path& folder, const NodeConfig& config) {
  std::string text = "# One Quorate member's own settings. It reads them when it starts.\n";
  text += "version = " + std::to_string(kVersion) + "\n";
  text += "name = " + toml_string(config.name) + "\n";
  text += "\n# Where it listens, for members and clients alike.\n";
  text += "listen = " + toml_string(to_string(config.listen)) + "\n";
  text += "\n# Whether an operator may break it on purpose with `quorate fault`.\n";
  text += std::string("allow_faults = ") + (config.allow_faults ? "true" : "false") + "\n";
  text += "\n# HOST:PORT of its own copy of your application; \"\" for none.\n";
  text += "application = " + toml_string(config.application ? to_string(*config.application) : "");
  text += "\n\n# " + in_words(level_names(), "or") + "\n";
  text +=
      "log_level = " + toml_string(level_names().at(static_cast<std::size_t>(config.log_level)));
  return write_file(folder / kKeyFile, config.identity.key_pem, {.secret = true})
      .and_then([&] {
        return write_file(folder / kCertificateFile,
                          certificate_to_pem(config.identity.certificate));
      })
      .and_then([&] {
        return write_file(folder / kSettingsFile, text + "\n" + keeping_lines(config.keeping));
      });
}

}  // namespace quorate
