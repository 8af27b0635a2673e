// A driver that can be paused, crashed and started again, as its process could be.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <variant>
#include <vector>

#include "core/random.h"
#include "faults/delay_line.h"
#include "faults/fault_layer.h"

namespace quorate::faults {

class Process final : private Host {
 public:
  Process(FaultHost& host, MemberSetup setup);

  [[nodiscard]] Result<> start(Now now);
  /// Leaving `crashed` waits for the writes in flight, and throws `StorageError` if it cannot
  /// start.
  void become(Now now, RunState wanted);

  /// Crashes it, and erases its volumes before it next starts.
  void wipe();

  void on_message(Now now, MemberId from, std::string_view message);
  void on_request(Now now, Ticket ticket, Request request);
  void on_query(Now now, Ticket ticket, Query query);
  void on_act(Now now, Ticket ticket, Act act);
  void on_cancel(Ticket ticket);
  void on_written(Now now, Volume volume, const Result<>& result);
  void on_done(Now now, Lane lane, JobResult result);
  void step(Now now);
  [[nodiscard]] Time deadline() const;

  [[nodiscard]] RunState state() const { return driver_ ? wanted_ : RunState::crashed; }
  /// Refused unless it is running.
  [[nodiscard]] Result<Driver*> driver();
  [[nodiscard]] const Epoch& epoch() const { return driver_ ? driver_->epoch() : last_epoch_; }
  /// It outlasts the member's removal.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Hash& cluster() const { return cluster_; }
  [[nodiscard]] Status status(Now now) const;

 private:
  enum class CallKind : std::uint8_t { write, read };
  struct UnreadMessage {
    MemberId from;
    Bytes bytes;
  };
  struct UnreadCall {
    Ticket ticket;
    std::variant<Request, Query, Act> call;
    std::size_t size_bytes;
  };

  void send(MemberId to, SharedBytes message) override { host_.send(to, std::move(message)); }
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override;
  void reply(Ticket ticket, Reply reply) override;
  void emit(const Event& event) override { host_.emit(event); }
  void on_applied(const Applied& applied) override { host_.on_applied(applied); }
  void run(Job job) override;

  void crash();
  void restart_when_quiet(Now now);
  void erase_next();
  [[nodiscard]] Time erase_due() const;
  void resume(Now now);
  void put_off(UnreadCall call);
  [[nodiscard]] Error not_running(ErrorCode code) const;

  FaultHost& host_;
  MemberSetup setup_;
  Random seeds_;
  RunState wanted_ = RunState::running;
  std::string name_;
  Hash cluster_;
  Epoch last_epoch_;
  std::size_t writes_in_flight_ = 0;
  std::size_t jobs_running_ = 0;
  /// What a wipe has yet to erase, from the back, and when to try again after a failure.
  std::vector<Volume> unerased_;
  bool erasing_ = false;
  Time erase_at_{};
  /// The calls that the driver has taken and not answered.
  std::map<Ticket, CallKind> waiting_;
  std::vector<std::pair<Ticket, Error>> refusals_;

  // What arrives during a pause waits, as it would in the kernel.
  DelayLine<UnreadMessage> unread_messages_;
  std::deque<UnreadCall> unread_calls_;
  std::size_t unread_call_bytes_ = 0;
  std::vector<std::pair<Volume, Result<>>> unread_writes_;
  std::vector<std::pair<Lane, JobResult>> unread_jobs_;

  std::unique_ptr<Driver> driver_;
};

}  // namespace quorate::faults
