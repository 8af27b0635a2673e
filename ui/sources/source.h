// Where the console gets a cluster from. Pages see only this, never which kind it is.
#pragma once

#include <QString>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/picture.h"
#include "core/event.h"
#include "core/request.h"
#include "core/roster.h"
#include "core/version.h"
#include "lab/classroom/lesson.h"
#include "lab/packet.h"
#include "lab/report.h"
#include "lab/scenario.h"
#include "recording/frame.h"

namespace quorate::recording {
class Recording;
}

namespace quorate::ui {

/// Called once, on any thread, or never if the source is closed first.
template <class T = void>
using Done = std::function<void(Result<T>)>;

struct SourceInfo {
  QString title;
  /// If empty, the console counts the members that it owns.
  QString subtitle;
  /// Others may depend on the cluster, so a fault has to be confirmed.
  bool guarded = false;
  /// Faults end by themselves after a lifetime.
  bool faultsExpire = true;
  /// Why this user can neither write nor steer; empty if nothing is known against it.
  QString readOnly;
  /// What others lose when the console opens something else; empty if nothing.
  QString closingCost;
  /// The users whose keys the console holds.
  std::vector<std::string> users;
  /// The members are the console's own, so it can start more and wipe one.
  bool ownsMembers = false;
  /// The members run, with real keys.
  bool givesReceipts = false;
  /// What the members' wall clocks show when the source's clock shows zero.
  Duration wallOrigin{};
  /// Null unless it is a lesson's run.
  std::shared_ptr<const lab::Lesson> lesson;
};

struct InvitationTerms {
  Duration lifetime{};
  /// The member whose key the newcomer replaces, or empty.
  std::string replaces;
};

/// Something that one kind of source can do and the others cannot. The Cluster menu lists them.
struct SourceAction {
  const char* name = "";
  QString text;
  /// It must not block.
  std::function<void()> run;
  /// Set for a switch.
  std::optional<bool> checked;
};

/// Where a simulated run stands.
struct LabState {
  /// With what was done by hand among its steps.
  lab::Scenario scenario;
  Time now{};
  bool running = false;
  bool finished = false;
  double speed = 1;
  std::vector<lab::Verdict> verdicts;
  lab::Report report;
  /// Null in a recording that `quorate sim` made.
  std::shared_ptr<const recording::Wire> wire;
  /// On the claims of a lesson whose time has come.
  std::vector<lab::Finding> findings;
};

class Source;

/// The controls of a source whose time is simulated.
class TimeControl {
 public:
  virtual ~TimeControl() = default;
  virtual void setRunning(bool running) = 0;
  /// Pauses, and goes on to the next event.
  virtual void step() = 0;
  virtual void setSpeed(double speed) = 0;
  /// Pauses, and goes on until a message leaves or arrives.
  virtual void stepMessage() = 0;
  /// Whether they are listed among the messages, and stepped through.
  virtual void setHeartbeats(lab::Heartbeats heartbeats) = 0;
  /// Runs, and pauses at `stop` or at the end.
  virtual void runTo(Time stop, double speed) = 0;
  /// Takes any step of a scenario now.
  virtual void perform(std::string words, Done<> done) = 0;
  /// For a scenario with a `versus`. It follows this source's clock and steps. Null after the first
  /// call.
  [[nodiscard]] virtual std::unique_ptr<Source> secondSetup() = 0;
};

/// What has happened since the last frame.
struct Frame {
  /// On the clock that the source's events use.
  Duration now{};
  /// Each is null while there is no newer one.
  std::shared_ptr<const ClusterPicture> picture;
  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const LabState> lab;
  std::vector<Event> events;
  /// For the charts, where time runs faster than pictures come: the running members' statuses at
  /// each second in between.
  std::vector<std::pair<Duration, std::vector<Status>>> readings;
  /// How many events were left out to keep up.
  std::uint64_t skipped = 0;
  /// Set once, if a member in this process has had to stop.
  std::optional<Error> failure;
  /// The answers to the console's own questions. The session adds them, so that they are recorded.
  std::vector<recording::BlockAnswer> blocks;
  std::shared_ptr<const recording::Listing> listing;
  /// Those that still exist, oldest first. Null while there is no newer list.
  std::shared_ptr<const std::vector<BackupLog>> backups;
};

/// No call waits. Opening and destroying one may, and happen off the window's thread.
class Source {
 public:
  virtual ~Source() = default;

  [[nodiscard]] virtual SourceInfo info() const = 0;
  [[nodiscard]] virtual Frame take() = 0;

  virtual void inject(const Fault& fault, Duration lifetime, Done<> done) = 0;
  virtual void write(Write write, Done<WriteReply> done) = 0;
  /// These two answer from what `member` has, so they work without a quorum.
  virtual void list(const std::string& member, Query query, Done<ReadReply> done) = 0;
  virtual void block(const std::string& member, Height height, Done<BlockReport> done) = 0;

  virtual void preview(Amendment amendment, Done<Preview> done) = 0;
  /// Each `user` is one of `SourceInfo::users`. The lab takes an act as a step of its scenario, and
  /// replies at once, with height 0.
  virtual void propose(const std::string& user, Amendment amendment, Done<ActReply> done) = 0;
  virtual void sign(const std::string& user, Proposal shown, bool approves,
                    Done<ActReply> done) = 0;
  /// Gives the contents of the invitation's file.
  virtual void invite(const std::string& user, InvitationTerms terms, Done<std::string> done) = 0;
  /// Invites a newcomer and runs it. Gives its fingerprint, if that is known yet.
  virtual void startMember(const std::string& /*user*/, const std::string& /*name*/,
                           Done<std::string> done) {
    done(failure(ErrorCode::refused, "this cluster's members run elsewhere; invite one"));
  }
  /// Asks `voter`, or every voter if it is empty, to vote against the ordering service.
  virtual void changeOrdering(const std::string& voter, Done<> done) = 0;

  /// Replies once the backup is written. The lab takes a step, and replies at once with no path.
  virtual void backUp(Done<BackupLog> done) {
    done(failure(ErrorCode::refused, "only a running cluster makes backups"));
  }
  /// Gives the contents of the receipt's file.
  virtual void receipt(const Bytes& /*key*/, Height /*height*/, Done<std::string> done) {
    done(failure(ErrorCode::refused, "only a running cluster gives receipts"));
  }

  [[nodiscard]] virtual std::vector<SourceAction> actions() { return {}; }
  [[nodiscard]] virtual TimeControl* time() { return nullptr; }
  /// Set if this source is nothing but a recording.
  [[nodiscard]] virtual std::shared_ptr<recording::Recording> recording() { return nullptr; }
};

using Opened = Result<std::unique_ptr<Source>>;

}  // namespace quorate::ui
