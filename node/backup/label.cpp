#include "backup/label.h"

#include <algorithm>
#include <array>

#include "backup/record.h"
#include "config/cluster_file.h"

namespace quorate::backup {
namespace {

constexpr std::uint64_t kLabelVersion = 1;

constexpr auto kLabelNumbers = std::to_array<std::pair<const char*, std::uint64_t BackupLog::*>>({
    {"state_version", &BackupLog::version},
    {"height", &BackupLog::height},
    {"keys", &BackupLog::keys},
    {"size_bytes", &BackupLog::size_bytes},
    {"started_ms", &BackupLog::started_ms},
    {"ended_ms", &BackupLog::ended_ms},
});

Result<Hash> parse_hash(std::string_view text) {
  if (const auto hash = Hash::from_hex(text)) return *hash;
  return invalid("a hash has 64 hexadecimal digits");
}

Result<Label> label_in(const Toml& root) {
  if (auto known = root.check_version(kLabelVersion); !known) return failure(known.error());
  Label label;
  for (const auto& [key, field] : kLabelNumbers) {
    const auto number = root.count(key, 0, Toml::kLargest);
    if (!number) return failure(number.error());
    label.log.*field = *number;
  }
  for (const auto& [key, field] :
       {std::pair{"cluster", &label.cluster}, std::pair{"digest", &label.log.digest},
        std::pair{"sealed_log", &label.sealed_log}}) {
    const auto hash = root.parsed(key, parse_hash);
    if (!hash) return failure(hash.error());
    *field = *hash;
  }
  const auto survivor = root.flag("survivor");
  if (!survivor) return failure(survivor.error());
  label.log.survivor = *survivor;
  return root.parsed("made_by", parse_name).map([&](std::string name) {
    label.log.made_by = std::move(name);
    return label;
  });
}

}  // namespace

std::string label_text(const Label& label) {
  std::string text = "version = " + std::to_string(kLabelVersion) + "\n" +
                     toml_line("cluster", label.cluster.hex()) +
                     toml_line("made_by", label.log.made_by) +
                     "survivor = " + (label.log.survivor ? "true" : "false") + "\n";
  for (const auto& [key, field] : kLabelNumbers) {
    text += std::string(key) + " = " + std::to_string(label.log.*field) + "\n";
  }
  return text + toml_line("digest", label.log.digest.hex()) +
         toml_line("sealed_log", label.sealed_log.hex());
}

Result<Label> read_label(Source& source) {
  auto label = source.part(kLabelPart)
                   .and_then([&](const Bytes& text) {
                     return Toml::parse(text, source.place() + "/" + kLabelPart);
                   })
                   .and_then(label_in);
  if (label) label->log.path = source.place();
  return label;
}

std::string writer_name(const Hash& cluster, const std::string& member) {
  return cluster.brief() + "-" + member;
}

Result<std::vector<Listed>> list_backups(Store& store, const OnUnreadable& on_unreadable) {
  return store.names().map([&](const std::vector<std::string>& names) {
    std::vector<Listed> found;
    for (const std::string& name : names) {
      const auto source = store.open(name);
      auto label = read_label(*source);
      if (!label) {
        if (on_unreadable && (source->part(kLabelPart) || source->part(kLogPart)))
          on_unreadable(label.error());
        continue;
      }
      const auto log = source->part(kLogPart);
      const bool whole = log && sha256(*log) == label->sealed_log &&
                         source->part(kRegistryPart).has_value() &&
                         source->snapshot_bytes() == label->log.size_bytes;
      found.push_back({name, std::move(*label), whole});
    }
    std::ranges::sort(found, is_older, [](const Listed& one) { return one.label.log; });
    return found;
  });
}

}  // namespace quorate::backup
