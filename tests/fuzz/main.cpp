// libFuzzer's way to one list of targets, which QUORATE_FUZZ_TARGETS names. In the environment,
// QUORATE_FUZZ_SEEDS is a folder to write the seeds to, and QUORATE_FUZZ_SECONDS the processor time
// after which to stop. With QUORATE_FUZZ_FINDINGS, an input that makes a target throw is saved in
// that folder, and the run goes on.
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>

#include "core/hash.h"
#include "core/text.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

class Campaign {
 public:
  Campaign() {
    // NOLINTBEGIN(concurrency-mt-unsafe): no other thread runs yet.
    if (const char* seconds = std::getenv("QUORATE_FUZZ_SECONDS")) seconds_ = std::stol(seconds);
    if (const char* folder = std::getenv("QUORATE_FUZZ_FINDINGS")) findings_folder_ = folder;
    if (const char* folder = std::getenv("QUORATE_FUZZ_SEEDS")) write_seeds(folder);
    // NOLINTEND(concurrency-mt-unsafe)
  }

  void run(std::string_view input) {
    Choices choices(input);
    const std::size_t place = choices.byte() % targets_.size();
    Count& count = counts_.at(place);
    ++count.inputs;
    try {
      if (targets_.at(place).run(choices.rest())) ++count.taken;
    } catch (const std::exception& error) {
      if (findings_folder_.empty()) throw;
      keep(targets_.at(place).name, error.what(), input);
    }
    if (seconds_ > 0 && std::clock() / CLOCKS_PER_SEC >= seconds_) conclude();
  }

 private:
  struct Count {
    std::uint64_t inputs = 0;
    std::uint64_t taken = 0;
  };

  void write_seeds(const std::filesystem::path& folder) const {
    for (char place = 0; const Target& target : targets_) {
      for (int number = 0; const Bytes& seed : target.seeds()) {
        std::ofstream(folder / (target.name + "-" + std::to_string(number++))) << place << seed;
      }
      ++place;
    }
  }

  /// The first input for each target and kind of complaint, which its first letters stand for.
  void keep(const std::string& target, const std::string& complaint, std::string_view input) {
    std::string kind = complaint;
    std::erase_if(kind, [](char letter) { return letter < 'a' || letter > 'z'; });
    if (!kinds_found_.insert(target + kind.substr(0, 60)).second) return;
    const auto file = findings_folder_ / (target + "-" + sha256(input).brief());
    std::ofstream(file) << input;
    std::cerr << "finding " << file.string() << ": " << printable(complaint) << "\n";
  }

  void conclude() {
    seconds_ = 0;
    for (std::size_t place = 0; place < targets_.size(); ++place) {
      std::cerr << "target " << targets_[place].name << ": " << counts_[place].inputs << " inputs, "
                << counts_[place].taken << " taken\n";
    }
    // libFuzzer takes it as a request to print its figures and exit with 0.
    static_cast<void>(std::raise(SIGUSR1));
  }

  std::vector<Target> targets_ = QUORATE_FUZZ_TARGETS();
  std::vector<Count> counts_{targets_.size()};
  std::clock_t seconds_ = 0;
  std::filesystem::path findings_folder_;
  std::set<std::string> kinds_found_;
};

Campaign& campaign() {
  static Campaign only;
  return only;
}

}  // namespace
}  // namespace quorate::fuzz

// NOLINTBEGIN(readability-identifier-naming): libFuzzer chose them.
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  quorate::fuzz::campaign();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  quorate::fuzz::campaign().run({data, size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
