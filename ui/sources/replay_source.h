// A recording from a file. It gives its first frame, and the time line reads the rest.
#pragma once

#include <QCoreApplication>
#include <filesystem>

#include "ui/sources/source.h"

namespace quorate::ui {

class ReplaySource : public Source {
  Q_DECLARE_TR_FUNCTIONS(ReplaySource)

 public:
  [[nodiscard]] static Opened open(const std::filesystem::path& file);

  [[nodiscard]] SourceInfo info() const override { return info_; }
  [[nodiscard]] Frame take() override { return std::exchange(first_, {}); }
  [[nodiscard]] std::shared_ptr<recording::Recording> recording() override { return recording_; }

  void inject(const Fault& fault, Duration lifetime, Done<> done) override;
  void write(Write write, Done<WriteReply> done) override;
  void list(const std::string& member, Query query, Done<ReadReply> done) override;
  void block(const std::string& member, Height height, Done<BlockReport> done) override;
  void preview(Amendment amendment, Done<Preview> done) override;
  void propose(const std::string& user, Amendment amendment, Done<ActReply> done) override;
  void sign(const std::string& user, Proposal shown, bool approves, Done<ActReply> done) override;
  void invite(const std::string& user, InvitationTerms terms, Done<std::string> done) override;
  void changeOrdering(const std::string& voter, Done<> done) override;

 private:
  SourceInfo info_;
  Frame first_;
  std::shared_ptr<recording::Recording> recording_;
};

}  // namespace quorate::ui
