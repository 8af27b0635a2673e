#include "lab/search/orderers.h"

#include <algorithm>
#include <array>

#include "core/outside_address.h"
#include "core/text.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

std::string for_about(Script& script, Duration least, Duration most) {
  return "for " + format_duration(script.time(least, most));
}

void spoil_orderer(Script& script, Time at, const std::string& which, const std::string& ending) {
  const std::string kind = script.pick({"fork", "fork", "stall", "censor"});
  script.add(
      at, {"orderer", kind, kind == "censor" ? script.pick(script.members()) : "", which, ending});
}

void bad_service(Script& script, Time at) {
  const Duration timeout = script.timeout();
  spoil_orderer(script, at, "", script.one_in(2) ? "" : for_about(script, 5ms, 4 * timeout));
  if (script.one_in(3))
    spoil_orderer(script, at, "service " + std::to_string(script.number(1, 2)), "");
}

/// All voters are asked, or only some; and again before the change is done.
void operator_changes(Script& script, Time at) {
  for (std::uint32_t left = script.number(1, 3); left > 0; --left) {
    const std::string whom = script.one_in(2) ? "" : script.some(script.members().size());
    script.add(at, {"ordering change", whom});
    at += script.time(5ms, script.timeout());
  }
}

/// The service serves a few voters no longer, or only them, and is then voted out. So the requests
/// name different blocks, and some voters have committed what others have not even prepared.
void uneven_change(Script& script, Time at) {
  const Duration timeout = script.timeout();
  for (std::uint32_t left = script.number(1, 3); left > 0; --left) {
    const std::string few = script.some(std::max(script.spare(), 1U));
    const Duration lead = script.time(timeout / 5, 2 * timeout);
    const std::string ending = for_about(script, lead + timeout, lead + (3 * timeout));
    script.add(at, {"lose catch-up", ending});
    if (script.one_in(2)) {
      script.add(at, {"lose", script.pick({"proposal", "consensus"}), "to", few, "for",
                      format_duration(lead)});
      script.add(at, {"lose sync to", few, "for", format_duration(lead)});
    } else {
      script.add(at, {"trap", script.pick({"any", "leader"}), "commit",
                      script.pick({"isolate", "crash"}), ending});
    }
    at += lead;
    script.add(at, {"ordering change"});
    if (script.one_in(2)) {
      script.add(at, {"hold change from", script.some(std::max(script.spare(), 1U)),
                      for_about(script, timeout / 10, timeout)});
    }
    at += script.time(timeout / 10, timeout);
  }
}

void interrupted_change(Script& script, Time at) {
  script.add(at, {"ordering change"});
  if (script.one_in(3)) {
    script.add(
        at, {script.pick({"lose", "hold"}), script.pick({"change", "audit"}), "to",
             script.some(script.members().size()), for_about(script, 10ms, 2 * script.timeout())});
  }
  script.add(at + script.time(1ms, script.timeout()),
             {"trap", script.one_in(2) ? "any" : script.pick(script.members()),
              script.pick({"signing", "before-sync", "after-sync", "change", "vote", "commit"}),
              script.pick({"crash", "blackout", "blackout", "isolate"}),
              for_about(script, 1ms, 2 * script.timeout())});
}

void outside_mishap(Script& script, Time at) {
  const Duration timeout = script.timeout();
  const std::string mishap = script.pick({"down", "full", "slow", "split", "wipe", "restore"});
  std::string detail;
  if (mishap == "slow") detail = format_duration(script.time(timeout / 10, 4 * timeout));
  if (mishap == "split") detail = script.some(script.members().size());
  if (mishap == "restore") detail = std::to_string(script.number(1, 40));
  const bool lasts = mishap != "wipe" && mishap != "restore";
  script.add(at, {"outside", mishap, detail, lasts ? for_about(script, 5ms, 10 * timeout) : ""});
}

}  // namespace

void draw_orderers(Script& script, Scenario& scenario, Time heal) {
  if (scenario.settings.audit_every == Settings().audit_every && script.one_in(4)) {
    scenario.settings.audit_every = script.number(2, 5);
  }
  constexpr std::array kTroubles{bad_service,   bad_service,   operator_changes,
                                 uneven_change, uneven_change, interrupted_change};
  for (std::uint32_t left = script.number(0, 4); left > 0; --left) {
    // Half of them meet another step, such as a change of members.
    Time at = 1ms * script.index(static_cast<std::size_t>(heal / 1ms));
    if (!scenario.steps.empty() && script.one_in(2)) {
      at = scenario.steps[script.index(scenario.steps.size())].at;
      at += script.time(1ms, script.timeout());
    }
    kTroubles.at(script.index(kTroubles.size()))(script, at);
  }
  if (is_outside(scenario.settings.ordering)) {
    for (std::uint32_t left = script.number(0, 3); left > 0; --left) {
      outside_mishap(script, 1ms * script.index(static_cast<std::size_t>(heal / 1ms)));
    }
  }
  std::erase_if(scenario.steps, [heal](const Step& step) { return step.at >= heal; });
}

void draw_last_orderer(Script& script, Time heal) {
  if (script.one_in(5)) spoil_orderer(script, heal, "", "");
}

}  // namespace quorate::lab
