#include "arguments.h"

#include <QCommandLineParser>

#include "core/text.h"
#include "ui/pages/pages.h"

namespace quorate::console {
namespace {

class Reader {
 public:
  Reader() {
    for (const ui::PageSpec& page : ui::pageSpecs()) pages_.emplace_back(page.name);
    parser_.setApplicationDescription(
        "Shows a Quorate cluster and steers it. Without --profile, --node, --scenario or --replay "
        "it opens a demo cluster in this process.");
    parser_.addOptions({
        {"profile", "Watch and steer the cluster that this profile reaches.", "FILE"},
        {"node", "Be the member in this folder. With --profile, steer as well.", "NODE_DIR"},
        {"scenario", "Run this scenario in the lab.", "FILE"},
        {"replay", "Play this recording.", "FILE"},
        {"at", "Pause the recording or the scenario this long after its beginning.", "TIME"},
        {"lesson", "Open this lesson: a built-in one, one of your own, or a file.", "NAME"},
        {"present", "Start in presentation mode, enlarged for a projector."},
        {"ordering",
         "The demo's engine, without audit: lft, raft or pbft. Or a list of candidates to audit; "
         "lft,raft,pbft by default.",
         "ENGINES"},
        {"members", "How many members the demo has; 7 by default.", "N"},
        {"page", "Start on " + QString::fromStdString(in_words(pages_, "or")) + ".", "NAME"},
        {"theme", "dark or light.", "THEME"},
        {"size", "The window's size, such as 1440x900.", "SIZE"},
        {"screenshot", "Save the window as a PNG file, and exit.", "FILE"},
        {"gallery", "Save every page in both themes and two sizes, and exit.", "FOLDER"},
        {"after", "How long the cluster runs before the pictures; 2s by default.", "TIME"},
        {"measure", "Watch for this long, print frame times and memory as JSON, and exit.", "TIME"},
        {{"h", "help"}, "Print this help."},
        {"version", "Print the version."},
    });
  }

  Result<Arguments> read(const QStringList& words) {
    if (!parser_.parse(words)) return invalid(printable(parser_.errorText().toStdString()));
    if (parser_.isSet("help")) return Arguments{.text = parser_.helpText()};
    if (parser_.isSet("version")) return Arguments{.text = "quorate-console " QUORATE_VERSION "\n"};
    if (const QStringList extra = parser_.positionalArguments(); !extra.isEmpty()) {
      return invalid("unexpected argument " + in_quotes(extra.front().toStdString()));
    }
    for (const QString& name : parser_.optionNames()) {
      if (name != "present" && parser_.value(name).isEmpty())
        return invalid("--" + name.toStdString() + " needs a value");
    }
    return readOrigin()
        .and_then([this] { return readLook(); })
        .and_then([this] { return readScreenshot(); })
        .and_then([this] { return readTimes(); })
        .map([this] { return read_; });
  }

 private:
  [[nodiscard]] std::string value(const char* name) const {
    return parser_.value(name).toStdString();
  }

  static Result<> refuse(const std::string& flag, const std::string& why) {
    return invalid("--" + flag + ": " + why);
  }

  Result<> readOrigin() {
    using Kind = ui::Origin::Kind;
    ui::Origin& origin = read_.origin;
    if (parser_.isSet("replay")) {
      for (const char* flag : {"scenario", "node", "profile"}) {
        if (parser_.isSet(flag))
          return refuse("replay", std::string("it does not go with --") + flag);
      }
      origin = {.kind = Kind::replay, .path = value("replay")};
    } else if (parser_.isSet("scenario")) {
      if (parser_.isSet("node") || parser_.isSet("profile")) {
        return refuse("scenario", "it goes with neither --node nor --profile");
      }
      origin = {.kind = Kind::scenario, .path = value("scenario")};
    } else if (parser_.isSet("node")) {
      origin = {.kind = Kind::node, .path = value("node"), .profile = value("profile")};
    } else if (parser_.isSet("profile")) {
      origin = {.kind = Kind::profile, .path = value("profile")};
    }
    if (parser_.isSet("lesson")) {
      if (origin.kind != Kind::demo) return refuse("lesson", "it goes with no other source");
      origin = {.kind = Kind::scenario, .paused = true, .lesson = value("lesson")};
    }
    for (const char* flag : {"ordering", "members"}) {
      if (parser_.isSet(flag) && origin.kind != Kind::demo)
        return refuse(flag, "it is for the demo alone");
    }
    if (parser_.isSet("members")) {
      const auto count = parse_count(value("members"), 1, ui::kMostDemoMembers);
      if (!count) return refuse("members", count.error().message);
      origin.members = *count;
    }
    if (!parser_.isSet("ordering")) return {};
    return apply_setting(origin.settings, "ordering", value("ordering")).map([&] {
      origin.settings.audit = origin.settings.candidates().size() > 1;
    });
  }

  Result<> readLook() {
    read_.presents = parser_.isSet("present");
    read_.page =
        parser_.isSet("lesson") && !parser_.isSet("page") ? "lessons" : parser_.value("page");
    if (parser_.isSet("page") && std::ranges::count(pages_, value("page")) == 0) {
      return refuse("page", unknown_word("page", value("page"), pages_));
    }
    if (parser_.isSet("theme")) {
      const std::vector<std::string> themes{"dark", "light"};
      if (std::ranges::count(themes, value("theme")) == 0) {
        return refuse("theme", unknown_word("theme", value("theme"), themes));
      }
      read_.theme = value("theme") == "dark" ? ui::Theme::dark : ui::Theme::light;
    }
    if (!parser_.isSet("size")) return {};
    const QStringList sides = parser_.value("size").split('x');
    const QSize size(sides.value(0).toInt(), sides.value(1).toInt());
    if (sides.size() != 2 || size.expandedTo({1100, 640}).boundedTo({7680, 4320}) != size) {
      return refuse("size", in_quotes(value("size")) + " is not a size from 1100x640 to 7680x4320");
    }
    read_.size = size;
    return {};
  }

  Result<> readScreenshot() {
    read_.screenshot = parser_.value("screenshot");
    read_.gallery = parser_.value("gallery");
    for (const char* flag : {"screenshot", "page", "present"}) {
      if (parser_.isSet("gallery") && parser_.isSet(flag))
        return refuse("gallery", std::string("it does not go with --") + flag);
    }
    if (!parser_.isSet("after")) return {};
    if (!read_.takesPictures()) return refuse("after", "it needs --screenshot or --gallery");
    const auto after = parse_duration(value("after"));
    if (!after) return refuse("after", after.error().message);
    if (*after > std::chrono::hours(24)) return refuse("after", "it is at most 24h");
    read_.after = *after;
    return {};
  }

  Result<> readTimes() {
    if (parser_.isSet("at") && !parser_.isSet("replay") && !parser_.isSet("scenario")) {
      return refuse("at", "it needs --replay or --scenario");
    }
    if (parser_.isSet("measure") && read_.takesPictures()) {
      return refuse("measure", "it does not go with --screenshot or --gallery");
    }
    for (const auto& [flag, time] : {std::pair("at", &read_.at), {"measure", &read_.measure}}) {
      if (!parser_.isSet(flag)) continue;
      const auto given = parse_duration(value(flag));
      if (!given) return refuse(flag, given.error().message);
      *time = *given;
    }
    if (read_.measure > std::chrono::hours(24)) return refuse("measure", "it is at most 24h");
    if (read_.at && parser_.isSet("scenario")) {
      if (*read_.at > std::chrono::hours(24)) return refuse("at", "it is at most 24h");
      read_.origin.start = *std::exchange(read_.at, std::nullopt);
      read_.origin.paused = true;
    }
    return {};
  }

  QCommandLineParser parser_;
  std::vector<std::string> pages_;
  Arguments read_;
};

}  // namespace

Result<Arguments> parseArguments(const QStringList& words) {
  return Reader().read(words);
}

}  // namespace quorate::console
