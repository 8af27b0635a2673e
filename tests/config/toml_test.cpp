#include "config/toml.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/limits.h"
#include "core/random.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

Toml toml(std::string_view text) {
  return must(Toml::parse(text, "a.toml"));
}

std::string complaint(std::string_view text) {
  return error_of(Toml::parse(text, "a.toml")).message;
}

std::string repeated(std::string_view piece, std::size_t count) {
  std::string out;
  for (std::size_t i = 0; i < count; ++i) out += piece;
  return out;
}

TEST(Toml, ReadsEachKindOfValue) {
  const Toml root = toml(R"(
    name = "n1"
    count = 7
    loss = 0.25
    on = true
    wait = "1.5s"
    list = ["raft", "lft"]
    [inner]
    x = 1
    [[step]]
    [[step]]
  )");
  EXPECT_EQ(must(root.text("name")), "n1");
  EXPECT_EQ(must(root.count("count", 1, 9)), 7U);
  EXPECT_EQ(must(root.number("loss", 0, 1)), 0.25);
  EXPECT_TRUE(must(root.flag("on")));
  EXPECT_EQ(must(root.duration("wait")), 1500ms);
  EXPECT_EQ(must(root.find("list")->as_spelled()), "raft,lft");
  EXPECT_EQ(must(must(root.table("inner")).count("x", 0, 1)), 1U);
  EXPECT_EQ(must(root.tables("step")).size(), 2U);
  EXPECT_EQ(must(root.text("absent", "fallback")), "fallback");
}

TEST(Toml, BlamesTheLineOfAValueOfTheWrongTypeOrRange) {
  const Toml root = toml("a = \"7\"\nb = -1\nc = nan\nd = 5\ne = \"yes\"\nf = \"5 parsecs\"\n");
  EXPECT_EQ(error_of(root.count("a", 1, 9)).message,
            "a.toml:1: 'a' must be a whole number from 1 to 9, not the text '7'");
  EXPECT_THAT(error_of(root.count("b", 0, 9)).message, StartsWith("a.toml:2: 'b' must be"));
  EXPECT_THAT(error_of(root.number("c", 0, 1)).message, StartsWith("a.toml:3: 'c' must be"));
  EXPECT_THAT(error_of(root.duration("d")).message,
              AllOf(StartsWith("a.toml:4:"), HasSubstr("with its unit")));
  EXPECT_THAT(error_of(root.flag("e")).message, HasSubstr("true or false"));
  EXPECT_THAT(error_of(root.duration("f")).message, StartsWith("a.toml:6: 'f'"));
  EXPECT_THAT(error_of(root.text("g")).message, HasSubstr("'g' is missing"));
  EXPECT_THAT(error_of(root.tables("a")).message, HasSubstr("[[a]]"));
}

TEST(Toml, NamesTheNearestKey) {
  EXPECT_EQ(error_of(toml("name = 1\n\nlisen = 2").allow_only({"name", "listen"})).message,
            "a.toml:3: unknown key 'lisen'; the nearest is 'listen'");
}

TEST(Toml, IgnoresTheCaseOfKeysButNotARepeat) {
  EXPECT_EQ(must(toml("Name = 'x'").text("name")), "x");
  EXPECT_THAT(complaint("name = 1\nNAME = 2"), StartsWith("a.toml:2: 'name' is given twice"));
}

TEST(Toml, BlamesTheLineOfBadSyntax) {
  EXPECT_THAT(complaint("a = 1\nb = = 2"), StartsWith("a.toml:2: not valid TOML"));
  EXPECT_THAT(complaint("a = 1\n\n[=]"), StartsWith("a.toml:3:"));
  EXPECT_THAT(complaint("a = 1\nb = '\xFF'"), StartsWith("a.toml:2: this is not UTF-8"));
}

TEST(Toml, ReadsWhatOtherSystemsEditorsSave) {
  EXPECT_EQ(must(toml("\xEF\xBB\xBF"
                      "a = 1\r\nb = 2\r\n")
                     .count("b", 0, 9)),
            2U);
  std::string wide = "\xFF\xFE";
  for (const char c : std::string_view("a = 3\r\n")) wide += {c, '\0'};
  EXPECT_EQ(must(toml(wide).count("a", 0, 9)), 3U);
}

TEST(Toml, RefusesWhatIsTooDeepWithoutExhaustingTheStack) {
  for (const std::size_t depth : {40U, 100'000U}) {
    for (const std::string& text :
         {"a = " + repeated("[", depth) + repeated("]", depth),
          "a = " + repeated("{a=", depth) + "1" + repeated("}", depth),
          repeated("a.", depth) + "a = 1", "[" + repeated("a.", depth) + "a]"}) {
      EXPECT_THAT(complaint(text), HasSubstr("limit of 32 levels"));
    }
  }
  EXPECT_THAT(complaint("[" + repeated("a.", 20) + "a]\n" + repeated("b.", 20) + "b = 1"),
              HasSubstr("limit of 32 levels"));
  EXPECT_TRUE(Toml::parse("a = '" + repeated("[.", 99) + "' # " + repeated("{", 99), "a.toml"));
}

TEST(Toml, RefusesAFileThatIsTooLargeMissingOrAFolder) {
  test::TempDir dir;
  EXPECT_TRUE(Toml::read(dir.write("full.toml", std::string(limits::kFileBytes, '#'))));
  const auto large = dir.write("large.toml", std::string(limits::kFileBytes + 1, '#'));
  EXPECT_THAT(error_of(Toml::read(large)).message, HasSubstr("limit of 1 MiB"));
  EXPECT_THAT(error_of(Toml::read(dir / "none.toml")).message, HasSubstr("No such file"));
  EXPECT_THAT(error_of(Toml::read(dir.path())).message, HasSubstr("Is a directory"));
}

TEST(Toml, RefusesANewerVersion) {
  EXPECT_TRUE(toml("version = 1").check_version(2));
  EXPECT_THAT(error_of(toml("version = 3").check_version(2)).message,
              AllOf(HasSubstr("version 3"), HasSubstr("newer Quorate")));
}

TEST(Toml, ReadsBackAnyTextThatItWrote) {
  for (const std::string text :
       {"", "a\"b\\c", "one\ntwo", "\"\"\"\n", "\r\n", "\t\x01\x7F", "é"}) {
    EXPECT_EQ(must(toml("a = " + toml_string(text)).text("a")), text);
  }
}

TEST(Toml, AnswersEveryMangledFileWithAValueOrALine) {
  const std::string sound =
      "a = 1_0\nb.c = [1.5e3, 'x', {d = true}]\n[t]\ns = \"\"\"\nq\\\n\"\"\"\n[[u]]\n"
      "w = 2020-01-02T03:04:05Z # c\n";
  constexpr std::string_view kSigns = "[]{}=.,\"'\\#\n\t -+_:0eTx\xC3";
  Random random(1);
  for (int round = 0; round < 20'000; ++round) {
    std::string text = sound;
    for (std::uint64_t edits = 1 + random.below(4); edits > 0; --edits) {
      text.replace(random.below(text.size()), random.below(3), 1,
                   kSigns[random.below(kSigns.size())]);
    }
    const auto parsed = Toml::parse(text, "a.toml");
    ASSERT_TRUE(parsed || parsed.error().message.starts_with("a.toml:")) << text;
  }
}

}  // namespace
}  // namespace quorate
