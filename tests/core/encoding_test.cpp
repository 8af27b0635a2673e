#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "core/act.h"
#include "core/block.h"
#include "core/codec.h"
#include "support/plain_keys.h"
#include "support/results.h"

namespace quorate {
namespace {

TEST(Codec, GivesBackWhatWasEncoded) {
  EXPECT_TRUE(rc::check([](const std::string& key, const std::string& value, std::uint64_t expiry) {
    const Request request{"user", key, expiry, {{WriteKind::cas, key, value, value}}};
    const Request back = decode<Request>(encode(request)).value_or(Request());
    RC_ASSERT(back.expiry == expiry);
    RC_ASSERT(back.writes.at(0).value == value);
    RC_ASSERT(encode(request).size() <= request.size_bytes());
  }));
}

TEST(Codec, AcceptsOnlyTheOneEncodingOfAValue) {
  const Bytes good = encode(Act{"signer", "nonce", 300, Propose{RemoveMember{"n2"}, 7}, "sig"});
  for (std::size_t at = 0; at < good.size(); ++at) {
    EXPECT_FALSE(decode<Act>(good.substr(0, at)));
    for (int byte = 0; byte < 256; ++byte) {
      Bytes changed = good;
      changed[at] = static_cast<char>(byte);
      if (const auto act = decode<Act>(changed)) {
        ASSERT_EQ(encode(*act), changed);
      }
    }
  }
  EXPECT_FALSE(decode<Act>(good + '\0'));
  EXPECT_FALSE(decode<std::uint64_t>(Bytes("\x81\x00", 2)));
  EXPECT_FALSE(decode<std::uint8_t>(encode(std::uint64_t{256})));
}

TEST(Codec, RefusesAListLongerThanItsInput) {
  EXPECT_FALSE(decode<std::vector<Hash>>(encode(std::uint64_t{1} << 60U)));
}

TEST(Codec, OrderedKeysSortAsNumbers) {
  EXPECT_TRUE(rc::check([](std::uint64_t a, std::uint64_t b) {
    RC_ASSERT((ordered_key(a) < ordered_key(b)) == (a < b));
  }));
}

TEST(Hash, IsSha256) {
  EXPECT_EQ(sha256("abc").hex(),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  EXPECT_EQ(sha256({"a", "bc"}), sha256("abc"));
}

TEST(Hash, MerkleRootsDifferForDifferentLists) {
  const Hash a = sha256("a");
  const Hash b = sha256("b");
  const Hash c = sha256("c");
  const std::set<Hash> roots{merkle_root({}),
                             merkle_root({a}),
                             merkle_root({a, b}),
                             merkle_root({b, a}),
                             merkle_root({a, b, c}),
                             merkle_root({a, b, c, c}),
                             merkle_root({merkle_root({a, b}), c})};
  EXPECT_EQ(roots.size(), 7U);
}

TEST(EpochRecord, SurvivesEncoding) {
  Epoch epoch = test::plain_epoch(5, {.ordering = "pbft", .committee = 4, .approvals = 2});
  epoch.scores = {{test::member(2), 61}};
  const Epoch back = test::must(decode_epoch(encode_epoch(epoch)));
  EXPECT_EQ(back.settings, epoch.settings);
  EXPECT_EQ(back.scores, epoch.scores);
  EXPECT_EQ(back.find("n5")->role, MemberRole::standby);
  EXPECT_TRUE(differences(epoch, back).empty());
}

TEST(EpochRecord, RefusesANewerVersion) {
  Bytes record = encode_epoch(test::plain_epoch(4));
  Bytes genesis = encode_genesis({"nonce", test::plain_epoch(4)});
  ++record[0];
  ++genesis[0];
  EXPECT_NE(test::error_of(decode_epoch(record)).message.find("newer"), std::string::npos);
  EXPECT_NE(test::error_of(decode_genesis(genesis)).message.find("newer"), std::string::npos);
}

}  // namespace
}  // namespace quorate
