// Holds a replica's outputs until the writes that they depend on are durable.
#pragma once

#include <deque>
#include <map>
#include <variant>
#include <vector>

#include "replica/host.h"

namespace quorate {

class Outbox {
 public:
  /// Past a bound, which only a stalled disk reaches, held messages and events are dropped. A peer
  /// that asks for much reaches a lower bound of its own first, so it costs the others nothing.
  void send(MemberId to, SharedBytes message, Release release);
  void emit(Event event, Release release);
  void reply(Ticket ticket, Reply reply);
  void applied(Applied applied);

  /// Somebody waits for the log's open changes, as a held message or reply does.
  void hurry() { hurried_ = true; }
  [[nodiscard]] bool is_hurried() const { return hurried_; }
  /// The log has no open changes.
  void calm() { hurried_ = false; }

  /// Ends a step, whose outputs wait for `write_mark`, and lets out all that `synced_mark` allows.
  void flush(Host& host, std::uint64_t write_mark, std::uint64_t synced_mark);
  [[nodiscard]] std::size_t held_bytes() const { return held_bytes_; }

 private:
  struct Message {
    MemberId to{};
    SharedBytes bytes;
    /// What it adds to `large_bytes_`.
    std::size_t charge = 0;
  };
  struct Answer {
    Ticket ticket = 0;
    Reply reply;
  };
  using Output = std::variant<Message, Event, Answer, Applied>;
  struct Group {
    std::uint64_t mark = 0;
    std::size_t bytes = 0;
    std::vector<Output> outputs;
  };

  void hold(Output output, std::size_t bytes);
  void let_out(Host& host, std::vector<Output>& outputs);

  std::vector<Output> at_once_;
  Group open_;
  std::deque<Group> held_;
  std::size_t held_bytes_ = 0;
  bool hurried_ = false;
  /// The large messages held for each peer.
  std::map<MemberId, std::size_t> large_bytes_;
  /// Emptied lists, kept for their room.
  std::vector<std::vector<Output>> spare_;
  /// A broadcast's bytes are shared, and counted once.
  const Bytes* last_message_ = nullptr;
};

}  // namespace quorate
