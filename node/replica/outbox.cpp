#include "replica/outbox.h"

#include <utility>

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kMostHeldBytes = 32 * limits::kMiB;

}  // namespace

void Outbox::send(MemberId to, SharedBytes message, Release release) {
  if (release == Release::at_once) {
    at_once_.emplace_back(Message{to, std::move(message)});
  } else if (held_bytes_ < kMostHeldBytes) {
    const bool counted = std::exchange(last_message_, message.get()) == message.get();
    const std::size_t bytes = counted ? 0 : message->size();
    hold(Message{to, std::move(message)}, bytes);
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
  }
  hold(Answer{ticket, std::move(reply)}, bytes);
}

void Outbox::applied(Applied applied) {
  hold(std::move(applied), 0);
}

void Outbox::hold(Output output, std::size_t bytes) {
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
    let_out(host, held_.front().outputs);
  }
  let_out(host, at_once_);
}

void Outbox::let_out(Host& host, std::vector<Output>& outputs) {
  for (Output& output : outputs) {
    if (auto* message = std::get_if<Message>(&output)) {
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
