// All that the window knows of the open cluster. Once a frame it takes in what its source has, and
// a few times a second it tells the widgets that are in sight.
#pragma once

#include <QCoreApplication>
#include <QElapsedTimer>
#include <QPointer>
#include <QTimer>
#include <QWidget>

#include "ui/models/block_fetcher.h"
#include "ui/models/event_log.h"
#include "ui/models/mailbox.h"
#include "ui/models/metrics.h"
#include "ui/models/round_log.h"
#include "ui/models/service_clock.h"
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
  /// Null until one is open.
  [[nodiscard]] Source* source() const { return source_.get(); }
  [[nodiscard]] const Origin& origin() const { return origin_; }
  [[nodiscard]] const SourceInfo& info() const { return info_; }

  [[nodiscard]] const ClusterPicture& picture() const { return *seen_.picture; }
  /// Null unless the cluster is simulated.
  [[nodiscard]] const LabState* lab() const { return seen_.lab.get(); }
  [[nodiscard]] const std::vector<std::string>& members() const { return seen_.members; }
  [[nodiscard]] const std::vector<std::string>& voters() const { return seen_.voters; }
  /// The present voters stand in for those of an epoch that is not on record.
  [[nodiscard]] const std::vector<std::string>& votersOf(EpochNumber epoch) const;
  /// Null until a member has given one.
  [[nodiscard]] const Roster* roster() const { return seen_.roster.get(); }
  [[nodiscard]] const Settings& settings() const { return seen_.settings; }
  /// Under audit, the candidate that serves now.
  [[nodiscard]] const std::string& engine() const { return seen_.engine; }
  /// "round 611", "term 3" or "view 0", by the engine that it belongs to.
  [[nodiscard]] QString nameOf(RoundRef round) const;
  [[nodiscard]] std::uint64_t serviceOf(const Event& event) const;
  /// The round and its leaders as a voter has them. Null if none runs and answers.
  [[nodiscard]] const OrderingStatus* ordering() const;
  /// On the clock that events use.
  [[nodiscard]] Duration now() const { return seen_.now; }
  /// The same for a time that the ledger holds.
  [[nodiscard]] Duration timeOf(std::uint64_t wallMs) const;
  [[nodiscard]] const Chain& chain() const { return seen_.chain; }
  [[nodiscard]] const RoundLog& rounds() const { return seen_.rounds; }
  [[nodiscard]] const EventLog& log() const { return seen_.log; }
  [[nodiscard]] const Metrics& metrics() const { return seen_.metrics; }
  [[nodiscard]] BlockFetcher& blocks() { return seen_.blocks; }
  /// The member that views speak for unless told otherwise: a voter, if one will do. It changes
  /// only when it has to.
  [[nodiscard]] const std::string& witness() const { return seen_.witness; }
  /// Null if the member has never answered.
  [[nodiscard]] const Status* statusOf(std::string_view member) const;
  /// Events were left out in the last few seconds.
  [[nodiscard]] bool isSampled() const;
  [[nodiscard]] std::uint64_t skipped() const { return seen_.skipped; }

  [[nodiscard]] const Selection& selection() const { return seen_.selection; }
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
    files_.post(
        [work = std::move(work), done = relay<T>(owner, std::move(then))] { done(work()); });
  }

 private:
  struct Watcher {
    QPointer<QWidget> widget;
    std::function<void()> call;
  };

  /// What came from the present source.
  struct Seen {
    std::shared_ptr<const ClusterPicture> picture = std::make_shared<ClusterPicture>();
    std::shared_ptr<const LabState> lab;
    std::vector<std::string> members;
    std::vector<std::string> voters;
    std::shared_ptr<const Roster> roster;
    Settings settings;
    Duration now{};
    ServiceClock services;
    /// Events wait for the first status, which tells under which service they happened.
    std::vector<Event> early;
    std::string engine;
    std::string witness;
    Chain chain;
    RoundLog rounds;
    EventLog log;
    Metrics metrics;
    BlockFetcher blocks;
    Selection selection;
    std::uint64_t skipped = 0;
    QElapsedTimer sinceSkip;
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
  void absorb(Frame frame);
  void absorb(Event event);
  void absorbPicture();
  void absorbStatuses();
  void chooseWitness();
  [[nodiscard]] QString operatorObstacle() const;
  void fetchBlock();

  Mailbox mailbox_;
  Seen seen_;
  Origin origin_;
  SourceInfo info_;
  Notice notice_;
  QElapsedTimer sinceNotice_;
  std::deque<Watcher> watchers_;
  std::deque<Watcher> resetters_;
  std::uint64_t generation_ = 0;
  int opening_ = 0;
  bool changed_ = false;
  QElapsedTimer sinceAnnounced_;
  QTimer frames_;
  std::unique_ptr<Source> source_;
  Worker lifecycle_;
  Worker files_{Worker::Leftovers::finished};
};

}  // namespace quorate::ui
