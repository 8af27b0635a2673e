// A member's log.
#pragma once

#include <array>
#include <chrono>
#include <memory>
#include <string_view>

#include "config/node_folder.h"
#include "core/event.h"
#include "runtime/node.h"

namespace quorate {

/// For one thread at a time. Lines are written by a thread of its own, so a slow disk or terminal
/// never holds up the member, and each level has an allowance, so nobody can flood it.
class Log {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Log>> open(const NodeOptions& options,
                                                         const NodeConfig& config);
  ~Log();

  /// Any bytes make exactly one printable line.
  void write(LogLevel level, std::string_view text);
  /// The steps of ordinary rounds go at `debug`; what an operator should know, higher.
  void write(const Event& event);

 private:
  struct Sink;
  struct Allowance {
    /// When the lines written so far will have been paid for.
    std::chrono::steady_clock::time_point paid_until;
    std::uint64_t left_out = 0;
  };

  Log(LogLevel least, std::unique_ptr<Sink> sink);
  /// `event` is the kind of event that the line describes, if any.
  void write(LogLevel level, std::string_view text, std::string_view event);

  LogLevel least_;
  std::unique_ptr<Sink> sink_;
  std::array<Allowance, static_cast<std::size_t>(LogLevel::off)> allowances_;
};

}  // namespace quorate
