#include "ui/models/scenario_fields.h"

#include <QCoreApplication>
#include <limits>

#include "core/text.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

using lab::Scenario;

class Fields {
  Q_DECLARE_TR_FUNCTIONS(Fields)

 public:
  static std::vector<ScenarioField> all() {
    return {
        count("cluster.members", tr("Members"), [](auto& s) { return &s.members; }),
        setting("committee", tr("Committee")),
        setting("ordering", tr("Ordering"), shownAll(engine_names()), true),
        setting("audit", tr("Audit"), {"false", "true"}),
        {"rules",
         tr("Rules"),
         [](const Scenario& s) { return std::string(to_string(s.rules)); },
         [](Scenario& s, const std::string& text) {
           return lab::parse_rules(text).map([&](lab::Rules rules) { s.rules = rules; });
         },
         {"repaired", "as-published"}},
        span("duration", tr("Duration"), [](auto& s) { return &s.duration; }),
        count("seed", tr("Seed"), [](auto& s) { return &s.seed; }),
        count("workload.rate", tr("Writes a second"), [](auto& s) { return &s.workload.rate; }),
        count("workload.reads", tr("Reads a second"), [](auto& s) { return &s.workload.reads; }),
        span("network.delay", tr("Network delay"), [](auto& s) { return &s.network.delay; }),
        span("network.jitter", tr("Jitter"), [](auto& s) { return &s.network.jitter; }),
        share("network.loss", tr("Loss, %"), [](auto& s) { return &s.network.loss_ppm; }),
        share("network.reorder", tr("Reordered, %"),
              [](auto& s) { return &s.network.reorder_ppm; }),
        setting("heartbeat", tr("Heartbeat")),
        setting("dead_after", tr("Misses allowed")),
        setting("remove_after", tr("Remove after")),
        setting("approval", tr("Approval"), {"manual", "auto"}),
        setting("approvals", tr("Signatures")),
        count("cluster.operators", tr("Operators"), [](auto& s) { return &s.operators; }),
        setting("min_voters", tr("Fewest voters")),
        setting("audit_every", tr("Blocks an audit")),
        span("disk.sync", tr("Disk sync"), [](auto& s) { return &s.disk.sync; }),
        share("clock.drift", tr("Clock drift, %"), [](auto& s) { return &s.clock.drift_ppm; }),
    };
  }

 private:
  /// `place` gives the address of the value in a scenario, constant or not.
  static ScenarioField field(const char* key, const QString& label, auto place, auto print,
                             auto parse) {
    return {key, label, [=](const Scenario& s) { return print(*place(s)); },
            [=](Scenario& s, const std::string& text) {
              using Value = std::remove_pointer_t<decltype(place(s))>;
              return parse(text).map([&](auto value) { *place(s) = static_cast<Value>(value); });
            }};
  }

  static ScenarioField count(const char* key, const QString& label, auto place) {
    using Value = std::remove_pointer_t<decltype(place(std::declval<Scenario&>()))>;
    return field(
        key, label, place, [](Value value) { return std::to_string(value); },
        [](const std::string& text) {
          return parse_count(text, 0, std::numeric_limits<Value>::max());
        });
  }

  static ScenarioField span(const char* key, const QString& label, auto place) {
    return field(key, label, place, format_duration, parse_duration);
  }

  static ScenarioField share(const char* key, const QString& label, auto place) {
    constexpr double kPerCent = lab::kMillion / 100.0;
    return field(
        key, label, place,
        [](std::uint32_t ppm) { return QString::number(ppm / kPerCent, 'g', 7).toStdString(); },
        [](const std::string& text) -> Result<int> {
          bool number = false;
          const double value = QString::fromStdString(text).remove('%').toDouble(&number);
          if (number && value >= 0 && value <= 100) return qRound(value * kPerCent);
          return invalid(
              tr("%1 is not a percentage from 0 to 100").arg(shown(in_quotes(text))).toStdString());
        });
  }

  static ScenarioField setting(const std::string& key, const QString& label,
                               const QStringList& choices = {}, bool open = false) {
    return {"cluster." + key,
            label,
            [key](const Scenario& s) {
              const std::vector<SettingText> texts = to_text(s.settings);
              return std::ranges::find(texts, key, &SettingText::key)->value;
            },
            [key](Scenario& s, const std::string& text) {
              return apply_setting(s.settings, key, text);
            },
            choices,
            open};
  }
};

}  // namespace

std::vector<ScenarioField> scenarioFields() {
  return Fields::all();
}

Scenario starterScenario() {
  using std::chrono::seconds;
  return {.duration = seconds(15),
          .workload = {.rate = 20},
          .steps = {{seconds(4), "crash leader"}, {seconds(10), "heal"}}};
}

}  // namespace quorate::ui
