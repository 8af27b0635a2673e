// `quorate member list` and `history`, `user list` and `settings show`.
#include <algorithm>

#include "cli/governance.h"
#include "cli/output.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

/// The median of the scores that the voters give it now; nothing if none keeps any.
std::optional<std::uint32_t> live_score(const ClusterPicture& picture, const std::string& name) {
  std::vector<std::uint32_t> scores;
  for (const MemberPicture& observer : picture.members) {
    if (!observer.view.status || observer.view.status->bit_heights.empty()) continue;
    for (const MemberStatus& row : observer.view.status->members) {
      if (row.name == name) scores.push_back(row.score);
    }
  }
  if (scores.empty()) return std::nullopt;
  std::ranges::sort(scores);
  return scores[(scores.size() - 1) / 2];
}

void print_members(const Options& options, const Roster& roster, const ClusterPicture& picture) {
  Json::Value out;
  out["epoch"] = roster.epoch.number;
  out["open_invitations"] = roster.open_invitations;
  out["summary"] = picture.summary;
  std::vector<std::vector<std::string>> rows{
      {"MEMBER", "ROLE", "CONDITION", "MAY STOP", "HEIGHT", "SCORE", "ADDRESS", "FINGERPRINT"}};
  for (const Member& member : roster.epoch.members) {
    const MemberPicture* found = picture.find(member.name);
    const MemberPicture seen = found != nullptr ? *found : MemberPicture{};
    const std::optional<std::uint32_t> score = live_score(picture, member.name);
    Json::Value& item = out["members"].append({});
    item["name"] = member.name;
    item["role"] = std::string(to_string(member.role));
    item["address"] = member.address;
    item["fingerprint"] = fingerprint(member.certificate);
    item["condition"] = std::string(to_string(seen.condition));
    item["safe_to_stop"] = seen.safe_to_stop;
    item["height"] = seen.height;
    item["score"] = score ? Json::Value(*score) : Json::Value();
    rows.push_back({member.name, item["role"].asString(), std::string(describe(seen.condition)),
                    seen.safe_to_stop ? "yes" : "no", std::to_string(seen.height),
                    score ? std::to_string(*score) : "-", member.address,
                    brief_fingerprint(item["fingerprint"].asString())});
  }
  if (options.json) return print_json(out);
  print_table(rows);
  print("\nEpoch " + std::to_string(roster.epoch.number) + ". " + picture.summary);
  if (roster.open_invitations > 0)
    print("Unused invitations: " + std::to_string(roster.open_invitations) + ".");
}

}  // namespace

int run_member_list(const Options& options) {
  return with_client(options, [&](Client& client) {
    const auto roster = client.roster();
    if (!roster) return fail(roster.error());
    const auto picture = client.picture();
    if (!picture) return fail(picture.error());
    print_members(options, *roster, *picture);
    return kExitDone;
  });
}

int run_member_history(const Options& options) {
  return with_roster(options, [&](const Roster& roster) {
    Json::Value out;
    out["epochs"] = Json::arrayValue;
    std::vector<std::vector<std::string>> rows{
        {"EPOCH", "AFTER BLOCK", "CAUSE", "VOTERS", "CHANGES"}};
    for (const EpochSummary& epoch : roster.history) {
      Json::Value& item = out["epochs"].append({});
      item["number"] = epoch.number;
      item["after_height"] = epoch.after_height;
      item["cause"] = std::string(to_string(epoch.cause));
      item["voters"] = json_list(epoch.voters);
      item["changes"] = json_list(epoch.changes);
      rows.push_back({std::to_string(epoch.number), std::to_string(epoch.after_height),
                      item["cause"].asString(), std::to_string(epoch.voters.size()),
                      in_words(epoch.changes)});
    }
    options.json ? print_json(out) : print_table(rows);
  });
}

int run_user_list(const Options& options) {
  return with_roster(options, [&](const Roster& roster) {
    Json::Value out;
    out["users"] = Json::arrayValue;
    std::vector<std::vector<std::string>> rows{{"USER", "ROLE", "FINGERPRINT"}};
    for (const User& user : roster.epoch.users) {
      Json::Value& item = out["users"].append({});
      item["name"] = user.name;
      item["role"] = std::string(to_string(user.role));
      item["fingerprint"] = fingerprint(user.certificate);
      rows.push_back({user.name, item["role"].asString(), item["fingerprint"].asString()});
    }
    options.json ? print_json(out) : print_table(rows);
  });
}

int run_settings_show(const Options& options) {
  return with_roster(options, [&](const Roster& roster) {
    const std::vector<SettingInfo> infos = setting_infos();
    Json::Value out;
    out["epoch"] = roster.epoch.number;
    std::vector<std::vector<std::string>> rows{{"KEY", "VALUE", "MEANING"}};
    for (const SettingText& setting : to_text(roster.epoch.settings)) {
      out["settings"][setting.key] = setting.value;
      rows.push_back({setting.key, setting.value,
                      std::ranges::find(infos, setting.key, &SettingInfo::key)->meaning});
    }
    options.json ? print_json(out) : print_table(rows);
  });
}

}  // namespace quorate::cli
