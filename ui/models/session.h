// All that the window knows of the open cluster. Once a frame it takes in what its source has, and
// a few times a second it tells the widgets that are in sight.
#pragma once

#include <QCoreApplication>
#include <QElapsedTimer>
#include <QPointer>
#include <QTimer>
#include <QWidget>

#include "ui/models/block_fetcher.h"
#include "ui/models/mailbox.h"
#include "ui/models/timeline.h"
#include "ui/sources/origin.h"
#include "ui/sources/worker.h"

namespace quorate::ui {

/// A line for the user about something that they asked for.
struct Notice {
  QString text;
  Tone tone = Tone::plain;
};

class Session : public QObject {
  Q_DECLARE_TR_FUNCTIONS(Session)

 public:
  Session();

  /// The open source stays until the new one is ready, and for good if that fails.
  void open(const Origin& origin, Done<> done = {});
  /// Takes a source that is ready.
  void adopt(std::unique_ptr<Source> source, Origin origin = {});
  [[nodiscard]] bool isOpening() const { return opening_ > 0; }
  /// A source is being opened, or a file written.
  [[nodiscard]] bool isBusy() const { return isOpening() || filesOpen_ > 0; }
  /// Null until one is open.
  [[nodiscard]] Source* source() const { return source_.get(); }
  [[nodiscard]] const Origin& origin() const { return origin_; }
  [[nodiscard]] const SourceInfo& info() const { return info_; }

  [[nodiscard]] Timeline& timeline() { return timeline_; }
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }
  /// The time bar is not at the present. All that follows is as of the moment that it is at.
  [[nodiscard]] bool isPast() const { return timeline_.isPast(); }
  /// The newest state of the lab, wherever the time bar is. Null unless the cluster is simulated.
  [[nodiscard]] const LabState* liveLab() const { return timeline_.live().lab.get(); }

  [[nodiscard]] const ClusterPicture& picture() const { return *seen().picture; }
  /// Null unless the cluster is simulated.
  [[nodiscard]] const LabState* lab() const { return seen().lab.get(); }
  [[nodiscard]] const std::vector<std::string>& members() const { return seen().members; }
  [[nodiscard]] const std::vector<std::string>& voters() const { return seen().voters; }
  /// The present voters stand in for those of an epoch that is not on record.
  [[nodiscard]] const std::vector<std::string>& votersOf(EpochNumber epoch) const;
  /// Null until a member has given one.
  [[nodiscard]] const Roster* roster() const { return seen().roster.get(); }
  [[nodiscard]] const Settings& settings() const { return seen().settings; }
  /// Under audit, the candidate that serves now.
  [[nodiscard]] const std::string& engine() const { return seen().engine; }
  /// "round 611", "term 3" or "view 0", by the engine that it belongs to.
  [[nodiscard]] QString nameOf(RoundRef round) const;
  [[nodiscard]] std::uint64_t serviceOf(const Event& event) const;
  /// The round and its leaders as a voter has them. Null if none runs and answers.
  [[nodiscard]] const OrderingStatus* ordering() const;
  /// On the clock that events use.
  [[nodiscard]] Duration now() const { return seen().now; }
  /// The same for a time that the ledger holds.
  [[nodiscard]] Duration timeOf(std::uint64_t wallMs) const;
  [[nodiscard]] const Chain& chain() const { return seen().chain; }
  [[nodiscard]] const RoundLog& rounds() const { return seen().rounds; }
  [[nodiscard]] const EventLog& log() const { return seen().log; }
  [[nodiscard]] const Metrics& metrics() const { return seen().metrics; }
  [[nodiscard]] BlockFetcher& blocks() { return blocks_; }
  /// The keys that were last listed; null if none were.
  [[nodiscard]] const recording::Listing* listing() const { return seen().listing.get(); }
  void record(recording::Listing listing);
  /// As they were last listed, oldest first; null if they never were.
  [[nodiscard]] const std::vector<BackupLog>* backups() const { return seen().backups.get(); }
  /// The member that views speak for unless told otherwise: a voter, if one will do. It changes
  /// only when it has to.
  [[nodiscard]] const std::string& witness() const { return seen().witness; }
  /// Null if the member has never answered.
  [[nodiscard]] const Status* statusOf(std::string_view member) const;
  /// Events were left out in the last few seconds.
  [[nodiscard]] bool isSampled() const;
  [[nodiscard]] std::uint64_t skipped() const { return seen().skipped; }

  [[nodiscard]] const Selection& selection() const { return selection_; }
  /// Also for the block that a selection by height alone stands for.
  [[nodiscard]] bool isSelected(const Selection& subject) const;
  void select(Selection selection);
  [[nodiscard]] const Notice& notice() const { return notice_; }
  void notify(const QString& text, Tone tone);
  void notifyFailure(const QString& action, const Error& error);
  /// Set by the window.
  std::function<void(const QString& page)> showPage;

  /// Why no fault can be given, or nothing written; empty if it can.
  [[nodiscard]] QString faultObstacle() const;
  [[nodiscard]] QString writeObstacle() const;
  /// Why no act can be signed, or no voter asked for another ordering service.
  [[nodiscard]] QString actObstacle() const;
  [[nodiscard]] QString changeObstacle() const;
  /// The operators whose keys the console holds.
  [[nodiscard]] std::vector<std::string> signers() const;
  /// For a source to call: it tells the user how the action went.
  [[nodiscard]] Done<> reporter(const QString& action);
  /// The outcome comes as a notice.
  void inject(const Fault& fault, Duration lifetime);

  /// Calls `refresh` after each change, while `widget` is visible.
  void watch(QWidget* widget, std::function<void()> refresh);
  /// Calls `reset` when another source takes over.
  void onReset(QWidget* widget, std::function<void()> reset);
  /// Calls `forget` then too, and whenever the time bar jumps. Event numbers may start again.
  void onJump(QWidget* widget, std::function<void()> forget);
  /// Refreshes the watchers at once.
  void announce();

  /// Wraps `then` for a source to call. It runs on the window's thread, unless `owner` or that
  /// source is gone.
  template <class T>
  [[nodiscard]] Done<T> reply(QObject* owner, Done<T> then) {
    return relay<T>(owner, [this, asked = generation_, then = std::move(then)](Result<T> result) {
      if (asked == generation_) then(std::move(result));
    });
  }

  /// Does `work` on another thread, for files. The program does not end before it has.
  template <class T>
  void inBackground(QObject* owner, std::function<Result<T>()> work, Done<T> then) {
    ++filesOpen_;
    files_.post([this, work = std::move(work), done = relay<T>(owner, std::move(then))] {
      Result<T> result = work();
      --filesOpen_;
      done(std::move(result));
    });
  }

 private:
  struct Watcher {
    QPointer<QWidget> widget;
    std::function<void()> call;
  };

  template <class T>
  [[nodiscard]] Done<T> relay(QObject* owner, Done<T> then) {
    return [this, guard = QPointer(owner), then = std::move(then)](Result<T> result) {
      mailbox_.post([guard, then, kept = std::make_shared<Result<T>>(std::move(result))] {
        if (guard) then(std::move(*kept));
      });
    };
  }

  void tick();
  [[nodiscard]] const Scene& seen() const { return timeline_.shown(); }
  void takeFrame();
  void follow(Timeline::Change change);
  void inspectSelection();
  [[nodiscard]] QString operatorObstacle() const;
  void fetchBlock();

  Mailbox mailbox_;
  Timeline timeline_;
  /// What the console has asked for since the last frame.
  Frame answers_;
  BlockFetcher blocks_;
  Selection selection_;
  /// The one that the watchers last saw.
  std::weak_ptr<const ClusterPicture> announced_;
  Origin origin_;
  SourceInfo info_;
  Notice notice_;
  QElapsedTimer sinceNotice_;
  std::deque<Watcher> watchers_;
  std::deque<Watcher> resetters_;
  std::deque<Watcher> jumpers_;
  std::uint64_t generation_ = 0;
  int opening_ = 0;
  std::atomic<int> filesOpen_ = 0;
  bool changed_ = false;
  /// The last frame took long to absorb, so the next tick shows it and takes no other.
  bool catchingBreath_ = false;
  QElapsedTimer sinceAnnounced_;
  QTimer frames_;
  std::unique_ptr<Source> source_;
  Worker lifecycle_;
  Worker files_{Worker::Leftovers::finished};
};

}  // namespace quorate::ui
