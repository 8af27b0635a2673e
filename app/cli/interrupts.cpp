#include "cli/interrupts.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>

namespace quorate::cli {

Interrupts::Interrupts() : closing_(::eventfd(0, EFD_CLOEXEC)) {
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGINT);
  sigaddset(&wanted, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &wanted, nullptr);
  signals_ = Descriptor(::signalfd(-1, &wanted, SFD_CLOEXEC));
  if (!signals_ || !closing_) {
    throw std::system_error(errno, std::generic_category(), "cannot listen for signals");
  }
  listener_ = std::thread([this] {
    std::array<pollfd, 2> sources{
        {{.fd = signals_.get(), .events = POLLIN}, {.fd = closing_.get(), .events = POLLIN}}};
    bool signalled = false;
    while (true) {
      if (::poll(sources.data(), sources.size(), -1) < 0) continue;
      if (sources[1].revents != 0) return;
      signalfd_siginfo signal{};
      if (::read(signals_.get(), &signal, sizeof signal) < 0) continue;
      if (std::exchange(signalled, true)) std::_Exit(128 + static_cast<int>(signal.ssi_signo));
      request_stop();
    }
  });
}

Interrupts::~Interrupts() {
  ::eventfd_write(closing_.get(), 1);
  listener_.join();
}

void Interrupts::on_stop(std::function<void()> action) {
  const std::scoped_lock lock(mutex_);
  action_ = std::move(action);
  if (stopped_ && action_) action_();
}

void Interrupts::request_stop() {
  const std::scoped_lock lock(mutex_);
  stopped_ = true;
  if (action_) action_();
  changed_.notify_all();
}

bool Interrupts::wait(Duration longest) {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, longest, [this] { return stopped_; });
}

}  // namespace quorate::cli
