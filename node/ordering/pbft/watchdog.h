// The timers of a pbft voter: when to resend, when to forward, and when to give up on a primary.
#pragma once

#include <optional>
#include <string>

#include "ordering/pbft/agreement.h"

namespace quorate::pbft {

class Watchdog {
 public:
  Watchdog(Context& context, const Safety& safety, Views& views, Agreement& agreement)
      : context_(context), safety_(safety), views_(views), agreement_(agreement) {}

  [[nodiscard]] bool has_work() const;
  /// May leave the view, after which the caller steps the voter and calls this again.
  void step();

 private:
  struct Asked {
    Time at{};
    Height height = 0;
  };

  void note_progress();
  void end_lone_request();
  void restart();
  void resend();
  [[nodiscard]] bool quorum_is_alive() const;
  [[nodiscard]] std::optional<std::string> complaint();

  Context& context_;
  const Safety& safety_;
  Views& views_;
  Agreement& agreement_;
  Backoff backoff_{context_.base_timeout};
  PoolTimer pool_timer_{context_.host, context_.alarm};

  Height height_ = context_.tip().height;
  /// Until the first step, none.
  Round view_ = 0;
  bool open_ = false;
  /// When work arrived, a block committed or the view changed; nothing while idle.
  std::optional<Time> busy_since_;
  /// The same, but only while the primary is to blame for the wait.
  std::optional<Time> blame_since_;
  /// When it came to its view or its request; nothing once it has asked for a new epoch.
  std::optional<Asked> asked_;
  Time resend_at_{};
  Time repeat_request_at_{};
  Time trust_heartbeats_at_ = Time::min();
};

}  // namespace quorate::pbft
