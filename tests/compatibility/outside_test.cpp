// What members leave in an outside ordering service, where those of the next release must find it.
#include <gtest/gtest.h>

#include "core/codec.h"
#include "ordering/audit/outside/records.h"
#include "runtime/outside/etcd_keys.h"

namespace quorate::test {
namespace {

TEST(Samples, AnOutsideRecordOfVersionOneIsRead) {
  const Bytes stored = "\1\2\5\1\7\4\11\3abc";
  const audit::LogRecord record = decode<audit::LogRecord>(stored).value_or(audit::LogRecord());
  EXPECT_EQ(record.writer, MemberId{2});
  EXPECT_EQ(record.time_ms, 5U);
  ASSERT_EQ(record.pieces.size(), 1U);
  const audit::Piece& piece = record.pieces.front();
  EXPECT_EQ(std::tie(piece.tag, piece.offset, piece.total, piece.bytes),
            std::tuple(7U, 4U, 9U, Bytes("abc")));

  EXPECT_EQ(audit::Cutter(4).cut({1, {stored}}).garbage, "");
  EXPECT_NE(audit::Cutter(4).cut({1, {"\77" + stored.substr(1)}}).garbage, "");
}

TEST(Samples, TheKeysInEtcdKeepTheirLayout) {
  const Hash cluster = sha256("cluster");
  const outside::EtcdKeys keys(cluster, {.epoch = 2, .number = 3});
  const std::string place = "/0000000000000002-0000000000000003/000000000000001f";
  EXPECT_EQ(keys.first_record(31), "quorate/" + cluster.hex() + "/log" + place);
  EXPECT_EQ(keys.floor(31), "quorate/" + cluster.hex() + "/floor" + place);
}

}  // namespace
}  // namespace quorate::test
