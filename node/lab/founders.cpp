#include "lab/founders.h"

#include <algorithm>

#include "config/toml.h"
#include "core/amendment.h"
#include "core/limits.h"
#include "core/text.h"
#include "lab/phrase.h"

namespace quorate::lab {
namespace {

using Names = std::vector<std::string>;

/// Calls `read` with each text of the list at `key`, and blames its line for a refusal.
template <class Read>
Result<> read_each(const Toml& table, std::string_view key, const Read& read) {
  const Toml* list = table.find(key);
  if (list == nullptr) return {};
  if (list->kind() != Toml::Kind::array) return list->error(in_quotes(key) + " must be a list");
  for (const Toml& element : list->children()) {
    const auto text = element.as_text();
    if (!text) return failure(text.error());
    if (const Result<> taken = read(*text); !taken) return element.error(taken.error().message);
  }
  return {};
}

Result<> read_names(const Toml& cluster, Scenario& scenario) {
  Names& names = scenario.founders.names;
  auto read = read_each(cluster, "names", [&](const std::string& name) -> Result<> {
    if (std::ranges::count(names, name) > 0) return invalid(in_quotes(name) + " is listed twice");
    if (names.size() == limits::kMembers) {
      return invalid("a cluster has at most " + std::to_string(limits::kMembers) + " members");
    }
    return check_name(names.emplace_back(name));
  });
  if (!read || names.empty()) return read;
  if (cluster.find("members") != nullptr && scenario.members != names.size()) {
    return cluster.find("members")->error("'members' must be " + std::to_string(names.size()) +
                                          ", the number of 'names'");
  }
  scenario.members = static_cast<std::uint32_t>(names.size());
  return {};
}

Result<> read_roles(const Toml& cluster, Scenario& scenario) {
  const Names names = founder_names(scenario);
  Names seen;
  const auto read_role = [&](std::string_view key, Names& holders) {
    return read_each(cluster, key, [&](const std::string& name) -> Result<> {
      if (std::ranges::count(names, name) == 0) return invalid(unknown_word("member", name, names));
      if (std::ranges::count(seen, name) > 0) return invalid(in_quotes(name) + " is listed twice");
      holders.push_back(seen.emplace_back(name));
      return {};
    });
  };
  Founders& founders = scenario.founders;
  return read_role("voters", founders.voters)
      .and_then([&] { return read_role("joining", founders.joining); })
      .and_then([&]() -> Result<> {
        if (founders.joining.empty() || !founders.voters.empty()) return {};
        return cluster.find("joining")->error("'joining' needs a list of 'voters'");
      });
}

Result<> read_links(const Toml& network, Scenario& scenario) {
  const Names names = founder_names(scenario);
  return read_each(network, "links", [&](const std::string& text) {
    Phrase phrase(text);
    const Link& link = scenario.network.links.emplace_back(Link{
        .one = phrase.member(names), .other = phrase.member(names), .delay = phrase.duration()});
    if (link.one == link.other) phrase.refuse("a link joins two different members");
    if (link.delay > std::chrono::minutes(1)) phrase.refuse("a link's delay is at most 1m");
    return phrase.finish();
  });
}

std::string list_toml(const std::string& key, const Names& texts, const std::string& gap) {
  std::string list;
  for (const std::string& text : texts) list += (list.empty() ? "" : "," + gap) + toml_string(text);
  return texts.empty() ? "" : key + " = [" + list + "]\n";
}

}  // namespace

Result<> read_founders(const Toml& root, Scenario& scenario) {
  return root.table("cluster")
      .and_then([&](const Toml& cluster) {
        return read_names(cluster, scenario).and_then([&] {
          return read_roles(cluster, scenario);
        });
      })
      .and_then([&] { return root.table("network"); })
      .and_then([&](const Toml& network) { return read_links(network, scenario); });
}

std::string founders_toml(const Founders& founders) {
  return list_toml("names", founders.names, " ") + list_toml("voters", founders.voters, " ") +
         list_toml("joining", founders.joining, " ");
}

std::string links_toml(const std::vector<Link>& links) {
  Names texts;
  for (const Link& link : links) {
    texts.push_back(link.one + " " + link.other + " " + format_duration(link.delay));
  }
  return list_toml("links", texts, "\n  ");
}

void seat(const Founders& founders, Epoch& epoch) {
  seat_founders(epoch);
  if (founders.voters.empty()) return;
  for (Member& member : epoch.members) {
    member.role = MemberRole::standby;
    if (std::ranges::count(founders.voters, member.name) > 0) member.role = MemberRole::voter;
    if (std::ranges::count(founders.joining, member.name) > 0) member.role = MemberRole::joining;
    if (member.name == founders.voters.front()) epoch.first_leader = member.id;
  }
}

}  // namespace quorate::lab
