#include "ui/models/session.h"

#include <algorithm>

#include "ui/models/words.h"

namespace quorate::ui {
namespace {

const Status* runningStatus(const MemberPicture& member) {
  const Status* status = member.view.status.get();
  return member.view.reach == Reach::answers && status->state != RunState::crashed ? status
                                                                                   : nullptr;
}

}  // namespace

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
  seen_.now = frame.now;
  if (frame.roster) seen_.roster = std::move(frame.roster);
  const bool pictured = frame.picture != nullptr;
  if (pictured) {
    seen_.picture = std::move(frame.picture);
    absorbPicture();
  }
  std::ranges::move(frame.events, std::back_inserter(seen_.early));
  if (!seen_.witness.empty() || seen_.early.size() > EventLog::kRecent) {
    for (const Event& event : seen_.early) seen_.services.note(event);
    for (Event& event : std::exchange(seen_.early, {})) absorb(std::move(event));
  }
  for (const auto& [time, statuses] : frame.readings) {
    std::vector<const Status*> running;
    for (const Status& status : statuses) running.push_back(&status);
    seen_.metrics.note(time, running);
  }
  seen_.skipped += frame.skipped;
  if (frame.skipped > 0) seen_.sinceSkip.start();
  if (frame.lab) seen_.lab = std::move(frame.lab);
  if (pictured) absorbStatuses();
  if (frame.failure) {
    notify(
        tr("A member in this window has stopped: %1").arg(shown(frame.failure->message)),
        frame.failure->code == ErrorCode::storage || info_.guarded ? Tone::failed : Tone::waiting);
  }
}

void Session::absorb(Event event) {
  // An audit names a service where a vote names a round. It is filed under its block's round.
  if (settings().audit && event.phase == Phase::prepare) {
    const ChainBlock* block = chain().find({event.height, event.block});
    event.round = block == nullptr ? 0 : block->round;
    seen_.chain.noteAudit(event.block, event.member);
  }
  const std::uint64_t service = serviceOf(event);
  seen_.chain.note(event, service);
  seen_.rounds.note(event, service);
  seen_.log.add(std::move(event), service);
}

void Session::absorbPicture() {
  seen_.members = picture().names();
  seen_.voters.clear();
  for (const MemberPicture& member : picture().members) {
    if (member.role == MemberRole::voter) seen_.voters.push_back(member.view.name);
    if (const Status* status = runningStatus(member)) seen_.services.note(*status);
  }
  if (!picture().reference) return;
  chooseWitness();
  if (const Status* status = statusOf(witness());
      status != nullptr && status->state != RunState::crashed) {
    seen_.settings = status->settings;
    seen_.engine = status->ordering.service;
  }
}

void Session::absorbStatuses() {
  std::vector<const Status*> running;
  for (const MemberPicture& member : picture().members) {
    const Status* status = runningStatus(member);
    if (status == nullptr) continue;
    running.push_back(status);
    seen_.chain.note(*status);
    seen_.rounds.note(*status);
  }
  seen_.metrics.note(seen_.now, running);
}

void Session::chooseWitness() {
  const auto fitness = [this](const MemberPicture& member) {
    const bool fit = runningStatus(member) != nullptr &&
                     (member.condition == Condition::up ||
                      (member.condition == Condition::cut_off && !picture().has_quorum));
    return std::tuple(fit, fit && member.role == MemberRole::voter, fit && member.counts,
                      fit && member.view.name == seen_.witness,
                      member.view.name == picture().reference->node);
  };
  const auto best = std::ranges::max_element(picture().members, {}, fitness);
  if (best != picture().members.end()) seen_.witness = best->view.name;
}

const std::vector<std::string>& Session::votersOf(EpochNumber epoch) const {
  if (roster() == nullptr) return voters();
  const auto found = std::ranges::find(roster()->history, epoch, &EpochSummary::number);
  return found == roster()->history.end() ? voters() : found->voters;
}

QString Session::nameOf(RoundRef round) const {
  return Words::round(settings().audit ? settings().candidate(round.service) : engine()) + ' ' +
         Words::number(round.round);
}

std::uint64_t Session::serviceOf(const Event& event) const {
  const ChainBlock* block =
      event.block.is_zero() ? nullptr : chain().find({event.height, event.block});
  return block != nullptr && block->described ? block->service : seen_.services.serviceOf(event);
}

const OrderingStatus* Session::ordering() const {
  const Status* status = picture().reference.get();
  if (status != nullptr && !holds(voters(), status->node)) status = statusOf(witness());
  return status == nullptr || status->state == RunState::crashed || !holds(voters(), status->node)
             ? nullptr
             : &status->ordering;
}

Duration Session::timeOf(std::uint64_t wallMs) const {
  constexpr std::uint64_t kLatestMs = std::uint64_t{1} << 50U;
  return std::chrono::milliseconds(std::min(wallMs, kLatestMs)) - info_.wallOrigin;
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

std::vector<std::string> Session::signers() const {
  std::vector<std::string> operators = info_.users;
  std::erase_if(operators, [this](const std::string& name) {
    const User* user = roster() == nullptr ? nullptr : roster()->epoch.find_user(name);
    return user == nullptr || user->role != UserRole::operator_role;
  });
  return operators;
}

QString Session::operatorObstacle() const {
  if (const QString obstacle = writeObstacle(); !obstacle.isEmpty()) return obstacle;
  if (roster() == nullptr) return tr("No member has listed the operators yet.");
  return signers().empty() ? tr("That takes an operator's profile, and %1 is no operator.")
                                 .arg(Words::names(info_.users))
                           : QString();
}

QString Session::actObstacle() const {
  if (const QString obstacle = operatorObstacle(); !obstacle.isEmpty()) return obstacle;
  return picture().has_quorum ? QString() : tr("Without a quorum the cluster can decide nothing.");
}

QString Session::changeObstacle() const {
  if (const QString obstacle = operatorObstacle(); !obstacle.isEmpty()) return obstacle;
  if (!settings().audit) return tr("Audit is off, so there is no service to change.");
  const Status* status = statusOf(witness());
  return status != nullptr && status->ordering.audit ? QString()
                                                     : tr("No voter answers the console.");
}

void Session::notifyFailure(const QString& action, const Error& error) {
  notify((error.code == ErrorCode::outcome_unknown ? tr("“%1” may or may not have been done: %2")
                                                   : tr("“%1” failed: %2"))
             .arg(action, shown(error.message)),
         Tone::failed);
}

Done<> Session::reporter(const QString& action) {
  return reply<void>(this, [this, action](const Result<>& done) {
    if (done) {
      notify(tr("Done: %1").arg(action), Tone::plain);
    } else {
      notifyFailure(action, done.error());
    }
  });
}

void Session::inject(const Fault& fault, Duration lifetime) {
  if (source_) source_->inject(fault, lifetime, reporter(shown(to_string(fault))));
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
