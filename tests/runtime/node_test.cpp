// Starting, stopping and restarting members.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <atomic>
#include <thread>

#include "api/methods.h"
#include "api/transport.h"
#include "config/files.h"
#include "core/limits.h"
#include "harness.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;

Error start_error(const LocalCluster& cluster, std::size_t member) {
  return error_of(Node::start({.folder = cluster.folder(member), .log = LogTarget::none}));
}

void replace_file(const fs::path& from, const fs::path& to) {
  fs::copy_file(from, to, fs::copy_options::overwrite_existing);
}

bool sees_all_alive(const Connection& connection) {
  return std::ranges::all_of(status_of(connection).members, &MemberStatus::alive);
}

void connect_plainly(const Descriptor& socket, const Node& node) {
  const sockaddr_in address{.sin_family = AF_INET,
                            .sin_port = htons(must(parse_address(node.listen_address())).port),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  EXPECT_EQ(::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
            0);
}

class EveryEngine : public testing::TestWithParam<std::string> {};

TEST_P(EveryEngine, WritesSurviveTheStopOfOneMemberAndOfAll) {
  LocalCluster cluster({.settings = {.ordering = GetParam()}});
  cluster.start_all();
  must(put(cluster.connect(0), "first", "1"));
  cluster.stop(0);
  const Bytes large(limits::kValueBytes, 'x');
  must(put(cluster.connect(1), "second", large));
  cluster.start(0);
  EXPECT_TRUE(get(cluster.connect(0), "second") == large);
  for (std::size_t member = 0; member < 4; ++member) cluster.stop(member);
  cluster.start_all();
  EXPECT_EQ(get(cluster.connect(3), "first"), "1");
  EXPECT_TRUE(wait_until([&] { return sees_all_alive(cluster.connect(2)); }));
}

INSTANTIATE_TEST_SUITE_P(Node, EveryEngine, testing::ValuesIn(engine_names()),
                         [](const auto& engine) { return engine.param; });

TEST(Node, AnIdleClusterWritesNothing) {
  LocalCluster cluster({.settings = {.heartbeat = 20ms, .dead_after = 50}});
  cluster.start_all();
  must(put(cluster.connect(0), "a", "1"));
  const auto footprint = [&] {
    std::vector<fs::file_time_type> times;
    for (const char* name : {"log.db", "log.db-wal", "state.db", "state.db-wal"}) {
      times.push_back(fs::last_write_time(cluster.folder(1) / name));
    }
    return times;
  };
  EXPECT_TRUE(wait_until([&] {
    const auto before = footprint();
    std::this_thread::sleep_for(600ms);
    return footprint() == before;
  }));
}

TEST(Node, RefusesAFolderInUseUntilItIsFree) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  const Error error = start_error(cluster, 0);
  EXPECT_EQ(error.code, ErrorCode::refused);
  EXPECT_THAT(error.message, HasSubstr("in use by a running member"));
  must(put(cluster.connect(0), "a", "1"));
  cluster.node(0).stop();
  cluster.node(0).stop();
  cluster.start(0);
  EXPECT_EQ(get(cluster.connect(0), "a"), "1");
}

TEST(Node, RefusesAPortInUse) {
  LocalCluster cluster({.members = 2});
  const auto& members = cluster.created().epoch.members;
  cluster.start(0);
  edit_file(cluster.folder(1) / "node.toml", members[1].address, members[0].address);
  const Error error = start_error(cluster, 1);
  EXPECT_EQ(error.code, ErrorCode::refused);
  EXPECT_THAT(error.message, AllOf(HasSubstr(members[0].address), HasSubstr("port is in use")));
}

TEST(Node, AcceptsAgainAfterRunningOutOfFileDescriptors) {
  LocalCluster cluster({.members = 1});
  cluster.start(0);
  const Descriptor waiting(::socket(AF_INET, SOCK_STREAM, 0));
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit none_left{3, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &none_left), 0);
  connect_plainly(waiting, cluster.node(0));
  // Nothing shows that an accept has failed, so it is given time to.
  std::this_thread::sleep_for(200ms);
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &usual), 0);
  EXPECT_EQ(status_of(cluster.connect(0)).node, "n1");
}

TEST(Node, RefusesMistypedSettings) {
  const LocalCluster cluster({.members = 1});
  edit_file(cluster.folder(0) / "node.toml", "listen =", "listn =");
  const Error error = start_error(cluster, 0);
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_THAT(error.message, AllOf(HasSubstr("node.toml:6:"), HasSubstr("nearest is 'listen'")));
}

TEST(Node, RefusesFilesThatAreMissingOrNotItsOwn) {
  const LocalCluster cluster({});
  const LocalCluster other({.members = 2});
  replace_file(cluster.folder(1) / "log.db", cluster.folder(0) / "log.db");
  EXPECT_THAT(start_error(cluster, 0).message, HasSubstr("log.db' belongs to n2"));
  replace_file(other.folder(1) / "state.db", cluster.folder(1) / "state.db");
  EXPECT_THAT(start_error(cluster, 1).message, HasSubstr("belongs to n2 of cluster " + other.id()));
  for (const char* name : {"node.key", "node.crt"}) {
    replace_file(cluster.folder(0) / name, cluster.folder(2) / name);
  }
  EXPECT_THAT(start_error(cluster, 2).message, HasSubstr("not the one that the cluster lists"));
  fs::remove(cluster.folder(3) / "log.db");
  fs::remove(cluster.folder(3) / "epochs.dat");
  EXPECT_THAT(start_error(cluster, 3).message, HasSubstr("log.db' is missing"));
  EXPECT_FALSE(fs::exists(cluster.folder(3) / "log.db"));
}

TEST(Node, RefusesADatabaseOfANewerFormat) {
  const LocalCluster cluster({.members = 1});
  const fs::path file = cluster.folder(0) / "state.db";
  std::string bytes = must(read_file(file));
  constexpr std::size_t kLastByteOfUserVersion = 63;
  bytes.at(kLastByteOfUserVersion) = 9;
  must(write_file(file, bytes, {.replace = true}));
  EXPECT_THAT(start_error(cluster, 0).message,
              AllOf(HasSubstr("format version 9"), HasSubstr("newer Quorate")));
}

TEST(Node, RebuildsADamagedStateWithoutStopping) {
  std::atomic<int> failures = 0;
  LocalCluster cluster({.members = 1});
  cluster.start(0, {.log = LogTarget::file, .on_failure = [&](const Error&) { ++failures; }});
  const Connection connection = cluster.connect(0);
  must(put(connection, "a", "1"));
  // A key that is not in memory is sought in the part that this cuts off.
  fs::resize_file(cluster.folder(0) / "state.db", 4096);
  EXPECT_ANY_THROW((void)get(connection, "b"));
  EXPECT_TRUE(wait_until([&] { return put(connection, "b", "2").has_value(); }));
  EXPECT_EQ(get(connection, "a"), "1");
  EXPECT_TRUE(wait_until([&] { return status_of(connection).storage.damage.empty(); }));
  cluster.stop(0);
  EXPECT_EQ(failures, 0);
  EXPECT_THAT(cluster.log(0), AllOf(HasSubstr("state.db' is damaged"), HasSubstr("set-aside-1")));
}

TEST(Node, StopEndsEveryOpenCallAndSaysThatAWaitingWriteIsUndecided) {
  LocalCluster cluster({});
  cluster.start(0);
  const Connection connection = cluster.connect(0);
  RawCall write(connection, api::method::kWrite);
  write.send(put_request("a", "1"));
  RawCall watch(connection, api::method::kWatch);
  watch.send("");
  RawCall events(connection, api::method::kWatchEvents);
  events.send("");
  RawCall stream(connection, api::method::kWriteStream);
  RawCall without_request(connection, api::method::kRead);
  ASSERT_TRUE(wait_until([&] { return status_of(connection).waiting_calls == 1; }));

  const Descriptor without_handshake(::socket(AF_INET, SOCK_STREAM, 0));
  connect_plainly(without_handshake, cluster.node(0));

  cluster.stop(0);
  const Error undecided = error_of(write.finish());
  EXPECT_EQ(undecided.code, ErrorCode::outcome_unknown);
  EXPECT_THAT(undecided.message, HasSubstr("n1 is stopping"));
  for (RawCall* call : {&watch, &events, &stream, &without_request}) {
    EXPECT_EQ(error_of(call->finish()).code, ErrorCode::unavailable);
  }
}

TEST(Node, StopsAtAnyMomentUnderCalls) {
  LocalCluster cluster({.members = 1});
  const Connection connection = cluster.connect(0);
  std::atomic<std::uint64_t> acknowledged = 0;
  std::jthread caller([&](const std::stop_token& stop) {
    for (std::uint64_t count = 1; !stop.stop_requested(); ++count) {
      const RawCall abandoned(connection, api::method::kWatch);
      if (put(connection, "count", std::to_string(count))) {
        acknowledged = count;
      } else {
        std::this_thread::sleep_for(1ms);
      }
    }
  });
  for (int round = 0; round < 8; ++round) {
    const std::uint64_t before = acknowledged;
    cluster.start(0);
    if (round % 2 == 1) {
      ASSERT_TRUE(wait_until([&] { return acknowledged > before; }));
    }
    cluster.stop(0);
  }
  caller.request_stop();
  caller.join();
  cluster.start(0);
  EXPECT_GE(std::stoull(get(cluster.connect(0), "count")), acknowledged);
}

TEST(Node, ItsOwnProfileReadsEveryMember) {
  LocalCluster cluster({.members = 2});
  cluster.start_all();
  const Profile profile = cluster.node(0).viewer_profile();
  const ProfileMember& other = profile.members.at(1);
  EXPECT_EQ(status_of(api::open_channel(other.address, profile.identity, other.certificate)).node,
            "n2");
}

}  // namespace
}  // namespace quorate::test
