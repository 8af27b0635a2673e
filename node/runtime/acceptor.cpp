#include "runtime/acceptor.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <sys/socket.h>

#include <cerrno>
#include <chrono>

#include "runtime/connections.h"

namespace quorate {
namespace {

constexpr std::chrono::milliseconds kPauseAfterFailure{50};

}  // namespace

Acceptor::Acceptor(std::vector<Descriptor> listeners, OnConnection on_connection)
    : listeners_(std::move(listeners)),
      on_connection_(std::move(on_connection)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

Acceptor::~Acceptor() {
  thread_.request_stop();
  // This ends the thread's wait.
  for (const Descriptor& listener : listeners_) ::shutdown(listener.get(), SHUT_RDWR);
}

void Acceptor::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "quorate-accept");
  std::vector<pollfd> watched;
  watched.reserve(listeners_.size());
  for (const Descriptor& listener : listeners_) watched.push_back({listener.get(), POLLIN, 0});
  while (true) {
    const int ready = ::poll(watched.data(), watched.size(), -1);
    if (stop.stop_requested()) return;
    if (ready < 0) std::this_thread::sleep_for(kPauseAfterFailure);
    for (const pollfd& entry : watched) {
      if (entry.revents != 0) accept_from(entry.fd);
    }
  }
}

void Acceptor::accept_from(int listener) {
  const int connection = ::accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (connection < 0) {
    // The connection stays in the kernel's queue, so trying again at once would spin.
    if (errno != EAGAIN && errno != ECONNABORTED) std::this_thread::sleep_for(kPauseAfterFailure);
    return;
  }
  const int on = 1;
  ::setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  on_connection_(listener, connection);
  // Numbers are given out lowest first. Connections that had to make way are freed by another
  // thread, which must not be outrun.
  if (static_cast<std::size_t>(connection) > most_descriptors() / 8 * 7) {
    std::this_thread::sleep_for(kPauseAfterFailure);
  }
}

}  // namespace quorate
