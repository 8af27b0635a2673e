#include "ui/models/landmarks.h"

#include <algorithm>

#include "ui/models/words.h"

namespace quorate::ui {

void Landmarks::note(recording::Moment moment, const Scene& scene) {
  for (const LoggedPtr& logged : scene.log.after(read_)) note(moment, logged->event);
  read_ = scene.log.total();

  const Health health = scene.picture->health;
  const bool stalled = health == Health::stalled || health == Health::unknown;
  if (stalled_ && *stalled_ != stalled) {
    const QString trouble = health == Health::stalled ? tr("stalled") : tr("no member answers");
    add({moment, stalled ? trouble : tr("commits again"), stalled ? Tone::failed : Tone::good,
         scene.now});
  }
  if (stalled_ || !stalled) stalled_ = stalled;
  if (scene.chain.fork() && !std::exchange(forked_, true)) {
    add({moment, tr("forked"), Tone::failed, scene.now});
  }
}

void Landmarks::note(recording::Moment moment, const Event& event) {
  // Reports that follow each other more closely than this are of one incident.
  constexpr Duration kOneIncident = std::chrono::seconds(5);
  const auto mark = [&](const QString& label, Tone tone) {
    if (reported_.size() > kCapacity) reported_.clear();
    const auto [last, fresh] = reported_.try_emplace(label, event.time);
    if (fresh || event.time - last->second > kOneIncident) add({moment, label, tone, event.time});
    last->second = std::max(last->second, event.time);
  };
  const auto about = [&](const QString& pattern) {
    return pattern.arg(shownStart(event.member, 40));
  };
  switch (event.kind) {
    case EventKind::fault_started:
      mark(shownStart(event.detail, 60), Tone::waiting);
      break;
    case EventKind::fault_ended:
      mark(tr("%1 ended").arg(shownStart(event.detail, 60)), Tone::good);
      break;
    case EventKind::peer_dead:
      mark(about(tr("%1 silent")), Tone::failed);
      break;
    case EventKind::round_failed:
      mark(tr("leader failed"), Tone::leader);
      break;
    case EventKind::evidence_found:
      mark(about(tr("%1 accused")), Tone::failed);
      break;
    case EventKind::disk_stalled:
      mark(tr("%1's disk stalled").arg(shownStart(event.observer, 40)), Tone::failed);
      break;
    case EventKind::damage_found:
      mark(tr("%1 is damaged").arg(shownStart(event.observer, 40)), Tone::failed);
      break;
    case EventKind::application_stalled:
      mark(tr("%1's application stalled").arg(shownStart(event.observer, 40)), Tone::failed);
      break;
    case EventKind::application_differs:
      mark(event.member.empty() ? tr("The applications disagree")
                                : about(tr("%1's application differs")),
           Tone::failed);
      break;
    case EventKind::state_diverged:
      mark(tr("%1's state differs").arg(shownStart(event.observer, 40)), Tone::failed);
      break;
    case EventKind::backup_failed:
      mark(tr("backup failed"), Tone::failed);
      break;
    case EventKind::transfer_started:
      mark(tr("%1 fetches a version").arg(shownStart(event.observer, 40)), Tone::action);
      break;
    case EventKind::audit_disputed:
      mark(tr("audits conflict"), Tone::failed);
      break;
    case EventKind::change_completed:
      mark(tr("moved to service %1").arg(event.round), Tone::leader);
      break;
    case EventKind::proposal_opened:
      mark(tr("proposal %1").arg(event.round), Tone::action);
      break;
    case EventKind::epoch_started:
      // A member that catches up goes through old epochs.
      if (event.epoch > epoch_) mark(tr("epoch %1").arg(event.epoch), Tone::action);
      epoch_ = std::max(epoch_, event.epoch);
      break;
    default:
      break;
  }
}

void Landmarks::add(Landmark landmark) {
  auto longer = std::make_shared<std::vector<Landmark>>(
      all_->begin() + (all_->size() < kCapacity ? 0 : 1), all_->end());
  longer->push_back(std::move(landmark));
  all_ = std::move(longer);
}

void Landmarks::dropBefore(std::uint64_t frame) {
  const auto kept = std::ranges::find_if(
      *all_, [frame](const Landmark& landmark) { return landmark.moment.frame >= frame; });
  if (kept != all_->begin()) all_ = std::make_shared<std::vector<Landmark>>(kept, all_->end());
}

}  // namespace quorate::ui
