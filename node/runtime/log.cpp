#include "runtime/log.h"

#include <spdlog/async_logger.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/sinks/rotating_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <future>
#include <thread>

#include "core/limits.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr std::size_t kFileBytes = 8 * limits::kMiB;
constexpr std::size_t kOldFiles = 3;
constexpr std::size_t kQueuedLines = 1024;
constexpr std::size_t kLineBytes = 2048;
/// Five lines a second, after a burst of 300.
constexpr std::chrono::milliseconds kLineCost{200};
constexpr std::chrono::seconds kCredit{60};
constexpr std::chrono::seconds kLongestClosing{3};

constexpr std::array kSpdlogLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                   spdlog::level::err};

LogLevel level_of(EventKind kind) {
  switch (kind) {
    case EventKind::disk_stalled:
    case EventKind::evidence_found:
    case EventKind::state_diverged:
    case EventKind::backup_failed:
    case EventKind::damage_found:
    case EventKind::application_differs:
      return LogLevel::error;
    case EventKind::peer_dead:
    case EventKind::message_refused:
    case EventKind::fault_started:
    case EventKind::condition_changed:
    case EventKind::audit_disputed:
    case EventKind::change_requested:
    case EventKind::application_stalled:
      return LogLevel::warning;
    case EventKind::started:
    case EventKind::round_failed:
    case EventKind::caught_up:
    case EventKind::peer_alive:
    case EventKind::group_changed:
    case EventKind::disk_recovered:
    case EventKind::application_resumed:
    case EventKind::application_restored:
    case EventKind::fault_ended:
    case EventKind::epoch_started:
    case EventKind::proposal_opened:
    case EventKind::proposal_signed:
    case EventKind::proposal_closed:
    case EventKind::change_started:
    case EventKind::change_completed:
    case EventKind::version_taken:
    case EventKind::version_certified:
    case EventKind::transfer_started:
    case EventKind::version_installed:
    case EventKind::ledger_pruned:
    case EventKind::backup_written:
      return LogLevel::info;
    default:
      return LogLevel::debug;
  }
}

constexpr const char* kPlainPattern = "%Y-%m-%dT%H:%M:%S.%eZ %n %l: %v";
constexpr const char* kJsonPattern =
    R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","member":"%n","level":"%l",%v})";

/// `line` is printable, so nothing else in it needs an escape.
std::string json_fields(std::string_view event, std::string_view line) {
  std::string fields = R"("event":")" + std::string(event) + R"(","message":")";
  for (const char c : line) {
    if (c == '"' || c == '\\') fields += '\\';
    fields += c;
  }
  return fields + '"';
}

}  // namespace

struct Log::Sink {
  bool json = false;
  std::shared_ptr<spdlog::details::thread_pool> thread;
  std::shared_ptr<spdlog::async_logger> logger;
};

Result<std::unique_ptr<Log>> Log::open(const NodeOptions& options, const NodeConfig& config) {
  if (options.log == LogTarget::none || config.log_level == LogLevel::off) {
    return std::unique_ptr<Log>(new Log(LogLevel::off, nullptr));
  }
  spdlog::sink_ptr output;
  try {
    if (options.log == LogTarget::file) {
      output = std::make_shared<spdlog::sinks::rotating_file_sink_mt>(options.folder / "node.log",
                                                                      kFileBytes, kOldFiles);
    } else {
      output = std::make_shared<spdlog::sinks::stderr_sink_mt>();
    }
  } catch (const spdlog::spdlog_ex& error) {
    return failure(ErrorCode::storage, "cannot open the log: " + printable(error.what()));
  }
  auto sink = std::make_unique<Sink>();
  sink->thread = std::make_shared<spdlog::details::thread_pool>(kQueuedLines, 1);
  sink->logger = std::make_shared<spdlog::async_logger>(
      config.name, output, sink->thread, spdlog::async_overflow_policy::overrun_oldest);
  sink->json = options.log_json;
  sink->logger->set_pattern(sink->json ? kJsonPattern : kPlainPattern,
                            spdlog::pattern_time_type::utc);
  sink->logger->set_level(spdlog::level::debug);
  sink->logger->flush_on(spdlog::level::debug);
  return std::unique_ptr<Log>(new Log(config.log_level, std::move(sink)));
}

Log::Log(LogLevel least, std::unique_ptr<Sink> sink) : least_(least), sink_(std::move(sink)) {}

Log::~Log() {
  if (!sink_) return;
  // Closing waits for the last lines, which a pipe that nobody reads would never take.
  std::packaged_task<void()> closing([sink = std::move(sink_)]() mutable { sink.reset(); });
  const std::future<void> closed = closing.get_future();
  std::thread closer(std::move(closing));
  if (closed.wait_for(kLongestClosing) == std::future_status::ready) {
    closer.join();
  } else {
    closer.detach();
  }
}

void Log::write(LogLevel level, std::string_view text) {
  write(level, text, "");
}

void Log::write(LogLevel level, std::string_view text, std::string_view event) {
  if (level < least_) return;
  const auto index = static_cast<std::size_t>(level);
  Allowance& allowance = allowances_.at(index);
  if (level != LogLevel::debug) {
    const auto now = std::chrono::steady_clock::now();
    if (allowance.paid_until > now + kCredit) {
      ++allowance.left_out;
      return;
    }
    allowance.paid_until = std::max(allowance.paid_until, now) + kLineCost;
  }
  std::string line = printable(text.substr(0, kLineBytes));
  if (const std::uint64_t left_out = std::exchange(allowance.left_out, 0); left_out > 0) {
    line += " (lines left out before this one: " + std::to_string(left_out) + ")";
  }
  if (sink_->json) line = json_fields(event, line);
  sink_->logger->log(kSpdlogLevels.at(index), spdlog::string_view_t(line));
}

void Log::write(const Event& event) {
  const LogLevel level = level_of(event.kind);
  if (level >= least_) write(level, describe(event), to_string(event.kind));
}

}  // namespace quorate
