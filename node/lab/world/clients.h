// The simulated users: they write, read and compare-and-set, and retry until they are answered.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <variant>
#include <vector>

#include "lab/simulation.h"
#include "lab/world/fleet.h"
#include "lab/world/judge.h"

namespace quorate::lab {

class Clients {
 public:
  using OnAnswer = std::function<void(const Reply&)>;

  Clients(Agenda& agenda, Fleet& fleet, Judge& judge, const Scenario& scenario, std::uint64_t seed);

  /// Plans the workload, which runs until the scenario's duration is over.
  void start();
  /// A call that is retried until a correct member answers it. `first` may be null.
  void begin(Question what, Machine* first, OnAnswer on_answer = {});
  /// A call that is given to one member, once.
  CallId submit(Question what, Machine& machine);
  /// Null while the call waits.
  [[nodiscard]] const Reply* reply(CallId call) const;

  void on_reply(Machine& machine, Ticket ticket, Reply reply);

  /// For each unanswered call, the members that hold it.
  [[nodiscard]] std::vector<std::vector<MemberId>> waiting() const;
  /// The furthest that a member has said the ledger to be.
  [[nodiscard]] Position position() const { return position_; }
  [[nodiscard]] std::uint64_t writes() const { return writes_; }
  [[nodiscard]] std::uint64_t reads() const { return reads_; }
  [[nodiscard]] Duration longest_stall() const;

 private:
  struct Call {
    Question what;
    /// The first call that made the very same request.
    std::size_t original = 0;
    std::uint64_t began = 0;
    bool once = false;
    /// A faulty member has answered, so only correct ones are asked from now on.
    bool wary = false;
    std::uint32_t attempts = 0;
    /// Its open attempts, oldest first.
    std::vector<Ticket> tickets;
    std::optional<Reply> reply;
    OnAnswer on_answer;
  };
  struct Attempt {
    std::size_t call = 0;
    Machine* machine = nullptr;
  };

  /// Makes the `index`th of `rate` calls a second, at a random moment of its share of the time.
  void plan(std::uint32_t rate, std::uint64_t index, void (Clients::*make)());
  void make_write();
  void make_read();
  [[nodiscard]] Bytes draw_key();

  std::size_t open(Question what, bool once);
  void attempt(std::size_t number, Machine* machine);
  void attempt_after(std::size_t number, Duration wait);
  [[nodiscard]] Duration patience(const Call& call) const;
  [[nodiscard]] Machine* choose(const Call& call);
  void cancel_oldest(Call& call);
  void on_answer(std::size_t number, Machine& machine, const Reply& reply);
  [[nodiscard]] bool is_final(const Call& call, const Machine& machine, const Error& error);
  void close(std::size_t number, Reply reply);

  Agenda& agenda_;
  Fleet& fleet_;
  Judge& judge_;
  Workload workload_;
  Time end_;
  Random random_;

  std::map<std::size_t, Call> calls_;
  std::size_t opened_ = 0;
  /// Answered at every member that was asked, and wanted by nobody. They go at the workload's next
  /// call.
  std::vector<std::size_t> spent_;
  std::set<std::size_t> waiting_;
  std::map<Ticket, Attempt> attempts_;
  Ticket last_ticket_ = 0;
  /// The submitted requests by their encoding, since a test may submit one again.
  std::map<Bytes, std::size_t> submitted_;
  /// Rises with every beginning and end of a call.
  std::uint64_t ticks_ = 0;
  Position position_ = 0;
  /// What the next compare-and-set of each key expects.
  std::map<Bytes, Bytes> last_written_;

  std::uint64_t writes_ = 0;
  std::uint64_t reads_ = 0;
  std::uint64_t waiting_requests_ = 0;
  std::uint64_t waiting_bytes_ = 0;
  Time stalled_since_{};
  Duration longest_stall_{};
};

}  // namespace quorate::lab
