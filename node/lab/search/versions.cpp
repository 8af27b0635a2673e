#include "lab/search/versions.h"

#include "core/text.h"

namespace quorate::lab {

void draw_versions(Script& script, Scenario& scenario, Time heal) {
  using namespace std::chrono_literals;
  Settings& settings = scenario.settings;
  if (settings.version_every == Settings().version_every) {
    if (script.one_in(3)) return;
    settings.version_every = script.number(1, script.one_in(2) ? 4 : 12);
  }
  scenario.disk.reads_backups = script.one_in(3) ? 1 : 0;
  if (script.one_in(6)) scenario.disk.archives = script.number(1, 2);
  const auto any_moment = [&] {
    return Time(1ms * script.index(static_cast<std::size_t>(heal / 1ms)));
  };
  const auto briefly = [&] { return format_duration(script.time(1ms, 2 * script.timeout())); };

  if (script.one_in(3)) script.add(any_moment(), {"backup now"});
  if (script.members().size() > 2 && !script.one_in(4)) {
    // Away for long enough to need a version, and perhaps struck again while it installs one.
    const std::string member = script.pick(script.members());
    const Time at = any_moment() / 2;
    const Duration away = script.time(script.timeout(), 6 * script.timeout());
    script.add(at,
               {script.pick({"crash", "isolate", "pause"}), member, "for", format_duration(away)});
    for (std::uint32_t left = script.number(0, 3); left > 0 && at + away < heal; --left) {
      script.add(at + away,
                 {"trap", member, script.pick({"snapshot", "save"}), "crash for", briefly()});
    }
  }
  for (std::uint32_t left = script.number(0, 2); left > 0; --left) {
    script.add(any_moment(),
               {"trap any", script.pick({"snapshot", "save"}),
                script.pick({"crash", "crash", "blackout", "stall"}), "for", briefly()});
  }
  if (script.one_in(3)) script.add(any_moment(), {"damage", script.anyone(), "state"});
  for (const std::string& liar : script.liars()) {
    if (script.one_in(2)) script.add(any_moment() / 2, {"lie", liar});
    if (script.one_in(3)) script.add(any_moment(), {"damage", liar, "snapshots"});
    // It then signs a false digest.
    if (script.one_in(4)) script.add(any_moment(), {"diverge", liar});
  }
  if (script.spare() > 0 && script.liars().empty() && script.frail().empty() && script.one_in(3)) {
    script.add(any_moment() / 2, {"diverge", script.pick(script.members())});
  }
  // These two can leave a member waiting for its peers, so they befall only those that may be lost.
  for (const std::string& member : script.frail()) {
    if (script.one_in(2)) script.add(any_moment(), {"damage", member, "snapshots"});
    if (script.one_in(2)) script.add(any_moment(), {"diverge", member});
  }
}

void draw_last_lies(Script& script, Time heal) {
  for (const std::string& liar : script.liars()) {
    if (script.one_in(2)) continue;
    script.add(heal, {"lie", liar, "for", format_duration(4 * script.timeout())});
  }
}

}  // namespace quorate::lab
