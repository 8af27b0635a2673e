// All that the console shows of a cluster at one moment. It follows from the frames up to then and
// from nothing else, so the same frames make the same scene, live or replayed.
#pragma once

#include "ui/models/event_log.h"
#include "ui/models/metrics.h"
#include "ui/models/round_log.h"
#include "ui/models/service_clock.h"
#include "ui/sources/source.h"

namespace quorate::ui {

class Scene {
 public:
  void absorb(Frame frame);

  /// Null if the member has never answered.
  [[nodiscard]] const Status* statusOf(std::string_view member) const;
  [[nodiscard]] std::uint64_t serviceOf(const Event& event) const;

  // The first frame of each segment of a recording gives these anew.
  std::shared_ptr<const ClusterPicture> picture = std::make_shared<ClusterPicture>();
  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const LabState> lab;
  std::shared_ptr<const recording::Listing> listing;
  std::shared_ptr<const std::vector<BackupLog>> backups;
  std::vector<std::string> members;
  std::vector<std::string> voters;
  Duration now{};

  // These build up over time, so checkpoints.cpp has to list each of them.
  Settings settings;
  ServiceClock services;
  /// Events wait for the first status, which tells under which service they happened.
  std::vector<Event> early;
  std::string engine;
  std::string witness;
  Chain chain;
  RoundLog rounds;
  EventLog log;
  Metrics metrics;
  std::uint64_t skipped = 0;
  std::optional<Duration> skippedAt;

 private:
  void absorb(Event event);
  void absorb(const recording::BlockAnswer& answer);
  void absorbPicture();
  void absorbStatuses();
  void chooseWitness();
};

}  // namespace quorate::ui
