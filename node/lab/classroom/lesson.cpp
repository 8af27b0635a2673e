#include "lab/classroom/lesson.h"

#include <algorithm>

#include "config/toml.h"
#include "core/text.h"
#include "lab/classroom/bench.h"

namespace quorate::lab {
namespace {

constexpr std::uint64_t kLessonVersion = 1;
constexpr std::size_t kMostLineBytes = 200;
constexpr std::size_t kMostProseBytes = 4000;
constexpr std::size_t kMostStops = 100;

/// It keeps the first error, so that a whole lesson is read and then asked about once.
class LessonReader {
 public:
  Result<Lesson> read(const Toml& root) {
    keep(root.check_version(kLessonVersion));
    keep(root.allow_only({"version", "title", "order", "text", "question", "choices", "show",
                          "speed", "scenario", "stop", "reveal"}));
    lesson_.title = prose(root, "title", kMostLineBytes);
    lesson_.order = take(root.count("order", 0, kMillion, 1000));
    lesson_.text = prose(root, "text", kMostProseBytes);
    lesson_.question = prose(root, "question", kMostProseBytes);
    for (const Toml& choice : list(root, "choices", 2, 6)) {
      lesson_.choices.push_back(prose(choice, kMostLineBytes));
    }
    read_views(root);
    lesson_.speed = speed(root, 1);
    lesson_.scenario = take(section(root, "scenario").and_then(read_scenario));
    for (const Toml& stop : take(root.tables("stop"))) read_stop(stop);
    const Scenario& scenario = lesson_.scenario;
    const Time first = lesson_.stops.empty() ? scenario.duration : lesson_.stops.front().at;
    lesson_.opening = std::min<Time>(scenario.settings.heartbeat, first / 2);
    read_reveal(take(section(root, "reveal")));
    return outcome_.map([this] { return std::move(lesson_); });
  }

 private:
  void keep(const Result<>& result) {
    if (outcome_) outcome_ = result;
  }

  template <class T>
  T take(Result<T> result) {
    if (result) return std::move(*result);
    keep(failure(result.error()));
    return T{};
  }

  static Result<Toml> section(const Toml& root, const std::string& key) {
    if (root.find(key) != nullptr) return root.table(key);
    return root.error("the table [" + key + "] is missing; the file may have been cut short");
  }

  std::string prose(const Toml& value, std::size_t most) {
    std::string text(trimmed(take(value.as_text())));
    if (text.empty() || text.size() > most) {
      keep(value.error(in_quotes(value.key()) + " must have from 1 to " + std::to_string(most) +
                       " bytes of text"));
    }
    return text;
  }

  std::string prose(const Toml& table, std::string_view key, std::size_t most) {
    const Toml* value = table.find(key);
    return value == nullptr ? take(table.text(key)) : prose(*value, most);
  }

  std::vector<Toml> list(const Toml& table, std::string_view key, std::size_t least,
                         std::size_t most) {
    const Toml* value = table.find(key);
    if (value == nullptr && least == 0) return {};
    if (value == nullptr || value->kind() != Toml::Kind::array ||
        value->children().size() < least || value->children().size() > most) {
      keep((value == nullptr ? table : *value)
               .error(in_quotes(key) + " must be a list of " + std::to_string(least) + " to " +
                      std::to_string(most) + " texts"));
      return {};
    }
    return value->children();
  }

  double speed(const Toml& table, double fallback) {
    return take(table.number("speed", 0.01, 100, fallback));
  }

  void read_views(const Toml& root) {
    const std::vector<std::string> known = view_words();
    for (const Toml& view : list(root, "show", 0, 3)) {
      const std::string& word = lesson_.views.emplace_back(take(view.as_text()));
      if (std::ranges::count(known, word) == 0) keep(view.error(unknown_word("view", word, known)));
    }
    if (lesson_.views.empty()) lesson_.views = {"ring", "blocks"};
  }

  void read_claims(const Toml& table, Time at, std::size_t least) {
    for (const Toml& written : list(table, "expect", least, 32)) {
      auto claim = parse_claim(take(written.as_text()), lesson_.scenario);
      if (!claim) return keep(written.error(claim.error().message));
      claim->at = at;
      lesson_.claims.push_back(std::move(*claim));
    }
  }

  void read_stop(const Toml& table) {
    if (!outcome_) return;
    if (lesson_.stops.size() == kMostStops) {
      keep(table.error("a lesson has at most " + std::to_string(kMostStops) + " stops"));
    }
    keep(table.allow_only({"at", "say", "speed", "expect"}));
    const Time before = lesson_.stops.empty() ? Time{} : lesson_.stops.back().at;
    const Time at = take(table.duration("at"));
    if (at <= before || at >= lesson_.scenario.duration) {
      keep(table.error("this stop must come after " + format_duration(before) + " and before " +
                       format_duration(lesson_.scenario.duration)));
    }
    lesson_.stops.push_back({.at = at,
                             .say = prose(table, "say", kMostProseBytes),
                             .speed = speed(table, lesson_.speed)});
    read_claims(table, at, 0);
  }

  void read_reveal(const Toml& table) {
    if (!outcome_) return;
    keep(table.allow_only({"answer", "text", "expect"}));
    lesson_.answer = take(table.count("answer", 1, lesson_.choices.size())) - 1;
    lesson_.explanation = prose(table, "text", kMostProseBytes);
    read_claims(table, kNever, 1);
  }

  Lesson lesson_;
  Result<> outcome_;
};

Result<Lesson> read_lesson(const Toml& root) {
  return LessonReader().read(root);
}

}  // namespace

std::vector<std::string> view_words() {
  return {"ring",   "blocks",     "messages",  "wire",     "rounds",  "views",   "figures",
          "events", "heartbeats", "committee", "ordering", "members", "versions"};
}

Result<Lesson> parse_lesson(std::string_view text, const std::string& source) {
  return Toml::parse(text, source).and_then(read_lesson);
}

Result<Lesson> load_lesson(const std::filesystem::path& file) {
  return Toml::read(file).and_then(read_lesson);
}

Result<std::vector<Finding>> check_lesson(const Lesson& lesson) {
  return Bench::start(lesson.scenario, lesson.claims).map([](const std::unique_ptr<Bench>& bench) {
    bench->finish();
    return bench->findings();
  });
}

}  // namespace quorate::lab
