// The member's thread of work, against a real socket.
#include "runtime/loop.h"

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_posix.h>
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <string>

#include "config/descriptor.h"

namespace quorate::test {
namespace {

using namespace std::string_literals;

TEST(Loop, ReadsItsSocketsThoughItsQueueIsNeverEmpty) {
  grpc::ServerBuilder builder;
  grpc::AsyncGenericService service;
  builder.RegisterAsyncGenericService(&service);
  Loop loop(builder.AddCompletionQueue());
  const auto server = builder.BuildAndStart();
  std::array<int, 2> ends{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()), 0);
  const Descriptor client(ends[0]);
  grpc::AddInsecureChannelFromFd(server.get(), ends[1]);

  bool busy = true;
  const std::function<void()> again = [&] {
    if (busy) loop.post(again);
  };
  again();
  // A client of gRPC's would read the server's socket while it waited, so this speaks HTTP/2: the
  // greeting, empty settings, and a ping, whose eight bytes come back.
  const std::string greeting =
      "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0\0\0\10\6\0\0\0\0\0anybody?"s;
  ASSERT_EQ(write(ends[0], greeting.data(), greeting.size()), std::ssize(greeting));
  std::string heard;
  const auto answered = [&] { return heard.find("anybody?") != std::string::npos; };
  const Time limit = read_clocks().steady + std::chrono::seconds(20);
  int groups = 0;
  for (; !answered() && read_clocks().steady < limit; ++groups) {
    loop.run_group(limit);
    for (char byte = 0; read(ends[0], &byte, 1) == 1;) heard += byte;
  }
  EXPECT_TRUE(answered());
  EXPECT_LT(groups, 10);

  busy = false;
  loop.run_group(limit);
  server->Shutdown(std::chrono::system_clock::now());
}

}  // namespace
}  // namespace quorate::test
