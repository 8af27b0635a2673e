// A simulated cluster, run on a thread of its own at a chosen speed.
#pragma once

#include <QCoreApplication>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "lab/simulation.h"
#include "ui/sources/origin.h"

namespace quorate::ui {

class LabSource : public Source, private TimeControl {
  Q_DECLARE_TR_FUNCTIONS(LabSource)

 public:
  [[nodiscard]] static Opened open(const Origin& origin);

  [[nodiscard]] SourceInfo info() const override { return info_; }
  [[nodiscard]] Frame take() override;
  void inject(const Fault& fault, Duration lifetime, Done<> done) override;
  void write(Write write, Done<WriteReply> done) override;
  void list(const std::string& member, Query query, Done<ReadReply> done) override;
  void block(const std::string& member, Height height, Done<BlockReport> done) override;
  void preview(Amendment amendment, Done<Preview> done) override;
  void propose(const std::string& user, Amendment amendment, Done<ActReply> done) override;
  void sign(const std::string& user, Proposal shown, bool approves, Done<ActReply> done) override;
  void invite(const std::string& user, InvitationTerms terms, Done<std::string> done) override;
  void startMember(const std::string& user, const std::string& name,
                   Done<std::string> done) override;
  void changeOrdering(const std::string& voter, Done<> done) override;
  [[nodiscard]] TimeControl* time() override { return this; }

 private:
  using Clock = std::chrono::steady_clock;

  /// One member's keys, rebuilt from its blocks: a real read would alter the run.
  struct Mirror {
    std::string member;
    Height next = 1;
    std::map<Bytes, Entry> entries;
  };

  void setRunning(bool running) override;
  void step() override;
  void setSpeed(double speed) override;

  void post(std::function<void()> task);
  /// Takes a step now, and replies with an empty value if it was understood.
  template <class T>
  void takeStep(std::string words, Done<T> done) {
    post([this, words = std::move(words), done = std::move(done)] {
      done(simulation_->inject(words).map([] { return T(); }));
    });
  }
  void run(const std::stop_token& stop);
  void advance(Clock::duration passed);
  /// Runs one happening, and pauses if the run is finished with it.
  [[nodiscard]] bool stepEndsRun();
  [[nodiscard]] std::vector<Status> statuses() const;
  void publish(bool urgent);
  [[nodiscard]] Result<> checkMember(const std::string& member) const;
  [[nodiscard]] Result<ReadReply> readMirror(const std::string& member, const Query& query);

  SourceInfo info_;

  // The lab's thread alone touches these, once it has started.
  std::unique_ptr<lab::Simulation> simulation_;
  LabState state_;
  std::vector<Event> fresh_;
  std::vector<std::pair<lab::CallId, Done<WriteReply>>> calls_;
  Mirror mirror_;
  /// The member that spoke for the cluster in the last picture.
  std::string speaker_;
  Time readAt_{};
  Clock::time_point pictured_;
  Clock::time_point judged_;

  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::vector<std::function<void()>> tasks_;
  Frame frame_;
  std::jthread thread_;
};

}  // namespace quorate::ui
