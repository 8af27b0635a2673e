// Bad input gets an error that names its cause and the right exit code, and nothing is lost.
#include <netinet/in.h>
#include <sys/socket.h>

#include <list>

#include "cluster/cluster.h"
#include "config/address.h"
#include "config/files.h"
#include "expectations.h"
#include "support/results.h"

namespace quorate::test {
namespace {

void rewrite(const std::filesystem::path& file, const std::string& contents) {
  must(write_file(file, contents, {.secret = true, .replace = true}));
}

TEST(BadInput, MisuseIsExplained) {
  const Cluster cluster({.members = 1});
  EXPECT_TRUE(failed(run_quorate({}), 2, "--help"));
  EXPECT_TRUE(failed(run_quorate({"status"}), 2, "QUORATE_PROFILE"));
  const std::vector<std::pair<Words, std::string>> cases{
      {{"stauts"}, "the nearest is 'status'"},
      {{"status", "--verbose"}, "--verbose"},
      {{"get"}, "KEY"},
      {{"get", ""}, "the key is empty"},
      {{"get", "a", "b"}, "b"},
      {{"put", "k"}, "value"},
      {{"put", "k", "v", "--file", "-"}, "either"},
      {{"put", "k", "--file", cluster.path("absent")}, "No such file"},
      {{"put", "k", "--file", cluster.path("n1")}, "Is a directory"},
      {{"cas", "k", "old"}, "value"},
      {{"cas", "k", "old", "new", "--absent"}, "no OLD"},
      {{"block", "-1"}, "HEIGHT"},
      {{"block", "99999999999999999999"}, "HEIGHT"},
      {{"--timeout", "soon", "status"}, "'soon'"},
      {{"--timeout", "0", "status"}, "longer than 0"},
      {{"--node", "n2", "status"}, "the nearest is 'n1'"},
      {{"--node", "n1", "--confirm", "get", "k"}, "every member"},
      {{"events", "--kind", "peer_ded"}, "'peer_dead'"},
      {{"fault", "crush", "n1"}, "'crash'"},
      {{"fault", "crash", "n9"}, "'n9'"},
      {{"fault", "crash", "n1", "--for", "48h"}, "at most"},
      {{"bench", "--outstanding", "0"}, "--outstanding"},
      {{"bench", "--value-bytes", "1000000"}, "32 MiB"},
      {{"sim"}, "SCENARIO or --explore"},
  };
  for (const auto& [words, cause] : cases) {
    EXPECT_TRUE(failed(cluster.run(words), 2, cause)) << testing::PrintToString(words);
  }
}

TEST(BadInput, InitMakesNothingFromBadSettingsAndOverwritesNothing) {
  TempDir folder;
  const std::vector<Words> cases{{"--members", "0", "256"},        {"--members", "257", "256"},
                                 {"--ordering", "paxos", "paxos"}, {"--heartbeat", "fast", "fast"},
                                 {"--base-port", "65535", "port"}, {"--hosts", "a,b", "2 hosts"},
                                 {"--hosts", "", "host"}};
  for (const Words& bad : cases) {
    EXPECT_TRUE(failed(run_quorate({"init", folder / "c", bad[0], bad[1]}), 2, bad[2])) << bad[0];
    EXPECT_FALSE(std::filesystem::exists(folder / "c"));
  }
  const auto notes = folder.write("notes", "mine");
  EXPECT_TRUE(failed(run_quorate({"init", folder.path()}), 1, "is not empty"));
  EXPECT_TRUE(failed(run_quorate({"init", notes}), 2, "is not a folder"));
  EXPECT_EQ(must(read_file(notes)), "mine");
  EXPECT_FALSE(std::filesystem::exists(folder / "n1"));
}

TEST(BadInput, ABadProfileIsNamed) {
  const Cluster cluster({.members = 1});
  const std::string good = must(read_file(cluster.path("admin.toml")));
  const std::string file = cluster.path("bad.toml");
  EXPECT_TRUE(failed(run_quorate({"--profile", file, "status"}), 2, "bad.toml"));
  for (const std::string& bad : {std::string(), std::string("\xff\x00junk", 6), "usre = 1\n" + good,
                                 good.substr(0, good.size() / 2), std::string(2 << 20, '#')}) {
    rewrite(file, bad);
    EXPECT_TRUE(failed(run_quorate({"--profile", file, "status"}), 2, "bad.toml"));
  }
}

TEST(BadInput, AMemberWithBadSettingsDoesNotStartAndLosesNothing) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "v"}));
  EXPECT_EQ(cluster.stop("n1").code, 0);

  const auto settings = cluster.path("n1") / "node.toml";
  const std::string good = must(read_file(settings));
  rewrite(settings, "lisen = 1\n" + good);
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("n1")}), 2, "the nearest is 'listen'"));
  rewrite(settings, "= = =");
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("n1")}), 2, "node.toml:1"));
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("n9")}), 2, "n9"));

  rewrite(settings, good);
  cluster.start_all();
  EXPECT_EQ(output_of(cluster.run({"get", "k"})), "v\n");
}

TEST(BadInput, AFolderInUseIsLeftToItsMember) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("n1")}), 1, "in use by a running member"));
  output_of(cluster.run({"put", "k", "v"}));
}

TEST(BadInput, APortInUseIsNamed) {
  const Cluster cluster({.members = 1});
  const std::string address = cluster.profile().members[0].address;
  const Descriptor squatter(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  ::setsockopt(squatter.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  const sockaddr_in where{.sin_family = AF_INET,
                          .sin_port = htons(must(parse_address(address)).port),
                          .sin_addr = {htonl(INADDR_LOOPBACK)}};
  ASSERT_EQ(::bind(squatter.get(), reinterpret_cast<const sockaddr*>(&where), sizeof where), 0);
  ASSERT_EQ(::listen(squatter.get(), 1), 0);
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("n1")}), 1, address));
}

TEST(BadInput, AKeyOrValuePastItsLimitIsRefusedByName) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  const std::string longest(4096, 'k');
  output_of(cluster.run({"put", longest, "v"}));
  for (const std::string command : {"get", "del", "list", "watch"}) {
    EXPECT_TRUE(failed(cluster.run({command, longest + "k"}), 1, "4 KiB")) << command;
  }
  EXPECT_TRUE(failed(
      cluster.run({"put", longest, "--file", "-"}, {.input = std::string((1 << 20) + 1, 'v')}), 1,
      "1 MiB"));
  EXPECT_EQ(output_of(cluster.run({"get", longest})), "v\n");
}

TEST(BadInput, StrangersAndUsersBeyondTheirRoleAreTurnedAway) {
  Cluster cluster({.members = 1, .flags = {"--viewers", "1", "--clients", "1"}});
  cluster.start_all();
  Profile stranger = cluster.profile();
  stranger.identity = make_identity("admin");
  must(write_profile(cluster.path("stranger.toml"), stranger));
  const auto as = [&](const std::string& user, Words words) {
    words.insert(words.end(), {"--profile", cluster.path(user + ".toml"), "--timeout", "60s"});
    return run_quorate(words);
  };
  for (const Words& words : std::vector<Words>{
           {"status"}, {"get", "k"}, {"put", "k", "v"}, {"watch"}, {"events"}, {"bench"}}) {
    EXPECT_TRUE(failed(as("stranger", words), 1, "does not list your certificate")) << words[0];
  }
  EXPECT_TRUE(failed(as("viewer", {"put", "k", "v"}), 1, "role"));
  EXPECT_TRUE(failed(as("viewer", {"bench"}), 1, "role"));
  EXPECT_TRUE(failed(as("client", {"fault", "crash", "n1"}), 1, "role"));
  EXPECT_TRUE(failed(as("admin", {"fault", "crash", "n1"}), 1, "allow"));
  EXPECT_EQ(output_of(as("viewer", {"list"})), "");
  output_of(as("client", {"put", "k", "v"}));
}

TEST(BadInput, AClusterThatDoesNotRunIsUnreachable) {
  const Cluster cluster({.members = 2});
  std::list<Process> commands;
  for (Words words : std::vector<Words>{{"status"},
                                        {"get", "k"},
                                        {"put", "k", "v"},
                                        {"list"},
                                        {"watch"},
                                        {"block", "1"},
                                        {"events"},
                                        {"bench"},
                                        {"fault", "heal"},
                                        {"fault", "list"}}) {
    words.insert(words.end(), {"--timeout", "1500ms"});
    commands.emplace_back(cluster.command(words));
  }
  for (Process& command : commands) EXPECT_TRUE(failed(command.wait(), 3, "n1"));
}

}  // namespace
}  // namespace quorate::test
