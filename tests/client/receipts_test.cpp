// Receipts: what a verifier refuses, and how a client gathers one from members that lag and lie.
#include <gmock/gmock.h>

#include <atomic>

#include "api/governance.h"
#include "api/ledger.h"
#include "api/methods.h"
#include "api/receipt.h"
#include "client/client.h"
#include "client/receipt.h"
#include "config/keys.h"
#include "fake_cluster.h"
#include "quorate/v1/governance.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/receipt.pb.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

/// n1 to n4 vote in epoch 1, and n2 to n5 in epoch 2. Members are numbered from 0 here.
class Receipts : public testing::Test {
 protected:
  Receipts() {
    for (const ProfileMember& member : cluster.profile().members) {
      first.members.push_back(
          {id_of(first.members.size()), member.name, member.address, member.certificate});
    }
    second = first;
    second.number = 2;
    first.members[4].role = second.members[0].role = MemberRole::standby;
    first.first_leader = id_of(0);
    second.first_leader = id_of(1);
    genesis = encode_genesis({"nonce", first});
    cluster.set_cluster(cluster_id(genesis));
    handover = closing_to(second, {0, 1, 2});
    cluster.on(api::method::kGetClosings, [this](auto, auto&, const FakeCallPtr& call) {
      v1::ClosingPage page;
      page.set_genesis(genesis);
      if (closed) api::to_proto({handover}, page);
      call->reply(page.SerializeAsString());
    });
  }
  void TearDown() override {
    for (std::size_t member = 0; member < 5; ++member) cluster.stop(member);
  }

  static MemberId id_of(std::size_t member) { return static_cast<MemberId>(member + 1); }

  Profile profile_of(const Epoch& epoch) const {
    return make_profile(cluster.profile().cluster, epoch, "admin", cluster.profile().identity);
  }

  std::vector<Endorsement> signed_by(const std::vector<std::size_t>& members,
                                     const Statement& statement) const {
    std::vector<Endorsement> proof;
    proof.reserve(members.size());
    for (const std::size_t member : members) {
      proof.push_back(
          {id_of(member),
           OpensslKeys(cluster.identity(member)).sign(cluster.profile().cluster, statement)});
    }
    return proof;
  }

  Closing closing_to(const Epoch& next, const std::vector<std::size_t>& signers) const {
    Closing closing{.epoch = 1, .height = 9, .block = sha256("last"), .next = encode_epoch(next)};
    closing.proof = signed_by(signers, closing.statement());
    return closing;
  }

  Receipt made(const std::vector<Closing>& closings, const std::vector<std::size_t>& signers) {
    Receipt receipt{.cluster = cluster.profile().cluster,
                    .key = "colour",
                    .value = "blue",
                    .height = 7,
                    .epoch = closings.size() + 1,
                    .genesis = genesis,
                    .closings = closings};
    receipt.proof = signed_by(signers, receipt.statement());
    return receipt;
  }

  Result<Epoch> checked(const std::string& text, const Epoch& known) const {
    return parse_receipt(text).and_then(
        [&](const Receipt& receipt) { return verify_receipt(receipt, profile_of(known)); });
  }

  void expect_forged(const Receipt& receipt, const std::string& cause) const {
    const Error error = error_of(checked(receipt_text(receipt), first));
    EXPECT_EQ(error.code, ErrorCode::refused);
    EXPECT_THAT(error.message, testing::HasSubstr(cause));
  }

  /// The height at which each member says that the key was last written; 0 if it is absent.
  void reads_give(std::vector<Height> heights) {
    cluster.on(api::method::kRead, [heights](std::size_t member, auto&, const FakeCallPtr& call) {
      ReadReply reply{.height = 20};
      if (heights[member] > 0) reply.entries = {{.key = "colour", .height = heights[member]}};
      v1::ReadReply message;
      api::to_proto(reply, message);
      call->reply(message.SerializeAsString());
    });
  }

  /// Blocks 5 to 8 each wrote their height to the key, and 20 is the last. `twist` may change a
  /// voucher before it is signed, or return an error to give in its place.
  void voters_vouch(std::function<Result<>(std::size_t, Voucher&)> twist = {}) {
    cluster.on(api::method::kGetVoucher, [this, twist](std::size_t member, const std::string& bytes,
                                                       const FakeCallPtr& call) {
      v1::VoucherRequest request;
      request.ParseFromString(bytes);
      const Height height = request.height();
      if (height > 20) return call->fail(ErrorCode::unavailable, "not stored yet");
      if (height < 5 || height > 8) return call->fail(ErrorCode::not_found, "no such write");
      Voucher voucher{closed ? 2U : 1U, request.key(), height, std::to_string(height)};
      if (const Result<> given = twist ? twist(member, voucher) : Result<>(); !given) {
        return call->fail(given.error().code, given.error().message);
      }
      const MemberId posing = voucher.endorsement.signer;
      voucher.endorsement = signed_by({member}, voucher.statement()).front();
      if (posing != kNobody) voucher.endorsement.signer = posing;
      v1::Voucher message;
      api::to_proto(voucher, message);
      call->reply(message.SerializeAsString());
    });
  }

  Result<Receipt> gathered(Height height = 0) {
    return must(Client::open(profile_of(first), {.timeout = kPatience}))->receipt("colour", height);
  }

  FakeCluster cluster{5};
  Epoch first;
  Epoch second;
  Bytes genesis;
  Closing handover;
  std::atomic<bool> closed = false;
};

TEST_F(Receipts, HoldWithAProfileThatIsOlderOrNewer) {
  EXPECT_EQ(must(checked(receipt_text(made({}, {0, 1, 3})), second)).number, 1);
  EXPECT_EQ(must(checked(receipt_text(made({handover}, {2, 3, 4})), first)).number, 2);
}

TEST_F(Receipts, CarryAnyKeyAndValue) {
  const std::vector<std::optional<Bytes>> values{std::nullopt,
                                                 "",
                                                 "deleted",
                                                 " \"파랑\" ",
                                                 "hex 00",
                                                 "a\r\nb",
                                                 Bytes("\0\xff", 2),
                                                 "x\"\nheight: 1\nEnd of receipt\n",
                                                 Bytes(limits::kValueBytes, '\x80')};
  for (const std::optional<Bytes>& value : values) {
    Receipt receipt = made({}, {});
    receipt.key = "k" + value.value_or("").substr(0, 100);
    receipt.value = value;
    receipt.proof = signed_by({0, 1, 2}, receipt.statement());
    const Receipt read = must(parse_receipt(receipt_text(receipt)));
    EXPECT_TRUE(read.key == receipt.key && read.value == value);
    EXPECT_TRUE(verify_receipt(read, profile_of(first)));
  }
}

TEST_F(Receipts, SurviveOtherLineEndings) {
  std::string mailed = "\xEF\xBB\xBF";
  for (const char c : receipt_text(made({}, {0, 1, 2}))) mailed += c == '\n' ? "\r\n" : Bytes(1, c);
  EXPECT_TRUE(checked(mailed + "\r\n", first));
}

TEST_F(Receipts, EveryTruncationIsNamed) {
  const std::string text = receipt_text(made({handover}, {1, 2, 3}));
  for (std::size_t length = 1; length + 1 < text.size(); ++length) {
    const Error error = error_of(parse_receipt(text.substr(0, length)));
    ASSERT_EQ(error.code, ErrorCode::invalid) << length;
    ASSERT_THAT(error.message, testing::HasSubstr("truncated")) << length;
  }
}

TEST_F(Receipts, AChangedByteIsNoticedWhereverItIs) {
  const std::string text = receipt_text(made({handover}, {1, 2, 3}));
  const std::size_t records = text.find("-----BEGIN");
  for (std::size_t at = 0; at < text.size(); at += at < records ? 1 : 13) {
    std::string altered = text;
    altered[at] ^= 1;
    ASSERT_FALSE(checked(altered, first)) << at;
  }
}

TEST_F(Receipts, ANewerOneIsRefusedWhateverFollows) {
  const Error error = error_of(parse_receipt("Quorate receipt, version 2\nanything\n"));
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_THAT(error.message, testing::HasSubstr("use a newer Quorate"));
}

TEST_F(Receipts, TakeAQuorumOfDistinctVotersOfOneEpoch) {
  expect_forged(made({}, {0, 1}), "2 signatures of the 3 needed");
  expect_forged(made({}, {3, 3, 3}), "repeats");
  expect_forged(made({}, {2, 3, 4}), "n5, who does not vote");
  Receipt mixed = made({handover}, {1, 2, 3});
  mixed.proof[0] = made({}, {1}).proof[0];
  expect_forged(mixed, "bad signature for n2");
  Receipt early = made({handover}, {1, 2, 3});
  early.closings.clear();
  expect_forged(early, "lead to epoch 1");
}

TEST_F(Receipts, VotesToCommitABlockDoNotPassForVouchers) {
  // A block ordered after its epoch's last has all these, and is dropped.
  for (const Purpose vote : {Purpose::lft_vote, Purpose::pbft_commit, Purpose::audit}) {
    Receipt receipt = made({}, {});
    Statement statement = receipt.statement();
    statement.slot.purpose = vote;
    receipt.proof = signed_by({0, 1, 2, 3}, statement);
    expect_forged(receipt, "bad signature");
  }
}

TEST_F(Receipts, AnInventedListOfVotersIsRefused) {
  Epoch invented = second;
  invented.members = {second.members[3]};
  invented.first_leader = id_of(3);

  Closing real_block = handover;
  real_block.next = encode_epoch(invented);
  expect_forged(made({real_block}, {3}), "closing proof of epoch 1 is bad");
  expect_forged(made({closing_to(invented, {3})}, {3}), "closing proof of epoch 1 is bad");

  invented.number = 1;
  Receipt refounded = made({}, {3});
  refounded.genesis = encode_genesis({"nonce", invented});
  expect_forged(refounded, "genesis record is not this cluster's");
  refounded.cluster = cluster_id(refounded.genesis);
  expect_forged(refounded, "from another cluster");
}

TEST_F(Receipts, AHistorySignedWithRetiredKeysIsRefusedByAProfileThatKnowsBetter) {
  Epoch invented = first;
  invented.number = 2;
  const std::string text = receipt_text(made({closing_to(invented, {0, 1, 2})}, {0, 1, 2}));
  EXPECT_THAT(error_of(checked(text, second)).message,
              testing::HasSubstr("not the one in the profile"));
}

TEST_F(Receipts, AreGatheredPastADeadMemberAndALaggard) {
  cluster.stop(0);
  reads_give({7, 7, 7, 7});
  voters_vouch([tries = 0](std::size_t member, Voucher&) mutable -> Result<> {
    if (member == 1 && ++tries < 4) return failure(ErrorCode::unavailable, "not stored yet");
    return {};
  });
  EXPECT_EQ(must(gathered()).value, "7");
}

TEST_F(Receipts, AreGatheredPastAVoterWhoLiesInAnyWay) {
  reads_give({7, 7, 7, 7});
  const std::vector<std::function<Result<>(Voucher&)>> lies{
      [](Voucher& voucher) { return voucher.value = "false", Result<>(); },
      [](Voucher& voucher) { return voucher.height = 5, Result<>(); },
      [](Voucher& voucher) { return voucher.epoch = 99, Result<>(); },
      [](Voucher& voucher) { return voucher.endorsement.signer = id_of(1), Result<>(); },
      [](Voucher&) { return failure(ErrorCode::not_found, "a lie"); },
      [](Voucher&) { return failure(ErrorCode::denied, "a lie"); }};
  for (const auto& lie : lies) {
    // The others answer only once it has.
    voters_vouch([lie, told = false](std::size_t member, Voucher& voucher) mutable -> Result<> {
      if (member > 0) return told ? Result<>() : failure(ErrorCode::unavailable, "later");
      told = true;
      return lie(voucher);
    });
    const Receipt receipt = must(gathered());
    EXPECT_EQ(receipt.value, "7");
    EXPECT_EQ(receipt.proof.at(0).signer, id_of(1));
  }
}

TEST_F(Receipts, AHotKeyGetsOneThatIsNeverOlderThanACorrectVotersRead) {
  cluster.stop(3);
  voters_vouch();
  reads_give({5, 7, 8});
  EXPECT_EQ(must(gathered()).height, 7);
  reads_give({1'000'000, 6, 8});
  EXPECT_EQ(must(gathered()).height, 8);
}

TEST_F(Receipts, OneVoterCannotHideAKeyAndTwoSayThatThereIsNone) {
  voters_vouch();
  reads_give({0, 6, 6, 6});
  EXPECT_EQ(must(gathered()).height, 6);
  reads_give({0, 0, 0, 6});
  EXPECT_EQ(error_of(gathered()).code, ErrorCode::not_found);
  EXPECT_THAT(error_of(gathered(21)).message, testing::HasSubstr("no block 21 is committed"));
}

TEST_F(Receipts, AnEpochThatEndsMidwayIsFollowed) {
  reads_give({7, 7, 7, 7, 7});
  voters_vouch([this, given = 0](std::size_t, Voucher&) mutable {
    if (++given == 2) closed = true;
    return Result<>();
  });
  const Receipt receipt = must(gathered());
  EXPECT_EQ(receipt.epoch, 2);
  EXPECT_EQ(receipt.closings.size(), 1);
}

TEST_F(Receipts, TooFewVouchersGiveNone) {
  reads_give({7, 7, 7, 7});
  voters_vouch([](std::size_t member, Voucher& voucher) {
    if (member < 2) voucher.value = "false";
    return Result<>();
  });
  const Error error = error_of(gathered());
  EXPECT_EQ(error.code, ErrorCode::unavailable);
  EXPECT_THAT(error.message, testing::HasSubstr("takes 3 of the 4 voters"));
}

}  // namespace
}  // namespace quorate::test
