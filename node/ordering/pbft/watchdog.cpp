#include "ordering/pbft/watchdog.h"

#include <algorithm>

namespace quorate::pbft {
namespace {

constexpr int kLongestAloneTimeouts = 40;

}  // namespace

bool Watchdog::has_work() const {
  return !context_.host.pool().empty() || agreement_.is_behind() || agreement_.has_pending();
}

void Watchdog::step() {
  if (context_.host.disk_stalled()) {
    restart();
    return;
  }
  note_progress();
  if (!open_ && context_.alarm.due(repeat_request_at_)) {
    views_.send_request(agreement_.latest());
    context_.alarm.set(repeat_request_at_, context_.base_timeout * 4);
    end_lone_request();
  }

  // A change that a correct voter wants is seen through, even by a voter without work.
  const std::size_t asking = open_ ? 0 : views_.asking_for(view_).size();
  if (!has_work() && asking < context_.quorum.one_correct()) {
    restart();
    return;
  }
  if (!busy_since_) {
    busy_since_ = context_.now();
    context_.alarm.set(resend_at_, context_.heartbeat * 2);
  }
  if (context_.alarm.due(resend_at_)) resend();

  const MemberId acting = context_.primary(views_.opened());
  if (acting != context_.self && pool_timer_.should_forward() &&
      context_.host.pool().has_beyond(agreement_.pending())) {
    context_.host.forward_pool(acting);
  }

  // The timer for a new view starts at n - f requests, so a voter that asks alone never runs ahead.
  const bool primary_is_due =
      open_ ? acting != context_.self && !agreement_.is_behind() : asking >= context_.quorum.size();
  if (!primary_is_due) {
    blame_since_.reset();
  } else if (const std::optional<std::string> why = complaint()) {
    views_.leave_for(view_ + 1, *why);
  }
}

void Watchdog::note_progress() {
  if (const Height height = context_.tip().height; std::exchange(height_, height) != height) {
    if (busy_since_) backoff_.on_commit(context_.now() - *busy_since_);
    busy_since_.reset();
    blame_since_.reset();
  }
  // Also for a voter that only joins, or the f + 1 least patient would set the pace for ever.
  if (view_ != 0 && view_ != safety_.view() && !context_.host.is_dead(context_.primary(view_))) {
    backoff_.grow();
  }
  if (view_ != safety_.view() || open_ != safety_.is_open()) {
    view_ = safety_.view();
    open_ = safety_.is_open();
    repeat_request_at_ = context_.now();
    asked_ = {.at = context_.now(), .height = height_};
    restart();
  }
}

/// A request cannot be withdrawn, and the others may never need another view. It lapses with the
/// epoch. While this voter cannot hear the primary, it would only ask again.
void Watchdog::end_lone_request() {
  if (asked_ && height_ > asked_->height &&
      context_.now() - asked_->at >= context_.base_timeout * kLongestAloneTimeouts &&
      views_.asking_for(view_).size() < context_.quorum.one_correct() &&
      !context_.host.is_dead(context_.primary(views_.opened()))) {
    asked_.reset();
    context_.host.ask_for_epoch();
  }
}

void Watchdog::restart() {
  busy_since_.reset();
  blame_since_.reset();
  pool_timer_.restart();
}

void Watchdog::resend() {
  context_.alarm.set(resend_at_, std::max(context_.heartbeat * 2, backoff_.timeout() / 8));
  context_.broadcast(Inquiry{.view = views_.opened(), .height = context_.tip().height},
                     Release::at_once);
  agreement_.resend();
  views_.send_request(agreement_.latest());
  if (!quorum_is_alive()) {
    // Voters come back one by one, and the primary must not be blamed for being the last.
    trust_heartbeats_at_ = resend_at_ + (context_.heartbeat * 2);
  }
}

bool Watchdog::quorum_is_alive() const {
  const auto alive = std::ranges::count_if(context_.voters, [this](MemberId voter) {
    return voter == context_.self || !context_.host.is_dead(voter);
  });
  return static_cast<std::size_t>(alive) >= context_.quorum.size();
}

std::optional<std::string> Watchdog::complaint() {
  // No view could open without a quorum, so views and timeouts do not rise until one is back.
  if (!context_.alarm.due(trust_heartbeats_at_)) {
    blame_since_.reset();
    return std::nullopt;
  }
  if (!blame_since_) blame_since_ = context_.now();
  const MemberId primary = context_.primary(view_);
  const bool dead = primary != context_.self && context_.host.is_dead(primary);
  const bool stalled = context_.alarm.due(*blame_since_ + backoff_.timeout());
  const Duration fair_wait = backoff_.timeout() * 2;
  const bool ignored = open_ && pool_timer_.has_waited(fair_wait) &&
                       context_.alarm.due(trust_heartbeats_at_ + fair_wait);
  if ((!dead && !stalled && !ignored) || !quorum_is_alive()) return std::nullopt;

  const std::string name = context_.epoch.name_of(primary);
  if (dead) return "heartbeats show " + name + " dead";
  if (!open_) return name + " did not open its view in time";
  return stalled ? "nothing committed in time under " + name : name + " left a batch waiting";
}

}  // namespace quorate::pbft
