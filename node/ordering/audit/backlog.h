// What a voter has given the service and not yet seen delivered.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "ordering/audit/chain.h"
#include "ordering/audit/context.h"
#include "ordering/audit/service.h"

namespace quorate::audit {

/// Submits each entry until it is delivered, and times the oldest of each member and kind. One is
/// made for each service.
class Backlog {
 public:
  /// An entry that this voter has submitted again, and that later ones have overtaken since, or
  /// that has waited for many timeouts.
  struct Neglected {
    MemberId origin{};
    Purpose kind{};
    Duration waited{};
    bool overtaken = false;
  };

  Backlog(Context& context, std::uint64_t service) : context_(context), service_(service) {}

  /// Takes a checked audit or proposal. False if it is held or was delivered already, or if too
  /// many of its origin wait. It goes to the service once all that is stored now is durable.
  bool add(const BatchPtr& entry);
  /// Takes the batches that wait in the pool and are not in the chain.
  void draw_from_pool(const Chain& chain);
  /// Submits what is new or overdue, and sends this voter's own entries to the others.
  void submit(Service& service);
  /// The block was delivered to this voter, or committed without it.
  void on_block(const Block& block);
  /// Lets `elapsed` pass for what waits; nothing starts all waits anew.
  void age(std::optional<Duration> elapsed);

  [[nodiscard]] bool has_batches() const;
  [[nodiscard]] bool has_own_audit() const;
  /// The height of the highest audit of this voter that was delivered.
  [[nodiscard]] Height delivered_audit(MemberId voter) const;
  [[nodiscard]] std::optional<Neglected> most_neglected() const;
  /// Leaves out the batches, which the pool holds as well.
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Held {
    BatchPtr entry;
    Time since{};
    /// The log's mark that it waits for.
    std::uint64_t mark = 0;
    std::optional<Time> submitted_at;
    std::optional<Time> first_repeat_at;
  };
  struct Queue {
    std::deque<Held> held;
    /// Of the first.
    Duration waited{};
  };
  using Source = std::pair<MemberId, Purpose>;

  void hold(const BatchPtr& entry, std::uint64_t mark);
  [[nodiscard]] bool holds(const Batch& entry) const;
  void on_delivered(const Batch& entry);

  Context& context_;
  std::uint64_t service_;
  std::map<Source, Queue> queues_;
  std::map<MemberId, Height> delivered_audits_;
  /// When the youngest entry that has been delivered came to this voter.
  Time youngest_delivered_ = Time::min();
  /// The pool's arrivals and the ledger's height at the last draw.
  std::optional<std::pair<std::uint64_t, Height>> drawn_at_;
};

}  // namespace quorate::audit
