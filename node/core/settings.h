// The settings that all members of a cluster share, and their spelling in flags and files.
#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate {

struct Settings {
  std::string ordering = "lft";
  Duration heartbeat = std::chrono::milliseconds(100);
  std::uint32_t dead_after = 5;
  /// For how many requests of the whole cluster a request's result is kept for retries.
  Position retry_window = 200'000;

  /// Whether voters may lie, rather than only stop.
  [[nodiscard]] bool tolerates_liars() const { return ordering != "raft"; }
  /// How long an engine first waits for a leader.
  [[nodiscard]] Duration base_timeout() const { return heartbeat * 5; }

  friend bool operator==(const Settings&, const Settings&) = default;
};

/// One setting as text. Stored this way, a later release can add settings to the same format.
struct SettingText {
  std::string key;
  std::string value;

  static auto fields(auto& self) { return std::tie(self.key, self.value); }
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
[[nodiscard]] std::vector<SettingText> to_text(const Settings& settings);
[[nodiscard]] Result<Settings> parse_settings(const std::vector<SettingText>& texts);

}  // namespace quorate
