// `quorate bench`: a fixed number of writes is kept waiting, and each is timed to its reply.
#include <atomic>
#include <cmath>
#include <future>
#include <map>
#include <random>

#include "cli/commands.h"
#include "cli/interrupts.h"
#include "cli/output.h"
#include "client/writer.h"
#include "config/identity.h"
#include "core/limits.h"

namespace quorate::cli {
namespace {

using Stopwatch = std::chrono::steady_clock;

constexpr std::size_t kMostOutstandingBytes = 32 * limits::kMiB;

/// Latencies to three significant digits, so that a long run takes no more memory.
class Latencies {
 public:
  void record(Duration latency) {
    Duration::rep scale = 1;
    while (latency.count() / scale >= 1000) scale *= 10;
    ++counts_[latency / scale * scale];
    ++total_;
  }

  [[nodiscard]] std::uint64_t total() const { return total_; }

  [[nodiscard]] double quantile_ms(double fraction) const {
    const auto rank = static_cast<std::uint64_t>(std::ceil(fraction * static_cast<double>(total_)));
    std::uint64_t seen = 0;
    for (const auto& [latency, count] : counts_) {
      seen += count;
      if (seen >= rank) return milliseconds(latency);
    }
    return 0;
  }

 private:
  std::map<Duration, std::uint64_t> counts_;
  std::uint64_t total_ = 0;
};

struct Measurement {
  Latencies latencies;
  std::uint64_t errors = 0;
  std::optional<Error> first_error;
  Duration longest_gap{};
  Duration elapsed{};
};

/// All but `run` happens on the writer's thread.
class Bench {
 public:
  Bench(Writer& writer, const BenchArguments& arguments)
      : writer_(writer), arguments_(arguments), value_(arguments.value_bytes, 'a') {
    for (char& letter : value_) letter = static_cast<char>('a' + (random_() % 26));
  }

  /// The clock starts when one write has made the connection, and stops at the last reply.
  Result<Measurement> run(Interrupts& interrupts) {
    std::future<Result<>> done = done_.get_future();
    const auto sent = writer_.submit(next_write(), [this](const Result<Writer::Done>& result) {
      if (!result) {
        done_.set_value(failure(result.error()));
        return;
      }
      started_ = last_acknowledged_ = Stopwatch::now();
      for (std::size_t i = 0; i < arguments_.outstanding; ++i) submit();
      finish_if_idle();
    });
    if (!sent) return failure(sent.error());
    interrupts.on_stop([this] { stopping_ = true; });
    const Result<> ended = done.get();
    interrupts.on_stop({});
    return ended.map([&] { return measurement_; });
  }

 private:
  Write next_write() {
    const std::uint64_t number = arguments_.fill ? made_ : random_() % arguments_.keys;
    ++made_;
    return {.key = "bench/" + std::to_string(number),
            .value = arguments_.fill ? random_bytes(arguments_.value_bytes) : value_};
  }

  void submit() {
    if (made_ == arguments_.writes || (arguments_.fill && made_ == arguments_.keys)) return;
    const auto sent = writer_.submit(
        next_write(),
        [this, began = Stopwatch::now()](const auto& result) { on_done(began, result); });
    if (sent) {
      ++waiting_;
    } else {
      count_error(sent.error());
    }
  }

  void on_done(Stopwatch::time_point began, const Result<Writer::Done>& result) {
    const auto now = Stopwatch::now();
    --waiting_;
    measurement_.longest_gap = std::max(measurement_.longest_gap, since(last_acknowledged_, now));
    if (result) {
      measurement_.latencies.record(since(began, now));
      last_acknowledged_ = now;
    } else {
      count_error(result.error());
    }
    if (!stopping_ && now - started_ < arguments_.length) submit();
    finish_if_idle();
  }

  void count_error(const Error& error) {
    if (measurement_.errors++ == 0) measurement_.first_error = error;
  }

  void finish_if_idle() {
    if (waiting_ > 0) return;
    measurement_.elapsed = since(started_, Stopwatch::now());
    done_.set_value({});
  }

  static Duration since(Stopwatch::time_point earlier, Stopwatch::time_point now) {
    return std::chrono::ceil<Duration>(now - earlier);
  }

  Writer& writer_;
  const BenchArguments& arguments_;
  std::mt19937_64 random_{std::random_device{}()};
  Bytes value_;
  std::atomic<bool> stopping_ = false;
  std::size_t waiting_ = 0;
  std::uint64_t made_ = 0;
  Stopwatch::time_point started_;
  Stopwatch::time_point last_acknowledged_;
  Measurement measurement_;
  std::promise<Result<>> done_;
};

void print_measurement(const Measurement& measured, bool json) {
  const Latencies& latencies = measured.latencies;
  const double seconds = milliseconds(measured.elapsed) / 1000;
  const double rate = seconds > 0 ? static_cast<double>(latencies.total()) / seconds : 0;
  if (json) {
    Json::Value out;
    out["writes_per_second"] = rate;
    out["p50_ms"] = latencies.quantile_ms(0.5);
    out["p99_ms"] = latencies.quantile_ms(0.99);
    out["max_ms"] = latencies.quantile_ms(1);
    out["errors"] = measured.errors;
    out["longest_gap_ms"] = milliseconds(measured.longest_gap);
    out["writes"] = latencies.total();
    out["seconds"] = seconds;
    print_json(out);
    return;
  }
  const auto in_ms = [](double number) { return with_decimals(number, 1) + " ms"; };
  print_table({{"Writes a second", with_decimals(rate, 0)},
               {"Acknowledged",
                std::to_string(latencies.total()) + " in " + with_decimals(seconds, 2) + " s"},
               {"Latency", "p50 " + in_ms(latencies.quantile_ms(0.5)) + ", p99 " +
                               in_ms(latencies.quantile_ms(0.99)) + ", max " +
                               in_ms(latencies.quantile_ms(1))},
               {"Longest gap", in_ms(milliseconds(measured.longest_gap))},
               {"Errors", std::to_string(measured.errors)}});
}

}  // namespace

int run_bench(const Options& options, const BenchArguments& arguments) {
  if (arguments.outstanding * arguments.value_bytes > kMostOutstandingBytes) {
    return fail(
        {ErrorCode::invalid, "--outstanding times --value-bytes is over the limit of 32 MiB"});
  }
  const auto profile = load_profile(options);
  if (!profile) return fail(profile.error());
  Interrupts interrupts;
  auto writer = Writer::open(*profile, options.client,
                             arguments.unary ? Writer::Calls::unary : Writer::Calls::stream);
  if (!writer) return fail(writer.error());
  Bench bench(**writer, arguments);
  const auto measured = bench.run(interrupts);
  // Its thread may not have left the last callback yet.
  writer->reset();
  if (!measured) return fail(measured.error());
  print_measurement(*measured, options.json);
  if (!measured->first_error) return kExitDone;
  return fail({measured->first_error->code,
               std::to_string(measured->errors) +
                   " writes failed; the first: " + measured->first_error->message});
}

}  // namespace quorate::cli
