#include "ui/models/session.h"

#include <algorithm>

#include "core/outside_address.h"
#include "ui/models/words.h"

namespace quorate::ui {

Session::Session() {
  connect(&frames_, &QTimer::timeout, this, [this] { tick(); });
  timeline_.changed = [this](Timeline::Change change) { follow(change); };
  timeline_.failed = [this](const Error& error) {
    notify(tr("The recording has failed: %1").arg(shown(error.message)), Tone::failed);
  };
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
  notice_ = {};
  answers_ = {};
  blocks_ = {};
  selection_ = {};
  timeline_.start(*source_);
  takeFrame();
  if (const auto recorded = source_->recording(); recorded && !recorded->flaw().empty()) {
    notify(shown(recorded->flaw()), Tone::failed);
  }
  for (std::deque<Watcher>* all : {&resetters_, &jumpers_}) {
    std::erase_if(*all, [](const Watcher& watcher) { return watcher.widget.isNull(); });
    // A copy, since a reset may make widgets that ask for the next one.
    for (const Watcher& watcher : std::vector(all->begin(), all->end())) {
      if (watcher.widget) watcher.call();
    }
  }
  announce();
}

void Session::tick() {
  constexpr int kRefreshMs = 250;
  constexpr int kLongAbsorbingMs = 2;
  QElapsedTimer spent;
  spent.start();
  const bool answered = mailbox_.deliver();
  const bool breathed = catchingBreath_;
  if (source_) {
    if (!std::exchange(catchingBreath_, false)) takeFrame();
    timeline_.tick();
    fetchBlock();
  }
  if (!notice_.text.isEmpty() && notice_.tone != Tone::failed && !isBusy() &&
      sinceNotice_.elapsed() > 4000) {
    notify({}, Tone::plain);
  }
  changed_ = changed_ || answered;
  // The ring repaints by itself, and its caption must not lag behind it.
  if (announced_.lock() == seen().picture && (!changed_ || sinceAnnounced_.elapsed() < kRefreshMs))
    return;
  catchingBreath_ = !breathed && spent.elapsed() >= kLongAbsorbingMs;
  if (!catchingBreath_) announce();
}

void Session::takeFrame() {
  Frame frame = source_->take();
  frame.blocks = std::exchange(answers_.blocks, {});
  frame.listing = std::exchange(answers_.listing, nullptr);
  changed_ = changed_ || frame.picture || frame.backups || !frame.events.empty();
  if (frame.failure) {
    notify(
        tr("A member in this window has stopped: %1").arg(shown(frame.failure->message)),
        frame.failure->code == ErrorCode::storage || info_.guarded ? Tone::failed : Tone::waiting);
  }
  timeline_.absorb(std::move(frame));
}

void Session::follow(Timeline::Change change) {
  changed_ = true;
  if (change == Timeline::Change::flowed) return;
  if (change == Timeline::Change::jumped) {
    // At another moment the selected block may have no proof yet.
    blocks_.inspect(std::nullopt);
    inspectSelection();
    for (const Watcher& jumper : jumpers_) {
      if (jumper.widget) jumper.call();
    }
  }
  announce();
}

void Session::record(recording::Listing listing) {
  answers_.listing = std::make_shared<const recording::Listing>(std::move(listing));
}

const std::vector<std::string>& Session::votersOf(EpochNumber epoch) const {
  if (roster() == nullptr) return voters();
  const auto found = std::ranges::find(roster()->history, epoch, &EpochSummary::number);
  return found == roster()->history.end() ? voters() : found->voters;
}

QString Session::nameOf(RoundRef round) const {
  const std::string candidate = settings().candidate(round.service);
  if (is_outside(candidate)) return shown(short_name(candidate));
  return Words::round(settings().audit ? candidate : engine()) + ' ' + Words::number(round.round);
}

std::uint64_t Session::serviceOf(const Event& event) const {
  return seen().serviceOf(event);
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
  // The past keeps the gaps that it had.
  if (isPast()) blocks_.want(1, 0, false);
  const auto wanted = blocks_.next(chain(), picture(), witness());
  if (!wanted) return;
  const Height height = wanted->block.height;
  const Done<BlockReport> arrive = [this](Result<BlockReport> report) {
    if (auto answer = blocks_.arrive(std::move(report))) answers_.blocks.push_back(*answer);
    changed_ = true;
  };
  if (timeline_.isReplay()) {
    timeline_.archivist().ask<BlockReport>(
        [height](Archive& archive) { return archive.block(height); }, arrive);
  } else {
    source_->block(wanted->member, height, reply<BlockReport>(this, arrive));
  }
}

const Status* Session::statusOf(std::string_view member) const {
  return seen().statusOf(member);
}

bool Session::isSampled() const {
  const std::optional<Duration> last = seen().skippedAt;
  return last && now() - *last < std::chrono::seconds(5);
}

void Session::select(Selection selection) {
  selection_ = std::move(selection);
  inspectSelection();
  announce();
}

bool Session::isSelected(const Selection& subject) const {
  if (subject == selection_) return !isEmpty(subject);
  const auto* wanted = std::get_if<BlockRef>(&selection_);
  const auto* block = std::get_if<BlockRef>(&subject);
  if (wanted == nullptr || block == nullptr || wanted->height != block->height) return false;
  const ChainBlock* meant = chain().find(*wanted);
  return meant != nullptr && meant->ref() == *block;
}

void Session::inspectSelection() {
  const auto* block = std::get_if<BlockRef>(&selection_);
  blocks_.inspect(block == nullptr ? std::nullopt : std::optional(*block));
}

void Session::notify(const QString& text, Tone tone) {
  notice_ = {text, tone};
  sinceNotice_.start();
  changed_ = true;
}

QString Session::writeObstacle() const {
  if (!source_) return tr("No cluster is open.");
  if (!info_.readOnly.isEmpty()) return info_.readOnly;
  if (isPast()) return tr("This is the past. Return to live to act.");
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
  if (isPast()) {
    notify(writeObstacle(), Tone::waiting);
    return;
  }
  if (source_) source_->inject(fault, lifetime, reporter(shown(to_string(fault))));
}

void Session::watch(QWidget* widget, std::function<void()> refresh) {
  watchers_.push_back({widget, std::move(refresh)});
}

void Session::onReset(QWidget* widget, std::function<void()> reset) {
  resetters_.push_back({widget, std::move(reset)});
}

void Session::onJump(QWidget* widget, std::function<void()> forget) {
  jumpers_.push_back({widget, std::move(forget)});
}

void Session::announce() {
  announced_ = seen().picture;
  changed_ = false;
  sinceAnnounced_.restart();
  std::erase_if(watchers_, [](const Watcher& watcher) { return watcher.widget.isNull(); });
  // A copy, since a refresh may make widgets that watch.
  for (const Watcher& watcher : std::vector(watchers_.begin(), watchers_.end())) {
    if (watcher.widget && watcher.widget->isVisible()) watcher.call();
  }
}

}  // namespace quorate::ui
