#include "replica/outbox.h"

#include <utility>

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kMostHeldBytes = 32 * limits::kMiB;
/// Room for an engine's whole window of the largest blocks.
constexpr std::size_t kMostLargeBytesPerPeer = 14 * limits::kMiB;
constexpr std::size_t kLargeBytes = limits::kKiB;
constexpr std::size_t kMostSpareLists = 2;
constexpr std::size_t kMostSpareOutputs = 1024;

}  // namespace

void Outbox::send(MemberId to, SharedBytes message, Release release) {
  if (release == Release::at_once) {
    at_once_.emplace_back(Message{to, std::move(message)});
  } else if (held_bytes_ < kMostHeldBytes) {
    const std::size_t charge = message->size() >= kLargeBytes ? message->size() : 0;
    if (charge > 0) {
      std::size_t& charged = large_bytes_[to];
      if (charged >= kMostLargeBytesPerPeer) return;
      charged += charge;
    }
    const bool counted = std::exchange(last_message_, message.get()) == message.get();
    const std::size_t bytes = counted ? 0 : message->size();
    hurry();
    hold(Message{to, std::move(message), charge}, bytes);
  }
}

void Outbox::emit(Event event, Release release) {
  if (release == Release::at_once) {
    at_once_.emplace_back(std::move(event));
  } else if (held_bytes_ < kMostHeldBytes) {
    hold(std::move(event), 0);
  }
}

void Outbox::reply(Ticket ticket, Reply reply) {
  // An error promises nothing about the disk, and a stalled disk must not delay it.
  if (!reply) {
    at_once_.emplace_back(Answer{ticket, std::move(reply)});
    return;
  }
  std::size_t bytes = 0;
  if (const auto* read = std::get_if<ReadReply>(&*reply)) {
    for (const Entry& entry : read->entries) bytes += entry.key.size() + entry.value.size();
  } else if (const auto* written = std::get_if<WriteReply>(&*reply);
             written != nullptr && written->result) {
    bytes = written->result->size();
  }
  hurry();
  hold(Answer{ticket, std::move(reply)}, bytes);
}

void Outbox::applied(Applied applied) {
  hold(std::move(applied), 0);
}

void Outbox::hold(Output output, std::size_t bytes) {
  if (open_.outputs.empty() && !spare_.empty()) {
    open_.outputs = std::move(spare_.back());
    spare_.pop_back();
  }
  open_.outputs.push_back(std::move(output));
  open_.bytes += sizeof(Output) + bytes;
  held_bytes_ += sizeof(Output) + bytes;
}

void Outbox::flush(Host& host, std::uint64_t write_mark, std::uint64_t synced_mark) {
  last_message_ = nullptr;
  if (!open_.outputs.empty()) {
    open_.mark = write_mark;
    held_.push_back(std::exchange(open_, {}));
  }
  for (; !held_.empty() && held_.front().mark <= synced_mark; held_.pop_front()) {
    held_bytes_ -= held_.front().bytes;
    std::vector<Output>& outputs = held_.front().outputs;
    let_out(host, outputs);
    if (spare_.size() < kMostSpareLists && outputs.capacity() <= kMostSpareOutputs) {
      spare_.push_back(std::move(outputs));
    }
  }
  let_out(host, at_once_);
}

void Outbox::let_out(Host& host, std::vector<Output>& outputs) {
  for (Output& output : outputs) {
    if (auto* message = std::get_if<Message>(&output)) {
      if (message->charge > 0) large_bytes_[message->to] -= message->charge;
      host.send(message->to, std::move(message->bytes));
    } else if (const auto* event = std::get_if<Event>(&output)) {
      host.emit(*event);
    } else if (auto* answer = std::get_if<Answer>(&output)) {
      host.reply(answer->ticket, std::move(answer->reply));
    } else {
      host.on_applied(std::get<Applied>(output));
    }
  }
  outputs.clear();
}

}  // namespace quorate
