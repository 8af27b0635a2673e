// The settings that all members of a cluster share, and their spelling in flags and files.
#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate {

enum class Approval : std::uint8_t {
  manual,     ///< Every proposal needs operators' signatures.
  automatic,  ///< Joins, and removals of the dead, need none.
};

struct Settings {
  /// An engine's name. Under audit, the candidates for the ordering service, parted by commas.
  std::string ordering = "lft";
  /// The voters trust no ordering service: they audit it, and replace a bad one.
  bool audit = false;
  /// A voter audits after this many blocks, or sooner if nothing else is coming.
  std::uint32_t audit_every = 1;
  /// How many members vote; 0 for all.
  std::uint32_t committee = 0;
  Duration heartbeat = std::chrono::milliseconds(100);
  std::uint32_t dead_after = 5;
  Duration remove_after = std::chrono::minutes(10);
  Approval approval = Approval::manual;
  std::uint32_t approvals = 1;
  /// 0, written "default", leaves it to `voter_floor`.
  std::uint32_t min_voters = 0;
  /// For how many requests of the whole cluster a request's result is kept for retries.
  Position retry_window = 200'000;
  /// Writes between state versions.
  std::uint64_t version_every = 1'000'000;

  [[nodiscard]] std::vector<std::string> candidates() const;
  /// The candidate that serves as the ordering service with this number.
  [[nodiscard]] std::string candidate(std::uint64_t service) const;
  /// Whether voters may lie, rather than only stop.
  [[nodiscard]] bool tolerates_liars() const { return audit || ordering != "raft"; }
  /// The fewest voters that can lose one of their number.
  [[nodiscard]] std::uint32_t fewest_tolerant() const { return tolerates_liars() ? 4 : 3; }
  /// Automatic removal leaves at least this many voters.
  [[nodiscard]] std::uint32_t voter_floor() const {
    return min_voters > 0 ? min_voters : fewest_tolerant();
  }
  /// How long an engine first waits for a leader.
  [[nodiscard]] Duration base_timeout() const { return heartbeat * 5; }

  friend bool operator==(const Settings&, const Settings&) = default;
};

/// One setting as text. Stored this way, a later release can add settings to the same format.
struct SettingText {
  std::string key;
  std::string value;

  static auto fields(auto& self) { return std::tie(self.key, self.value); }
  friend bool operator==(const SettingText&, const SettingText&) = default;
};

struct SettingInfo {
  std::string key;
  std::string meaning;
};

/// Every setting, in the order of the manual.
[[nodiscard]] std::vector<SettingInfo> setting_infos();
/// "lft", "raft" and "pbft".
[[nodiscard]] std::vector<std::string> engine_names();

/// Sets one setting from its text, or says what is wrong and changes nothing.
[[nodiscard]] Result<> apply_setting(Settings& settings, std::string_view key,
                                     std::string_view value);
/// Refuses settings that are each valid but do not go together.
[[nodiscard]] Result<> check_settings(const Settings& settings);
[[nodiscard]] std::vector<SettingText> to_text(const Settings& settings);
/// What an epoch's record holds. Records are hashed and signed, so a setting that a release adds is
/// left out while it has its default: the old epochs then encode as they always did.
[[nodiscard]] std::vector<SettingText> to_record(const Settings& settings);
[[nodiscard]] Result<Settings> parse_settings(const std::vector<SettingText>& texts);

}  // namespace quorate
