#include "lab/search/episodes.h"

#include <algorithm>
#include <array>

#include "core/text.h"
#include "lab/action.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

std::string lasting(Duration duration) {
  return "for " + format_duration(duration);
}

/// From a blink to long enough for a leader or two to be given up.
Duration any_time(Script& script) {
  return script.time(script.one_in(2) ? 1ms : script.timeout() / 2, 4 * script.timeout());
}

Duration long_time(Script& script) {
  return script.time(script.timeout(), 4 * script.timeout());
}

std::string any_kind(Script& script) {
  return script.pick({"proposal", "vote", "vote", "commit", "fail", "elect", "sync", "batch",
                      "catch-up", "heartbeat", "consensus", "any"});
}

std::string another(Script& script, const std::string& member) {
  Names others = script.members();
  std::erase(others, member);
  return script.pick(others);
}

Time stop_one(Script& script, Time at) {
  const Duration time = any_time(script);
  script.add(at, {script.pick({"crash", "crash", "pause"}), script.anyone(), lasting(time)});
  return at + time;
}

Time crash_many(Script& script, Time at) {
  const bool all = script.one_in(2);
  const Duration longest = any_time(script);
  for (const std::string& member : script.members()) {
    if (!all && script.one_in(2)) continue;
    script.add(at, {"crash", member, lasting(script.time(1ms, longest))});
  }
  return at + longest;
}

Time partition(Script& script, Time at) {
  const Duration time = any_time(script);
  if (script.one_in(3)) {
    script.add(at, {"isolate", script.anyone(), lasting(time)});
  } else {
    script.add(at, {"split", script.groups(false), lasting(time)});
  }
  return at + time;
}

Time spoil_links(Script& script, Time at) {
  const Duration time = long_time(script);
  const std::string member = script.pick(script.members());
  switch (script.number(0, 3)) {
    case 0:
      script.add(at, {"cut", member, another(script, member), lasting(time)});
      break;
    case 1:
      script.add(at, {"partition", member + "/" + another(script, member), lasting(time)});
      break;
    case 2:
      script.add(at, {"delay", script.anyone(),
                      format_duration(script.time(10ms, 2 * script.timeout())), lasting(time)});
      break;
    default:
      script.add(at, {"drop", script.anyone(), std::to_string(script.number(10, 80)) + "%",
                      lasting(time)});
  }
  return at + time;
}

/// One kind of message is lost, or arrives much later, between some members.
Time intercept(Script& script, Time at) {
  const Duration time = any_time(script);
  const std::size_t all = script.members().size();
  const std::string verb = script.pick({"lose", "hold"});
  const std::string each =
      verb == "hold" && script.one_in(2) ? "each " + format_duration(any_time(script)) : "";
  script.add(at, {verb, any_kind(script), script.one_in(2) ? "" : "from " + script.some(all),
                  script.one_in(3) ? "" : "to " + script.some(all), each, lasting(time)});
  return at + time;
}

/// Each of the next rounds, views or terms has a partition of its own.
Time split_rounds(Script& script, Time at, bool with_twins) {
  const Duration time = 2 * long_time(script);
  const std::uint32_t rounds = script.number(2, 7);
  std::string groups = script.groups(with_twins);
  for (std::uint32_t round = 0; round < rounds; ++round) {
    if (!script.one_in(3)) groups = script.groups(with_twins);
    script.add(at, {"split", groups, "round", "+" + std::to_string(round), lasting(time)});
  }
  return at + time;
}

Time partition_rounds(Script& script, Time at) {
  return split_rounds(script, at, false);
}

/// Proposals and votes reach only some, so a few members decide what the rest never hear of. Then
/// those few may vanish, and the rest must come to the same decision without them.
Time narrow_quorum(Script& script, Time at, const Names& twinned) {
  const Duration time = script.time(script.timeout(), 2 * script.timeout()) + script.timeout();
  Names deaf = script.shuffled(script.members());
  std::ranges::stable_partition(
      deaf, [&](const std::string& member) { return std::ranges::count(twinned, member) > 0; });
  const std::uint32_t few = script.number(1, std::max(script.spare(), 1U));
  const Names witnesses(deaf.end() - few, deaf.end());
  deaf.resize(deaf.size() - few);
  Names blind;
  if (!twinned.empty() || script.one_in(2)) blind.assign(deaf.end() - few, deaf.end());
  for (const std::string& member : twinned) {
    deaf.push_back(member + kTwinMark);
    blind.push_back(member + kTwinMark);
  }

  const std::string rounds =
      script.one_in(3) ? "" : "round +" + std::to_string(script.number(0, 2));
  const std::string kind = script.vote_kind();
  script.add(at, {"lose", kind, "to", with_commas(deaf), rounds, lasting(time)});
  if (!blind.empty())
    script.add(at, {"lose proposal to", with_commas(blind), rounds, lasting(time)});

  const Duration absence = time + script.time(script.timeout(), 2 * script.timeout());
  const std::string blow = script.pick({"isolate", "isolate", "isolate", "crash", "blackout"});
  for (const std::string& witness : witnesses) {
    script.add(at, {"trap", witness, script.one_in(8) ? "vote" : "commit", blow, lasting(absence)});
  }
  return at + absence;
}

Time votes_to_some(Script& script, Time at) {
  return narrow_quorum(script, at, {});
}

/// In each of the next rounds one member alone sees the quorum, and is slow to tell of it. That
/// leaves rival certificates in different hands.
Time secret_quorums(Script& script, Time at) {
  const std::uint32_t rounds = script.number(2, 4);
  const Duration time = 3 * rounds * script.timeout();
  const std::string kind = script.vote_kind();
  std::string witness = script.pick(script.members());
  for (std::uint32_t round = 1; round <= rounds; ++round) {
    witness = another(script, witness);
    Names deaf = script.members();
    std::erase(deaf, witness);
    const Duration late = script.time(script.timeout() / 4, 2 * script.timeout());
    script.add(at, {"lose", kind, "to", with_commas(deaf), "round", "+" + std::to_string(round),
                    lasting(time)});
    script.add(at, {"hold consensus from", witness, "round", "+" + std::to_string(round + 1),
                    "each", format_duration(late), lasting(time)});
  }
  script.add(at, {"lose sync", lasting(time)});
  script.add(at, {"lose catch-up", lasting(time)});
  script.add(at + script.timeout(), {"trap any commit isolate", lasting(time)});
  return at + time;
}

/// One leader after another loses touch as it proposes, and keeps a tail that nobody else has. The
/// first member to commit after that is struck too.
Time orphan_tails(Script& script, Time at) {
  const Duration time = script.time(3 * script.timeout() / 2, 3 * script.timeout());
  const std::uint32_t leaders = script.one_in(2) ? 2 : script.number(1, 3);
  for (std::uint32_t i = 0; i < leaders; ++i) {
    script.add(at, {i == 0 ? "trap any proposal" : "then any lead", "isolate", lasting(time)});
  }
  if (!script.one_in(4)) script.add(at, {"then any lead stall", lasting(time)});
  script.add(at, {"then any commit", script.pick({"blackout", "blackout", "isolate", "crash"}),
                  lasting(3 * time)});
  return at + ((leaders + 3) * time);
}

Time set_traps(Script& script, Time at) {
  const std::string moment = script.pick({"signing", "before-sync", "after-sync", "proposal",
                                          "lead", "vote", "change", "commit", "reply"});
  const std::string blow = script.pick({"crash", "crash", "crash", "isolate", "stall", "blackout"});
  const Duration time = any_time(script);
  for (std::uint32_t left = script.number(1, 4); left > 0; --left) {
    script.add(at,
               {"trap", script.one_in(3) ? script.anyone() : "any", moment, blow, lasting(time)});
  }
  return at + time;
}

/// While leaders change, members crash just as they vote and are back at once, knowing only what
/// they had synced.
Time forgetful_change(Script& script, Time at) {
  const Duration time = long_time(script);
  script.add(at, {script.pick({"isolate", "crash"}), "leader", lasting(time)});
  if (script.one_in(2)) {
    const Duration late = script.time(script.timeout(), 3 * script.timeout());
    script.add(at, {"hold", script.pick({"fail", "elect", "proposal"}), lasting(late)});
  }
  for (std::uint32_t left = script.number(2, 8); left > 0; --left) {
    script.add(at, {"trap any", script.pick({"change", "change", "vote", "proposal"}), "crash",
                    lasting(script.time(1ms, 8ms))});
  }
  return at + time;
}

/// One leader after another is struck as it starts, and leaves a tail that few have seen.
Time chase_leaders(Script& script, Time at) {
  for (std::uint32_t left = script.number(2, 4); left > 0; --left) {
    const Duration time = long_time(script);
    const std::size_t all = script.members().size();
    script.add(at, {"lose proposal to", script.some(all), lasting(time)});
    script.add(at, {"trap any", script.pick({"proposal", "proposal", "commit"}),
                    script.pick({"isolate", "crash"}), lasting(time)});
    at += script.time(script.timeout() / 2, 2 * script.timeout());
  }
  return at + script.timeout();
}

Time spoil_disk(Script& script, Time at) {
  const Duration time = any_time(script);
  const std::string member = script.anyone();
  const std::string slow = "slow " + format_duration(script.time(5ms, script.timeout()));
  script.add(at, {"disk", member, script.pick({"full", "stall", slow}), lasting(time)});
  if (script.one_in(2)) {
    const Time crash = at + script.time(time / 4, time);
    script.add(crash, {"crash", member, lasting(any_time(script))});
  }
  return at + time;
}

Time age(Script& script, Time at) {
  const Duration time = 2 * long_time(script);
  script.add(at,
             {"age", script.one_in(3) ? "all" : script.anyone(), script.pick(age_curve_words()),
              std::to_string(script.one_in(2) ? 1 : script.number(700, kAgeSteps)), lasting(time)});
  return at + time;
}

Time spoil_clock(Script& script, Time at) {
  const std::string sign = script.pick({"+", "-"});
  if (script.one_in(3)) {
    script.add(at,
               {"clock", script.anyone(), "jump", sign + format_duration(script.time(1s, 48h))});
  } else {
    script.add(
        at, {"clock", script.anyone(), "drift", sign + std::to_string(script.number(5, 80)) + "%"});
  }
  return at;
}

void add_lie(Script& script, Time at, const std::string& liar, const std::string& ending) {
  const std::string verb = script.pick(
      {"equivocate", "equivocate", "equivocate", "mute", "reject", "slow", "censor", "lie", "lie"});
  script.add(at, {verb, liar, verb == "censor" ? another(script, liar) : "", ending});
}

Time lie(Script& script, Time at) {
  const Duration time = long_time(script);
  const std::string ending = script.one_in(2) ? lasting(time) : "";
  for (const std::string& liar : script.liars()) add_lie(script, at, liar, ending);
  return at + (time / 2);
}

void start_twins(Script& script, Time at) {
  for (const std::string& liar : script.liars()) script.add(at, {"twin", liar});
}

Time twins_vote_to_some(Script& script, Time at) {
  start_twins(script, at);
  return narrow_quorum(script, at, script.liars());
}

/// Each liar is two honest members with one key, which see different halves of the cluster.
Time twins(Script& script, Time at) {
  start_twins(script, at);
  if (script.one_in(2)) return split_rounds(script, at, true);
  for (std::uint32_t left = script.number(1, 4); left > 0; --left) {
    const Duration time = any_time(script);
    script.add(at, {"split", script.groups(true), lasting(time)});
    at += time;
  }
  return at;
}

constexpr std::array kEpisodes{
    Episode{.draw = stop_one, .weight = 2},
    Episode{.draw = crash_many},
    Episode{.draw = partition, .weight = 3, .fewest_members = 2},
    Episode{.draw = spoil_links, .weight = 2, .fewest_members = 2},
    Episode{.draw = intercept, .weight = 3, .fewest_members = 2},
    Episode{.draw = partition_rounds, .weight = 2, .fewest_members = 3},
    Episode{.draw = votes_to_some, .weight = 3, .fewest_members = 3},
    Episode{.draw = secret_quorums, .weight = 3, .fewest_members = 3},
    Episode{.draw = orphan_tails, .weight = 4, .fewest_members = 3},
    Episode{.draw = set_traps, .weight = 3},
    Episode{.draw = forgetful_change, .weight = 2, .fewest_members = 2},
    Episode{.draw = chase_leaders, .weight = 2, .fewest_members = 3},
    Episode{.draw = spoil_disk, .weight = 2},
    Episode{.draw = spoil_clock},
    Episode{.draw = age, .fewest_members = 2},
    Episode{.draw = lie, .weight = 4, .needs_liar = true},
    Episode{.draw = twins_vote_to_some, .weight = 10, .needs_liar = true},
    Episode{.draw = twins, .weight = 4, .needs_liar = true},
};

}  // namespace

std::span<const Episode> episodes() {
  return kEpisodes;
}

void draw_aftermath(Script& script, Time at) {
  // A liar counts against what can be spared even if it has stopped lying, and so does a member
  // that may not have recovered from a wipe.
  Names lost = script.liars();
  lost.insert(lost.end(), script.frail().begin(), script.frail().end());
  if (lost.size() > script.spare()) return;
  for (const std::string& member : script.shuffled(script.members())) {
    if (lost.size() < script.spare() && std::ranges::count(lost, member) == 0) {
      lost.push_back(member);
    }
  }
  for (std::size_t i = 0; i < lost.size(); ++i) {
    if (i < script.liars().size() && script.one_in(2)) {
      add_lie(script, at, lost[i], "");
    } else if (std::ranges::count(script.frail(), lost[i]) > 0 && script.one_in(2)) {
      continue;
    } else if (script.one_in(3)) {
      script.add(at, {"disk", lost[i], script.pick({"full", "stall"})});
    } else {
      script.add(at, {script.pick({"crash", "crash", "pause"}), lost[i]});
    }
  }
}

}  // namespace quorate::lab
