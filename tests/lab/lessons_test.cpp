// Every lesson does what its text says, and a bad one is refused by name.
#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "lab/classroom/lesson.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

std::vector<std::string> lesson_names() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator("resources/lessons")) {
    names.push_back(entry.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

std::string lesson_text(const std::string& name) {
  std::stringstream text;
  text << std::ifstream("resources/lessons/" + name + ".toml").rdbuf();
  return text.str();
}

std::string replaced_in(std::string text, const std::string& before, const std::string& after) {
  return text.replace(text.find(before), before.size(), after);
}

constexpr const char* kSmallLesson = R"(version = 1
title = "Small"
text = "One of four stops."
question = "Does it go on?"
choices = ["Yes", "No"]
[scenario]
duration = "2s"
workload.rate = 0
step = [{at = "500ms", do = "put colour blue"}, {at = "1s", do = "crash n4"}]
[[stop]]
at = "900ms"
say = "All is well."
expect = ["n4 quorum = true"]
[reveal]
answer = 1
text = "Three are enough."
expect = ["live = true"]
)";

TEST(Lessons, EachBearsOutAllThatItClaims) {
  const std::vector<std::string> names = lesson_names();
  EXPECT_GE(names.size(), 12U);
  for (const std::string& name : names) {
    const Lesson lesson = test::must(load_lesson("resources/lessons/" + name + ".toml"));
    const std::vector<Finding> findings = test::must(check_lesson(lesson));
    EXPECT_EQ(findings.size(), lesson.claims.size()) << name;
    for (const Finding& finding : findings) {
      EXPECT_TRUE(finding.holds) << name << ": " << finding.claim.words << ", but it is "
                                 << finding.observed;
    }
    for (const Stop& stop : lesson.stops) {
      EXPECT_GT(std::ranges::count(lesson.claims, stop.at, &Claim::at), 0)
          << name << " leaves unchecked: " << stop.say;
    }
  }
}

TEST(Lessons, NoneHoldsWithoutItsStepsOrItsSecondSetUp) {
  for (const std::string& name : lesson_names()) {
    Lesson lesson = test::must(parse_lesson(lesson_text(name), name));
    if (lesson.scenario.steps.empty()) lesson.scenario.versus = {{"seed", "99"}};
    lesson.scenario.steps.clear();
    EXPECT_FALSE(std::ranges::all_of(test::must(check_lesson(lesson)), &Finding::holds)) << name;
  }
}

TEST(Lessons, AFalseClaimIsFoundOutWithWhatWasObserved) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"safe = false", "true"},
      {"acknowledged > 1", "1"},
      {"acknowledged < 1", "1"},
      {"acknowledged >= 1.5", "1"},
      {"acknowledged <= 0", "1"},
      {"acknowledged != 1.0", "1"},
      {"members has n", "n1,n2,n3,n4"},
      {"voters lacks n4", "n1,n2,n3,n4"},
      {"safe < 3", "true"},
      {"n1 value colour = red", "blue"},
      {"n1 value col = blue", "none"},
      {"n1 level 1 = prepared", "committed"},
      {"n1 names peer_dead = n3", "n4"},
      {"n4 height = 0", "n4 has crashed"}};
  for (const auto& [claim, observed] : cases) {
    const std::vector<Finding> findings =
        test::must(parse_lesson(replaced_in(kSmallLesson, "live = true", claim), "small")
                       .and_then(check_lesson));
    ASSERT_EQ(findings.size(), 2U);
    EXPECT_TRUE(findings[0].holds) << "a stop's claim is examined at its own time";
    EXPECT_FALSE(findings[1].holds) << claim;
    EXPECT_EQ(findings[1].observed, observed) << claim;
  }
}

TEST(Lessons, ADamagedOrNewerOneIsRefusedByNameAndLine) {
  const std::vector<std::array<std::string, 3>> cases{
      {"version = 1", "version = 2\nnovelty = 1", "newer"},
      {"version = 1", "", "version"},
      {"title", "titel", "'title'"},
      {"\"Small\"", "\" \"", "from 1 to 200 bytes"},
      {"\"Small\"", "\"Sm\xff\x01", ""},
      {"\"Yes\", ", "", "list of 2 to 6"},
      {"choices", "show = [\"rign\"]\nchoices", "'ring'"},
      {"choices", "speed = 0\nchoices", "speed"},
      {"crash n4", "crash n5", "unknown member"},
      {"900ms", "2s", "before 2s"},
      {"answer = 1", "answer = 3", "answer"},
      {"\"live = true\"", "", "list of 1 to"},
      {"live = true", "liev = true", "'live'"},
      {"live = true", "height > many", "not a number"},
      {"live = true", "second live = true", "needs a 'versus'"},
      {"live = true", "n1 events round_faild > 0", "'round_failed'"}};
  for (const auto& [before, after, cause] : cases) {
    const auto read = parse_lesson(replaced_in(kSmallLesson, before, after), "mine.toml");
    ASSERT_FALSE(read) << after;
    EXPECT_THAT(read.error().message,
                testing::AllOf(testing::StartsWith("mine.toml:"), testing::HasSubstr(cause)));
  }
}

TEST(Lessons, OneThatIsCutShortAtAnyLineIsRefused) {
  for (const std::string& name : lesson_names()) {
    const std::string text = lesson_text(name);
    for (std::size_t size = 0; size + 2 < text.size(); ++size) {
      if (text[size] != '\n' && size % 37 != 0) continue;
      const auto read = parse_lesson(text.substr(0, size), "cut.toml");
      ASSERT_FALSE(read) << name << " at " << size;
      EXPECT_THAT(read.error().message, testing::StartsWith("cut.toml:"));
    }
  }
}

}  // namespace
}  // namespace quorate::lab
