#include "core/settings.h"

#include <algorithm>
#include <array>

#include "core/limits.h"
#include "core/outside_address.h"
#include "core/text.h"

namespace quorate {
namespace {

using namespace std::chrono_literals;

struct Definition {
  std::string_view key;
  std::string_view meaning;
  Result<> (*read)(Settings&, std::string_view);
  std::string (*write)(const Settings&);
};

Result<> read_word(std::string& field, std::string_view text, std::string_view kind,
                   const std::vector<std::string>& words) {
  const std::string word = lower_case(trimmed(text));
  if (std::ranges::find(words, word) == words.end()) {
    return invalid(unknown_word(kind, text, words));
  }
  field = word;
  return {};
}

Result<> read_candidates(std::string& field, std::string_view text) {
  constexpr std::size_t kMostCandidates = 16;
  const std::vector<std::string> pieces = split(text, ',');
  if (pieces.size() > kMostCandidates) return invalid("there may be at most 16 candidates");
  std::string list;
  for (const std::string& piece : pieces) {
    std::string name;
    if (is_outside(piece)) {
      const auto address = parse_outside_address(piece);
      if (!address) return failure(address.error());
      name = to_string(*address);
    } else if (auto read = read_word(name, piece, "engine", engine_names()); !read) {
      if (piece.find(':') == std::string::npos) return read;
      return invalid(in_quotes(piece) +
                     " is no candidate; a further endpoint follows a '+', as in "
                     "etcd://a:2379+b:2379");
    }
    list += (list.empty() ? "" : ",") + name;
  }
  field = list;
  return {};
}

template <class Number>
Result<> read_count(Number& field, std::string_view text, std::uint64_t least, std::uint64_t most) {
  const auto count = parse_count(text, least, most);
  if (!count) return failure(count.error());
  field = static_cast<Number>(*count);
  return {};
}

Result<> read_duration(Duration& field, std::string_view text, Duration least, Duration most) {
  const auto duration = parse_duration(text);
  if (!duration) return failure(duration.error());
  if (*duration < least || *duration > most) {
    return invalid(in_quotes(text) + " is not between " + format_duration(least) + " and " +
                   format_duration(most));
  }
  field = *duration;
  return {};
}

constexpr std::array kDefinitions{
    Definition{
        "ordering",
        "The engine that orders blocks: lft, raft or pbft; with audit, a list that may hold "
        "etcd://HOST:PORT and fabric://HOST:PORT/CHANNEL",
        [](Settings& to, std::string_view text) { return read_candidates(to.ordering, text); },
        [](const Settings& from) { return from.ordering; }},
    Definition{"audit", "Whether the voters audit the ordering service and replace a bad one",
               [](Settings& to, std::string_view text) {
                 std::string word;
                 return read_word(word, text, "value", {"true", "false", "on", "off"}).map([&] {
                   to.audit = word == "true" || word == "on";
                 });
               },
               [](const Settings& from) { return std::string(from.audit ? "true" : "false"); }},
    Definition{"audit_every", "How many blocks a voter lets pass between its audits, under load",
               [](Settings& to, std::string_view text) {
                 return read_count(to.audit_every, text, 1, 100);
               },
               [](const Settings& from) { return std::to_string(from.audit_every); }},
    Definition{"committee", "How many members vote, the most reliable ones; 0 for all",
               [](Settings& to, std::string_view text) {
                 return read_count(to.committee, text, 0, limits::kMembers);
               },
               [](const Settings& from) { return std::to_string(from.committee); }},
    Definition{"heartbeat", "The time between heartbeats; engines wait five of them for a leader",
               [](Settings& to, std::string_view text) {
                 return read_duration(to.heartbeat, text, 5ms, 1min);
               },
               [](const Settings& from) { return format_duration(from.heartbeat); }},
    Definition{"dead_after", "How many heartbeats a member may leave unanswered and not be dead",
               [](Settings& to, std::string_view text) {
                 return read_count(to.dead_after, text, 1, 100'000);
               },
               [](const Settings& from) { return std::to_string(from.dead_after); }},
    Definition{"remove_after", "How long a member is dead before its removal is proposed",
               [](Settings& to, std::string_view text) {
                 return read_duration(to.remove_after, text, 0s, 87'600h);
               },
               [](const Settings& from) { return format_duration(from.remove_after); }},
    Definition{"approval", "Whether joins and removals of the dead need signatures: manual or auto",
               [](Settings& to, std::string_view text) {
                 std::string word;
                 return read_word(word, text, "kind of approval", {"manual", "auto"}).map([&] {
                   to.approval = word == "auto" ? Approval::automatic : Approval::manual;
                 });
               },
               [](const Settings& from) {
                 return std::string(from.approval == Approval::automatic ? "auto" : "manual");
               }},
    Definition{"approvals", "How many operators must sign a proposal",
               [](Settings& to, std::string_view text) {
                 return read_count(to.approvals, text, 1, limits::kUsers);
               },
               [](const Settings& from) { return std::to_string(from.approvals); }},
    Definition{"min_voters",
               "Automatic removal stops at this many voters; by default 4, or 3 for raft",
               [](Settings& to, std::string_view text) {
                 if (lower_case(trimmed(text)) != "default") {
                   return read_count(to.min_voters, text, 1, limits::kMembers);
                 }
                 to.min_voters = 0;
                 return Result<>();
               },
               [](const Settings& from) {
                 return from.min_voters > 0 ? std::to_string(from.min_voters) : "default";
               }},
    Definition{"retry_window", "For how many requests a result is kept, so that a retry is safe",
               [](Settings& to, std::string_view text) {
                 return read_count(to.retry_window, text, 10, 10'000'000);
               },
               [](const Settings& from) { return std::to_string(from.retry_window); }},
    Definition{"version_every",
               "How many writes lie between state versions, and so between backups",
               [](Settings& to, std::string_view text) {
                 return read_count(to.version_every, text, 1, 1'000'000'000'000);
               },
               [](const Settings& from) { return std::to_string(from.version_every); }},
};
/// The settings after these are in a record only if they are not at their defaults.
constexpr std::size_t kAlwaysRecorded = 11;

}  // namespace

std::vector<std::string> Settings::candidates() const {
  return split(ordering, ',');
}

std::string Settings::candidate(std::uint64_t service) const {
  const std::vector<std::string> all = candidates();
  return all.at(service % all.size());
}

std::vector<SettingInfo> setting_infos() {
  std::vector<SettingInfo> infos;
  infos.reserve(kDefinitions.size());
  for (const Definition& each : kDefinitions) {
    infos.push_back({std::string(each.key), std::string(each.meaning)});
  }
  return infos;
}

std::vector<std::string> engine_names() {
  return {"lft", "raft", "pbft"};
}

Result<> apply_setting(Settings& settings, std::string_view key, std::string_view value) {
  std::string name = lower_case(trimmed(key));
  std::ranges::replace(name, '-', '_');
  std::vector<std::string> keys;
  for (const Definition& each : kDefinitions) {
    if (each.key == name) {
      const Result<> read = each.read(settings, value);
      if (!read) return invalid(name + ": " + read.error().message);
      return {};
    }
    keys.emplace_back(each.key);
  }
  return invalid(unknown_word("setting", key, keys));
}

Result<> check_settings(const Settings& settings) {
  if (!settings.audit && is_outside(settings.ordering)) {
    return invalid("ordering: an outside service (" + settings.ordering + ") needs audit = true");
  }
  if (!settings.audit && settings.candidates().size() > 1) {
    return invalid("ordering: a list of candidates (" + settings.ordering +
                   ") needs audit = true; without audit, name one engine");
  }
  if (settings.committee > 0 && settings.committee < settings.fewest_tolerant()) {
    return invalid("committee: " + std::to_string(settings.committee) + " voters under " +
                   settings.ordering + " can lose nobody; choose at least " +
                   std::to_string(settings.fewest_tolerant()) + ", or 0 for all members");
  }
  return {};
}

std::vector<SettingText> to_text(const Settings& settings) {
  std::vector<SettingText> texts;
  texts.reserve(kDefinitions.size());
  for (const Definition& each : kDefinitions) {
    texts.push_back({std::string(each.key), each.write(settings)});
  }
  return texts;
}

std::vector<SettingText> to_record(const Settings& settings) {
  std::vector<SettingText> texts;
  for (const Definition& each : kDefinitions) {
    std::string value = each.write(settings);
    if (texts.size() < kAlwaysRecorded || value != each.write(Settings())) {
      texts.push_back({std::string(each.key), std::move(value)});
    }
  }
  return texts;
}

Result<Settings> parse_settings(const std::vector<SettingText>& texts) {
  Settings settings;
  for (const SettingText& text : texts) {
    const Result<> applied = apply_setting(settings, text.key, text.value);
    if (!applied) return failure(applied.error());
  }
  return settings;
}

}  // namespace quorate
