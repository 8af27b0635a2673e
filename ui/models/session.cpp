#include "ui/models/session.h"

#include <algorithm>

#include "ui/models/words.h"

namespace quorate::ui {

Session::Session() {
  connect(&frames_, &QTimer::timeout, this, [this] { tick(); });
  frames_.start(33);
  sinceAnnounced_.start();
}

void Session::open(const Origin& origin, Done<> done) {
  ++opening_;
  const auto arrive =
      relay<std::unique_ptr<Source>>(this, [this, origin, done = std::move(done)](Opened opened) {
        --opening_;
        if (opened) {
          adopt(std::move(*opened), origin);
        } else {
          notify(tr("Cannot open it: %1").arg(shown(opened.error().message)), Tone::failed);
        }
        if (done) done(opened ? Result<>() : failure(opened.error()));
      });
  lifecycle_.post([origin, arrive] { arrive(openSource(origin)); });
  announce();
}

void Session::adopt(std::unique_ptr<Source> source, Origin origin) {
  // Members take a while to stop.
  lifecycle_.post([old = std::shared_ptr(std::exchange(source_, std::move(source)))] {});
  ++generation_;
  origin_ = std::move(origin);
  info_ = source_->info();
  seen_ = {};
  notice_ = {};
  absorb(source_->take());
  for (const Watcher& resetter : resetters_) {
    if (resetter.widget) resetter.call();
  }
  announce();
}

void Session::tick() {
  constexpr int kRefreshMs = 250;
  const bool answered = mailbox_.deliver();
  const auto pictured = seen_.picture;
  if (source_) {
    absorb(source_->take());
    fetchBlock();
  }
  if (!notice_.text.isEmpty() && notice_.tone != Tone::failed && sinceNotice_.elapsed() > 4000) {
    notify({}, Tone::plain);
  }
  changed_ = changed_ || answered;
  // The ring repaints by itself, and its caption must not lag behind it.
  if (pictured != seen_.picture || (changed_ && sinceAnnounced_.elapsed() >= kRefreshMs))
    announce();
}

void Session::absorb(Frame frame) {
  changed_ = changed_ || frame.picture || !frame.events.empty();
  for (Event& event : frame.events) {
    seen_.chain.note(event);
    seen_.rounds.note(event);
    seen_.log.add(std::move(event));
  }
  for (const auto& [time, statuses] : frame.readings) {
    std::vector<const Status*> running;
    for (const Status& status : statuses) running.push_back(&status);
    seen_.metrics.note(time, running);
  }
  seen_.skipped += frame.skipped;
  if (frame.skipped > 0) seen_.sinceSkip.start();
  if (frame.lab) seen_.lab = std::move(frame.lab);
  if (frame.picture) {
    seen_.picture = std::move(frame.picture);
    absorbPicture(frame.now);
  }
  if (frame.failure) {
    notify(tr("A member in this window has stopped: %1").arg(shown(frame.failure->message)),
           Tone::failed);
  }
}

void Session::absorbPicture(Duration now) {
  seen_.members = picture().names();
  std::vector<const Status*> running;
  for (const MemberPicture& member : picture().members) {
    const Status* status = member.view.status.get();
    if (member.view.reach != Reach::answers || status->state == RunState::crashed) continue;
    running.push_back(status);
    seen_.chain.note(*status);
    seen_.rounds.note(*status);
  }
  seen_.metrics.note(now, running);
  const Status* reference = picture().reference.get();
  if (reference == nullptr) return;
  if (!reference->ordering.service.empty()) seen_.engine = reference->ordering.service;
  const MemberPicture* present = picture().find(seen_.witness);
  const bool fit =
      present != nullptr && (present->condition == Condition::up ||
                             (present->condition == Condition::cut_off && !picture().has_quorum));
  if (!fit) seen_.witness = reference->node;
}

void Session::fetchBlock() {
  const auto wanted = seen_.blocks.next(seen_.chain, picture(), seen_.witness);
  if (!wanted) return;
  source_->block(wanted->member, wanted->block.height,
                 reply<BlockReport>(this, [this](Result<BlockReport> report) {
                   seen_.blocks.arrive(std::move(report), seen_.chain, picture());
                 }));
}

const Status* Session::statusOf(std::string_view member) const {
  const MemberPicture* found = picture().find(member);
  return found == nullptr ? nullptr : found->view.status.get();
}

bool Session::isSampled() const {
  return seen_.sinceSkip.isValid() && seen_.sinceSkip.elapsed() < 5000;
}

void Session::select(Selection selection) {
  seen_.selection = std::move(selection);
  const auto* block = std::get_if<BlockRef>(&seen_.selection);
  seen_.blocks.inspect(block == nullptr ? std::nullopt : std::optional(*block));
  announce();
}

void Session::notify(const QString& text, Tone tone) {
  notice_ = {text, tone};
  sinceNotice_.start();
  changed_ = true;
}

QString Session::writeObstacle() const {
  if (!source_) return tr("No cluster is open.");
  if (!info_.readOnly.isEmpty()) return info_.readOnly;
  return picture().reference ? QString() : tr("No member answers the console.");
}

QString Session::faultObstacle() const {
  if (const QString obstacle = writeObstacle(); !obstacle.isEmpty()) return obstacle;
  const bool allowed =
      lab() != nullptr || std::ranges::any_of(picture().members, [](const MemberPicture& member) {
        return member.view.status && member.view.status->allows_faults;
      });
  return allowed ? QString()
                 : tr("No member takes faults. Set allow_faults in a member's node.toml, or make "
                      "the cluster with --allow-faults.");
}

void Session::inject(const Fault& fault, Duration lifetime) {
  if (!source_) return;
  const QString words = shown(to_string(fault));
  source_->inject(fault, lifetime, reply<void>(this, [this, words](const Result<>& taken) {
                    if (taken) {
                      notify(tr("Done: %1").arg(words), Tone::plain);
                    } else {
                      notify(tr("“%1” failed: %2").arg(words, shown(taken.error().message)),
                             Tone::failed);
                    }
                  }));
}

void Session::watch(QWidget* widget, std::function<void()> refresh) {
  watchers_.push_back({widget, std::move(refresh)});
}

void Session::onReset(QWidget* widget, std::function<void()> reset) {
  resetters_.push_back({widget, std::move(reset)});
}

void Session::announce() {
  changed_ = false;
  sinceAnnounced_.restart();
  std::erase_if(watchers_, [](const Watcher& watcher) { return watcher.widget.isNull(); });
  // A copy, since a refresh may make widgets that watch.
  for (const Watcher& watcher : std::vector(watchers_.begin(), watchers_.end())) {
    if (watcher.widget && watcher.widget->isVisible()) watcher.call();
  }
}

}  // namespace quorate::ui
