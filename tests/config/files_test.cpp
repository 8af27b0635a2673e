#include "config/files.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "config/address.h"
#include "config/node_folder.h"
#include "config/ports.h"
#include "config/profile.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;
using test::error_of;
using test::must;
using testing::AllOf;
using testing::HasSubstr;

bool is_private(const fs::path& file) {
  return fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write);
}

void edit(const fs::path& file, const std::string& from, const std::string& to) {
  std::string text = must(read_file(file));
  text.replace(text.find(from), from.size(), to);
  must(write_file(file, text, {.replace = true}));
}

TEST(Files, NeverOverwriteUnlessAskedAndLeaveNoDraft) {
  const test::TempDir dir;
  must(write_file(dir / "a", "first"));
  EXPECT_EQ(error_of(write_file(dir / "a", "second")).code, ErrorCode::refused);
  EXPECT_EQ(must(read_file(dir / "a")), "first");
  must(write_file(dir / "a", "third", {.replace = true}));
  EXPECT_EQ(must(read_file(dir / "a")), "third");
  EXPECT_EQ(std::distance(fs::directory_iterator(dir.path()), {}), 1);
  EXPECT_THAT(error_of(write_file(dir / "no/a", "")).message, HasSubstr("No such file"));
}

TEST(Address, ReadsNamesAndBothKindsOfNumber) {
  EXPECT_EQ(must(parse_address(" DB1.example.org:7400 ")), (Address{"db1.example.org", 7400}));
  EXPECT_EQ(to_string(must(parse_address("[::1]:1"))), "[::1]:1");
  EXPECT_EQ(grpc_target("127.0.0.1:7400"), "ipv4:127.0.0.1:7400");
  EXPECT_EQ(grpc_target("unix:7400"), "dns:///unix:7400");
  EXPECT_TRUE(is_loopback("127.8.0.1"));
  EXPECT_FALSE(is_loopback("192.0.2.1"));
}

TEST(Address, RefusesWhatIsNotHostAndPort) {
  for (const char* text : {"", "host", ":7400", "host:", "host:0", "host:65536", "::1:7400",
                           "[::1]", "a b:1", "1.2.3:1", "1.2.3.256:1", "a..b:1", "http://a:1"}) {
    EXPECT_FALSE(parse_address(text)) << text;
  }
}

TEST(Ports, AreNotGivenOutTwice) {
  const PortRange one = must(PortRange::reserve(50));
  const PortRange other = must(PortRange::reserve(50));
  EXPECT_GE(std::abs(one.first() - other.first()), 50);
}

TEST(Ports, OneThatIsListenedOnIsRefusedUntilItIsClosed) {
  const PortRange range = must(PortRange::reserve(1));
  auto sockets = must(listen_on({"localhost", range.first()}));
  EXPECT_EQ(error_of(listen_on({"127.0.0.1", range.first()})).code, ErrorCode::refused);
  sockets.clear();
  EXPECT_TRUE(listen_on({"127.0.0.1", range.first()}));
}

TEST(Identity, SurvivesPemAndRefusesAnotherKey) {
  const Identity one = make_identity("n1");
  const Identity other = make_identity("n1");
  const std::string pem = certificate_to_pem(one.certificate);
  EXPECT_EQ(must(parse_identity(one.key_pem, pem)).certificate, one.certificate);
  EXPECT_THAT(error_of(parse_identity(other.key_pem, pem)).message, HasSubstr("belong together"));
  EXPECT_THAT(error_of(parse_identity("key", pem)).message, HasSubstr("key is damaged"));
  EXPECT_THAT(error_of(parse_identity(one.key_pem, pem.substr(0, 90))).message,
              HasSubstr("certificate is damaged"));
  EXPECT_THAT(fingerprint(one.certificate), testing::MatchesRegex("([0-9A-F]{2}:){31}[0-9A-F]{2}"));
}

class NodeFolder : public testing::Test {
 protected:
  NodeFolder() { must(write_node_config(dir.path(), config)); }
  std::string complaint() { return error_of(read_node_config(dir.path())).message; }

  test::TempDir dir;
  NodeConfig config{.name = "n2",
                    .listen = {"::1", 7401},
                    .allow_faults = true,
                    .log_level = LogLevel::warning,
                    .identity = make_identity("n2")};
};

TEST_F(NodeFolder, ReadsBackAndKeepsTheKeyPrivate) {
  const NodeConfig read = must(read_node_config(dir.path()));
  EXPECT_EQ(read.name, "n2");
  EXPECT_EQ(read.listen, config.listen);
  EXPECT_TRUE(read.allow_faults);
  EXPECT_EQ(read.log_level, LogLevel::warning);
  EXPECT_EQ(read.identity.key_pem, config.identity.key_pem);
  EXPECT_TRUE(is_private(dir / "node.key"));
}

TEST_F(NodeFolder, OutsideTablesAreReadAndEachMistakeIsNamed) {
  const std::string plain = must(read_file(dir / "node.toml"));
  const std::string etcd = "\n[[outside]]\nservice = 'ETCD://a:1'\n";
  const auto append = [&](const std::string& text) {
    must(write_file(dir / "node.toml", plain + text, {.replace = true}));
  };
  append(etcd + "endpoints = ['b:2', 'c:3']\ncompact = false");
  const OutsideSettings read = must(read_node_config(dir.path())).outside.at(0);
  EXPECT_EQ(read.service, "etcd://a:1");
  EXPECT_THAT(read.endpoints, testing::ElementsAre("b:2", "c:3"));
  EXPECT_FALSE(read.compact);
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {etcd + "key = 'k'", "go together"},
           {etcd + "server_name = 's'", "takes a ca"},
           {etcd + "user = 'u'", "password_file"},
           {etcd + "msp = 'm'", "unknown key"},
           {etcd + "endpoints = ['b']", "endpoints"},
           {etcd + etcd, "already"},
           {"\n[[outside]]\nservice = 'fabric://a:1/c'", "msp_id and msp"}}) {
    append(text);
    EXPECT_THAT(complaint(), HasSubstr(cause));
  }
}

TEST_F(NodeFolder, AMistypedKeyGetsItsLineAndTheNearestWord) {
  edit(dir / "node.toml", "allow_faults", "alow_faults");
  EXPECT_THAT(complaint(), AllOf(HasSubstr("node.toml:9:"), HasSubstr("'allow_faults'")));
}

TEST_F(NodeFolder, AMistypedValueGetsItsLineAndTheNearestWord) {
  edit(dir / "node.toml", "\"warning\"", "\"warn\"");
  const std::string text = must(read_file(dir / "node.toml"));
  const auto line = 1 + std::ranges::count(text.substr(0, text.find("\"warn\"")), '\n');
  EXPECT_THAT(complaint(), AllOf(HasSubstr("node.toml:" + std::to_string(line) + ":"),
                                 HasSubstr("nearest is 'warning'")));
}

TEST_F(NodeFolder, ANewerVersionIsReportedBeforeItsNewKeys) {
  edit(dir / "node.toml", "version = 1", "colour = 1\nversion = 2");
  EXPECT_THAT(complaint(), HasSubstr("newer Quorate"));
}

TEST_F(NodeFolder, AMissingKeyOrTheWrongFolderIsNamed) {
  fs::remove(dir / "node.key");
  EXPECT_THAT(complaint(), HasSubstr("node.key"));
  EXPECT_THAT(error_of(read_node_config(dir / "n9")).message, HasSubstr("not a member's folder"));
  EXPECT_THAT(error_of(read_profile(dir / "node.toml")).message, HasSubstr("not a profile"));
}

class ProfileFile : public testing::Test {
 protected:
  std::string complaint() { return error_of(read_profile(file)).message; }

  test::TempDir dir;
  fs::path file = dir / "admin.toml";
  Profile profile{.cluster = sha256("cluster"),
                  .user = "admin",
                  .identity = make_identity("admin"),
                  .members = {{"n1", "127.0.0.1:7400", make_identity("n1").certificate},
                              {"n2", "[::1]:7401", make_identity("n2").certificate}}};
};

TEST_F(ProfileFile, ReadsBackAndIsPrivate) {
  must(write_profile(file, profile));
  const Profile read = must(read_profile(file));
  EXPECT_EQ(read.cluster, profile.cluster);
  EXPECT_EQ(read.identity.certificate, profile.identity.certificate);
  ASSERT_EQ(read.members.size(), 2U);
  EXPECT_EQ(read.members[1].address, "[::1]:7401");
  EXPECT_EQ(read.members[1].certificate, profile.members[1].certificate);
  EXPECT_TRUE(is_private(file));
}

TEST_F(ProfileFile, RefusesOneMemberUnderTwoNames) {
  profile.members[1].certificate = profile.members[0].certificate;
  must(write_profile(file, profile));
  EXPECT_THAT(complaint(), HasSubstr("repeats the name or the certificate of n1"));
}

TEST_F(ProfileFile, NamesEachMistakeWithoutShowingTheKey) {
  must(write_profile(file, profile));
  edit(file, ":7401", ":74010");
  EXPECT_THAT(complaint(), HasSubstr("from 1 to 65535"));
  edit(file, ":74010", ":7401");
  edit(file, "BEGIN PRIVATE", "BEGIN PRIVET");
  EXPECT_THAT(complaint(), AllOf(HasSubstr("admin.toml:5: 'key'"), testing::Not(HasSubstr("MIG"))));
  edit(file, "version = 1", "version = 2");
  EXPECT_THAT(complaint(), HasSubstr("newer Quorate"));
}

}  // namespace
}  // namespace quorate
