// Acts and joins as a client in another language would make them, and lost or damaged files.
#include "api/governance.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <list>

#include "api/methods.h"
#include "api/transport.h"
#include "client/client.h"
#include "config/files.h"
#include "config/keys.h"
#include "config/openssl.h"
#include "harness.h"
#include "quorate/v1/governance.pb.h"
#include "runtime/newcomer.h"
#include "storage/epoch_file.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using testing::HasSubstr;

/// Another certificate for the same key.
Bytes reissued(const Identity& identity) {
  const auto certificate = openssl::certificate_from_der(identity.certificate);
  ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate.get()), 1);
  X509_sign(certificate.get(), openssl::key_from_pem(identity.key_pem).get(), EVP_sha256());
  Bytes der(static_cast<std::size_t>(i2d_X509(certificate.get(), nullptr)), '\0');
  auto* cursor = reinterpret_cast<unsigned char*>(der.data());
  i2d_X509(certificate.get(), &cursor);
  return der;
}

class Acts : public testing::Test {
 protected:
  Acts() { cluster.start(0); }

  Act signed_by(const std::string& user, Deed deed) {
    return sign_act(cluster.identity(user), cluster.created().cluster, std::move(deed),
                    random_bytes(16), 1000);
  }

  Result<Bytes> submit(const Act& act, bool retry = false) {
    v1::SubmitRequest request;
    api::to_proto(act, *request.mutable_act());
    request.set_retry(retry);
    return ask(cluster.connect(0), api::method::kSubmit, request.SerializeAsString());
  }

  std::string refusal_of(Amendment amendment) {
    return error_of(submit(signed_by("admin", Propose{std::move(amendment)}))).message;
  }

  Connection connect_as(const Identity& identity) {
    const Member& n1 = cluster.created().epoch.members[0];
    return api::open_channel(n1.address, identity, n1.certificate);
  }

  Result<Bytes> join_as(const Identity& caller, const Identity& invitation, const Join& join) {
    v1::JoinRequest request;
    api::to_proto(sign_act(invitation, cluster.created().cluster, join, {}, 0),
                  *request.mutable_act());
    return ask(connect_as(caller), api::method::kJoin, request.SerializeAsString());
  }

  LocalCluster cluster{{.members = 1}};
};

TEST_F(Acts, AReplayIsRefusedAndARetryGetsTheFirstResult) {
  const Identity ann = make_identity("ann");
  const Act add = signed_by("admin", Propose{AddUser{{"ann", ann.certificate}}});
  v1::ActReply first;
  first.ParseFromString(must(submit(add)));
  must(submit(signed_by("admin", Propose{RemoveUser{"ann"}})));

  EXPECT_THAT(error_of(submit(add)).message, HasSubstr("this is a replay"));
  v1::ActReply again;
  again.ParseFromString(must(submit(add, true)));
  EXPECT_TRUE(again.repeated());
  EXPECT_EQ(again.height(), first.height());
  EXPECT_EQ(error_of(ask(connect_as(ann), api::method::kGetStatus, "")).code, ErrorCode::denied);
}

TEST_F(Acts, CountOnlyWithAnOperatorsOwnSignature) {
  EXPECT_THAT(error_of(submit(signed_by("viewer", Propose{RemoveUser{"client"}}))).message,
              HasSubstr("only operators"));
  Act altered = signed_by("admin", Propose{RemoveUser{"client"}});
  altered.deed = Propose{RemoveUser{"viewer"}};
  EXPECT_THAT(error_of(submit(altered)).message, HasSubstr("signature is bad"));
  EXPECT_THAT(error_of(ask(cluster.connect(0), api::method::kSubmit, "")).message,
              HasSubstr("act is missing"));
  EXPECT_EQ(status_of(cluster.connect(0)).epoch, 1);
}

TEST_F(Acts, UnusableCertificatesAndAddressesAreRefused) {
  const Bytes good = make_identity("ann").certificate;
  Bytes forged = good;
  forged.back() ^= 1;
  EXPECT_THAT(refusal_of(AddUser{{"ann", "garbage"}}), HasSubstr("not X.509"));
  EXPECT_THAT(refusal_of(AddUser{{"ann", good + "x"}}), HasSubstr("not X.509"));
  EXPECT_THAT(refusal_of(AddUser{{"ann", forged}}), HasSubstr("not signed with its own key"));
  EXPECT_THAT(refusal_of(AddUser{{"ann", reissued(cluster.identity("admin"))}}),
              HasSubstr("the key is admin's already"));
  EXPECT_THAT(refusal_of(MoveMember{"n1", "unix:/run/x"}), HasSubstr("port"));
  EXPECT_THAT(refusal_of(MoveMember{"n1", "0.0.0.0:1"}), HasSubstr("names no machine"));
  EXPECT_THAT(refusal_of(MoveMember{"n1", "127.0.0.1:01"}), HasSubstr("127.0.0.1:1"));
  EXPECT_THAT(error_of(submit(signed_by("admin", Invite{"garbage"}))).message, HasSubstr("X.509"));
  EXPECT_EQ(status_of(cluster.connect(0)).epoch, 1);
}

// docs/api.md gives these bytes to clients in other languages, so they are spelled out here.
TEST(SignedBytes, AreAsDocumented) {
  const auto text = [](const std::string& bytes) {
    return static_cast<char>(bytes.size()) + bytes;
  };
  const Proposal proposal{.id = 7, .amendment = RemoveMember{"n4"}, .expires_ms = 300};
  const Hash contents = sha256(text("proposal") + "\x07\x01" + text("n4") + "\xac\x02");
  EXPECT_EQ(proposal.contents(), contents);

  const Act act{.signer = "cert", .nonce = "nonce", .expiry = 5, .deed = Sign{7, contents, true}};
  const Hash digest = sha256(text("act") + text("cert") + text("nonce") + "\x05\x01\x07" +
                             Bytes(contents.view()) + "\x01");
  std::uint64_t index = 0;
  for (std::size_t i = 0; i < 8; ++i) index = (index << 8U) | digest.bytes.at(i);
  Bytes varint;
  for (; index >= 0x80; index >>= 7U) varint += static_cast<char>(index | 0x80U);
  varint += static_cast<char>(index);
  const Hash cluster = sha256("cluster");
  EXPECT_EQ(signed_bytes(cluster, act.statement()), text("quorate") + "\x09" +
                                                        Bytes(cluster.view()) + Bytes(3, '\0') +
                                                        varint + Bytes(digest.view()));
}

TEST_F(Acts, AJoinComesFromItsOwnCertificateWhichMayDoNothingElse) {
  const Identity invitation = make_identity("invitation");
  const Identity newcomer = make_identity("n2");
  const Join join{"n2", "127.0.0.1:1", newcomer.certificate};
  EXPECT_THAT(error_of(join_as(newcomer, invitation, join)).message,
              HasSubstr("no such invitation"));
  must(submit(signed_by("admin", Invite{invitation.certificate})));
  EXPECT_EQ(error_of(join_as(make_identity("n2"), invitation, join)).code, ErrorCode::denied);
  EXPECT_EQ(error_of(join_as(cluster.identity("admin"), invitation, join)).code, ErrorCode::denied);
  EXPECT_EQ(status_of(cluster.connect(0)).open_proposals, 0);

  must(submit(signed_by("admin", Propose{RemoveUser{"viewer"}})));
  v1::JoinReply reply;
  reply.ParseFromString(must(join_as(newcomer, invitation, join)));
  EXPECT_EQ(reply.reply().state(), "open");
  EXPECT_EQ(reply.closings().closings_size(), 1);
  for (const Identity& identity : {newcomer, invitation}) {
    for (const char* method :
         {api::method::kGetClosings, api::method::kGetRoster, api::method::kGetStatus}) {
      EXPECT_EQ(error_of(ask(connect_as(identity), method, "")).code, ErrorCode::denied);
    }
  }
}

TEST_F(Acts, StrangersHoldFewCallsAndNotForLong) {
  const Connection stranger = cluster.connect(0, "stranger");
  EXPECT_THAT(error_of(ask(stranger, api::method::kJoin, Bytes(5000, 'x'))).message,
              HasSubstr("too large"));
  std::list<RawCall> silent;
  for (int count = 0; count < 24; ++count) silent.emplace_back(stranger, api::method::kJoin);
  must(put(cluster.connect(0), "a", "1"));
  std::map<ErrorCode, int> endings;
  for (RawCall& call : silent) ++endings[error_of(call.finish()).code];
  EXPECT_LE(endings[ErrorCode::unavailable], 16);
  EXPECT_GE(endings[ErrorCode::unavailable], 1);
  EXPECT_EQ(endings[ErrorCode::unavailable] + endings[ErrorCode::exhausted], 24);
}

TEST(Embedded, ANewcomerAsksToJoinAndCanBeStoppedWhileItWaitsOrWipedLater) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  const auto client =
      must(Client::open(must(read_profile(cluster.created().profiles[0])), {.timeout = kPatience}));
  const TempDir dir;
  const PortRange port = must(PortRange::reserve(1));
  const NodeOptions options{.folder = dir / "n2", .log = LogTarget::none, .allow_wipe = true};
  must(prepare_newcomer(
      options.folder, must(client->invite()),
      {.name = "n2", .listen = "127.0.0.1:" + std::to_string(port.first()), .allow_faults = true}));
  auto newcomer = must(Node::start(options));
  ASSERT_TRUE(wait_until([&] { return must(client->roster()).open.size() == 1; }));
  EXPECT_THAT(error_of(Node::start(options)).message, HasSubstr("in use"));
  newcomer.reset();

  must(client->sign(must(client->roster()).open[0].proposal, true));
  newcomer = must(Node::start(options));
  const auto settled_after = [&](EpochNumber epoch) {
    return wait_until([&] {
      const ClusterPicture picture = must(client->picture());
      return picture.reference->epoch > epoch && picture.health == Health::healthy;
    });
  };
  ASSERT_TRUE(settled_after(2));
  EXPECT_TRUE(
      wait_until([&] { return must(read_epoch_file(options.folder)).closings.size() == 2; }));
  must(client->inject("wipe n2"));
  EXPECT_TRUE(settled_after(3));
}

TEST(Damage, BeyondTheFirstPagesIsFoundAndSetAside) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  must(put(cluster.connect(0), "a", "1"));
  cluster.stop(0);
  // The first pages, which opening reads, stay whole.
  const auto file = cluster.folder(0) / "state.db";
  std::string bytes = must(read_file(file));
  constexpr std::size_t kWhole = 2 * 4096;
  bytes.replace(kWhole, bytes.size() - kWhole, bytes.size() - kWhole, 'x');
  must(write_file(file, bytes, {.replace = true}));
  cluster.start(0);
  EXPECT_EQ(get(cluster.connect(0), "a"), "1");
  EXPECT_TRUE(must(read_file(cluster.folder(0) / "set-aside-1" / "state.db")) == bytes);
}

TEST(EpochsOnDisk, KeepsWhatIsWholeAndGoesOnFromThere) {
  const TempDir dir;
  const std::vector<Closing> closings{{.epoch = 1, .next = "a"}, {.epoch = 2, .next = "b"}};
  const std::uint64_t size_bytes = must(write_epoch_file(dir.path(), "genesis", closings));
  std::filesystem::resize_file(epoch_file(dir.path()), size_bytes - 1);
  const EpochFile torn = must(read_epoch_file(dir.path()));
  EXPECT_EQ(torn.genesis, "genesis");
  ASSERT_EQ(torn.closings.size(), 1);
  EXPECT_EQ(must(extend_epoch_file(dir.path(), torn.size_bytes, std::span(closings).last(1))),
            size_bytes);
  EXPECT_EQ(must(read_epoch_file(dir.path())).closings.at(1).next, "b");

  std::string bytes = must(read_file(epoch_file(dir.path())));
  bytes[bytes.find("genesis")] = 'G';
  must(write_file(epoch_file(dir.path()), bytes, {.replace = true}));
  EXPECT_THAT(error_of(read_epoch_file(dir.path())).message, HasSubstr("is damaged"));
  must(write_file(epoch_file(dir.path()), "QREP\x02", {.replace = true}));
  EXPECT_THAT(error_of(read_epoch_file(dir.path())).message, HasSubstr("use a newer Quorate"));
}

}  // namespace
}  // namespace quorate::test
