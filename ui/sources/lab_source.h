// One set-up of a simulated run. Whatever is done to it becomes a step of its scenario.
#pragma once

#include <QCoreApplication>

#include "ui/sources/lab_runner.h"

namespace quorate::ui {

class LabSource : public Source, private TimeControl {
  Q_DECLARE_TR_FUNCTIONS(LabSource)

 public:
  [[nodiscard]] static Opened open(const Origin& origin);

  LabSource(std::shared_ptr<LabRunner> runner, std::size_t setup, SourceInfo info);
  ~LabSource() override;

  [[nodiscard]] SourceInfo info() const override { return info_; }
  [[nodiscard]] Frame take() override { return runner_->take(setup_); }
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
  void backUp(Done<BackupLog> done) override;
  [[nodiscard]] TimeControl* time() override { return this; }

 private:
  using Controls = LabRunner::Controls;

  void setRunning(bool running) override;
  void step() override;
  void setSpeed(double speed) override;
  void stepMessage() override;
  void setHeartbeats(lab::Heartbeats heartbeats) override;
  void runTo(Time stop, double speed) override;
  void perform(std::string words, Done<> done) override;
  [[nodiscard]] std::unique_ptr<Source> secondSetup() override;

  void post(LabRunner::Task task) { runner_->post(setup_, std::move(task)); }
  /// Takes a step now, and replies with an empty value if it was understood.
  template <class T>
  void takeStep(std::string words, Done<T> done) {
    perform(std::move(words), [done = std::move(done)](const Result<>& taken) {
      done(taken.map([] { return T(); }));
    });
  }

  std::shared_ptr<LabRunner> runner_;
  std::size_t setup_;
  SourceInfo info_;
  bool secondGiven_ = false;
};

}  // namespace quorate::ui
