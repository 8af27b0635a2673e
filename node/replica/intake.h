// A member's own clients' calls, from their arrival to their replies.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "core/status.h"
#include "replica/application/application.h"
#include "replica/context.h"
#include "replica/seat.h"
#include "state/machine.h"
#include "state/payload.h"

namespace quorate {

/// Gathers what waits into signed batches, and offers each to the voters until it commits. A read
/// is answered when a batch that was made after it arrived commits: that batch is its barrier.
class Intake {
 public:
  Intake(Context& context, Machine& machine, application::Application& application);

  void on_request(Ticket ticket, Request request);
  void on_query(Ticket ticket, Query query);
  /// `down` are the members that this one finds down now.
  void on_act(Ticket ticket, Act act, const std::set<MemberId>& down);
  /// Something that the member says for itself. It goes ahead of its clients' calls.
  void submit(Item item);
  [[nodiscard]] bool has_report() const { return reports_ > 0; }
  void on_cancel(Ticket ticket);
  void on_executed(const Block& block, const Execution& execution);

  /// While there is a reason, new calls are refused with it and no batch is made.
  void set_refusal(std::string reason) { refusal_ = std::move(reason); }
  /// Ends every call that waits, with the reason that was set.
  void abandon();

  /// Signs again what was in flight in an earlier epoch. Seals what waits, if there is room in
  /// flight, and offers again what is overdue. True if it sealed a batch.
  bool step(Seat& seat);
  /// Offers all that is in flight to a voter that may have missed it.
  void offer_again(const Seat& seat, MemberId voter);
  [[nodiscard]] Time deadline() const;

  void describe(Status& status, Time now) const;
  [[nodiscard]] std::size_t held_bytes() const {
    return call_bytes_ + item_bytes_ + application_.held_bytes();
  }

 private:
  struct Call {
    Time since{};
    std::size_t bytes = 0;
    /// A write's or act's digest, or a read's query.
    std::variant<Hash, Query> awaits;
    /// That of a request for the application; 0 for any other call.
    Position expiry = 0;
  };
  struct Queued {
    Item item;
    std::size_t bytes = 0;
  };
  struct Flight {
    BatchPtr batch;
    std::size_t item_bytes = 0;
    std::size_t reports = 0;
    std::size_t calls = 0;
    /// The reads whose barrier it is.
    std::vector<Ticket> reads;
    Time offer_at{};
    Time sealed_at{};
  };

  [[nodiscard]] Result<> admit(std::size_t bytes) const;
  void enqueue(Ticket ticket, const Hash& digest, Queued queued);
  void await(Ticket ticket, Call call);
  [[nodiscard]] Call take_call(Ticket ticket);
  void finish(Ticket ticket, Reply reply);
  /// A reply for which the application has yet to do its part goes to that.
  void pass_on(Ticket ticket, const Call& call, Reply reply);
  [[nodiscard]] bool may_seal() const;
  [[nodiscard]] std::size_t bytes_in_flight() const;
  void seal(Seat& seat);
  [[nodiscard]] bool has_room_for_replies() const;
  void answer_reads();

  Context& context_;
  Machine& machine_;
  application::Application& application_;
  std::uint64_t run_;
  std::uint64_t sequence_ = 0;
  std::uint64_t ids_given_ = 0;

  std::map<Ticket, Call> calls_;
  /// Every request or act that is queued or in flight, with the calls that still wait for it.
  std::map<Hash, std::vector<Ticket>> requests_;
  std::deque<Queued> queued_;
  /// The reads that have no barrier yet.
  std::vector<Ticket> reads_;
  /// The reads that need no more barrier, and wait only for room for their replies.
  std::deque<Ticket> cleared_;
  std::deque<Flight> flights_;
  std::size_t call_bytes_ = 0;
  std::size_t item_bytes_ = 0;
  std::size_t reports_ = 0;
  std::string refusal_;
  Histogram latency_;
};

}  // namespace quorate
