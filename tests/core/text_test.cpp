#include "core/text.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/histogram.h"
#include "core/limits.h"
#include "core/request.h"
#include "core/settings.h"
#include "support/results.h"

namespace quorate {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;
using testing::HasSubstr;

TEST(Text, ReadsDurationsAsPeopleWriteThem) {
  EXPECT_EQ(must(parse_duration("1000 ms")), 1s);
  EXPECT_EQ(must(parse_duration(" 1.5S ")), 1500ms);
  EXPECT_EQ(must(parse_duration("0")), 0s);
  for (const char* bad : {"", "5", "-1s", "1x", "s", "1e3s", "99999999999999999999h"}) {
    EXPECT_FALSE(parse_duration(bad)) << bad;
  }
  for (const Duration duration : std::initializer_list<Duration>{40us, 1500ms, 10min, 2h}) {
    EXPECT_EQ(must(parse_duration(format_duration(duration))), duration);
  }
}

TEST(Text, MakesAnyBytesOneHarmlessLine) {
  EXPECT_EQ(printable("a\nb\x1b[31m\xff"), "a\\x0ab\\x1b[31m\\xff");
  EXPECT_EQ(printable("합의"), "합의");
}

TEST(Settings, AMistakeIsNamedAndChangesNothing) {
  Settings settings;
  EXPECT_THAT(error_of(apply_setting(settings, "hartbeat", "1s")).message,
              HasSubstr("'heartbeat'"));
  EXPECT_THAT(error_of(apply_setting(settings, "ordering", "rafd")).message, HasSubstr("'raft'"));
  EXPECT_THAT(error_of(apply_setting(settings, "approval", "yes")).message, HasSubstr("approval"));
  EXPECT_FALSE(apply_setting(settings, "approvals", "0"));
  EXPECT_EQ(settings, Settings());
}

TEST(Settings, SurviveBeingWrittenAsText) {
  Settings settings;
  must(apply_setting(settings, "Remove-After", "0"));
  must(apply_setting(settings, "approval", "AUTO"));
  must(apply_setting(settings, "min_voters", "5"));
  EXPECT_EQ(settings.approval, Approval::automatic);
  EXPECT_EQ(must(parse_settings(to_text(settings))), settings);
  EXPECT_EQ(must(parse_settings(to_text(Settings()))), Settings());
}

TEST(Settings, ACommitteeMustBeAbleToLoseAVoter) {
  EXPECT_THAT(error_of(check_settings({.committee = 3})).message, HasSubstr("at least 4"));
  EXPECT_TRUE(check_settings({.ordering = "raft", .committee = 3}));
  EXPECT_FALSE(check_settings({.ordering = "raft", .committee = 2}));
}

TEST(Limits, AreNamedWhenPassed) {
  const auto request = [](std::size_t key_bytes, std::size_t value_bytes) {
    return Request{.writes = {{.key = Bytes(key_bytes, 'k'), .value = Bytes(value_bytes, 'v')}}};
  };
  must(check_request(request(limits::kKeyBytes, limits::kValueBytes)));
  EXPECT_THAT(error_of(check_request(request(limits::kKeyBytes + 1, 1))).message,
              HasSubstr("4 KiB"));
  EXPECT_THAT(error_of(check_request(request(1, limits::kValueBytes + 1))).message,
              HasSubstr("1 MiB"));
}

TEST(Histogram, QuantilesAreWithinABucket) {
  Histogram histogram;
  for (int ms = 1; ms <= 100; ++ms) histogram.record(std::chrono::milliseconds(ms));
  EXPECT_GE(histogram.quantile(0.5), 50ms);
  EXPECT_LE(histogram.quantile(0.5), 56ms);
  EXPECT_EQ(histogram.since(histogram).count(), 0U);
}

}  // namespace
}  // namespace quorate
