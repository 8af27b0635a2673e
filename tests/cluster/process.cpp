#include "cluster/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include "config/descriptor.h"
#include "config/files.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

constexpr std::size_t kMostOutputBytes = 64 * limits::kMiB;

std::vector<char*> pointers_to(Words& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

Process::Process(const Words& arguments, const Launch& launch) {
  Words words{launch.program.empty() ? quorate_program() : launch.program};
  words.insert(words.end(), arguments.begin(), arguments.end());
  Words environment = launch.environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("QUORATE_PROFILE=")) environment.emplace_back(*entry);
  }
  const std::vector<char*> word_list = pointers_to(words);
  const std::vector<char*> environment_list = pointers_to(environment);
  const std::array streams{
      Descriptor(::open(files_.write("in", launch.input).c_str(), O_RDONLY | O_CLOEXEC)),
      Descriptor(::open(files_.write("out", "").c_str(), O_WRONLY | O_CLOEXEC)),
      Descriptor(::open(files_.write("err", "").c_str(), O_WRONLY | O_CLOEXEC))};

  // Unlike `fork`, `_Fork` runs none of gRPC's handlers, which a child that only execs has no use
  // for.
  id_ = ::_Fork();
  if (id_ < 0) throw std::runtime_error("cannot start a process: " + system_message(errno));
  if (id_ > 0) return;
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  int number = 0;
  for (const Descriptor& stream : streams) ::dup2(stream.get(), number++);
  ::execve(word_list.front(), word_list.data(), environment_list.data());
  ::_exit(127);
}

Process::~Process() {
  if (!running()) return;
  ::kill(id_, SIGKILL);
  ::waitpid(id_, nullptr, 0);
}

bool Process::running() {
  int status = 0;
  if (!code_ && ::waitpid(id_, &status, WNOHANG) == id_) {
    code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !code_;
}

void Process::signal(int number) {
  if (running()) ::kill(id_, number);
}

Ran Process::wait() {
  if (!wait_until([this] { return !running(); })) {
    throw std::runtime_error("quorate did not end. It printed:\n" + out() + err());
  }
  return {.code = code_.value_or(-1), .out = out(), .err = err()};
}

std::string Process::out() const {
  return must(read_file(files_ / "out", kMostOutputBytes));
}

std::string Process::err() const {
  return must(read_file(files_ / "err", kMostOutputBytes));
}

std::string quorate_program() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets it.
  const char* other = std::getenv("QUORATE_UNDER_TEST");
  return other != nullptr ? other : QUORATE_PROGRAM;
}

Ran run_quorate(const Words& arguments, const Launch& launch) {
  return Process(arguments, launch).wait();
}

}  // namespace quorate::test
