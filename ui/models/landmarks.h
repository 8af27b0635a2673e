// The incidents that the time bar marks: one mark for each, however many members report it.
#pragma once

#include <QCoreApplication>
#include <map>

#include "ui/models/scene.h"

namespace quorate::ui {

struct Landmark {
  recording::Moment moment;
  /// A few words: "n3 silent".
  QString label;
  Tone tone = Tone::none;
  /// By the clock of whoever saw it, which is earlier if the console connected afterwards.
  Duration time{};
};

class Landmarks {
  Q_DECLARE_TR_FUNCTIONS(Landmarks)

 public:
  static constexpr std::size_t kCapacity = 1000;

  /// For each frame in turn, once `scene` has absorbed it.
  void note(recording::Moment moment, const Scene& scene);
  void dropBefore(std::uint64_t frame);
  /// Oldest first. The pointer changes when the contents do.
  [[nodiscard]] const std::shared_ptr<const std::vector<Landmark>>& all() const { return all_; }

 private:
  void note(recording::Moment moment, const Event& event);
  void add(Landmark landmark);

  std::shared_ptr<const std::vector<Landmark>> all_ = std::make_shared<std::vector<Landmark>>();
  /// When each label was last reported.
  std::map<QString, Duration> reported_;
  std::uint64_t read_ = 0;
  EpochNumber epoch_ = 1;
  /// Nothing until the cluster has been seen to work: it starts without a quorum.
  std::optional<bool> stalled_;
  bool forked_ = false;
};

}  // namespace quorate::ui
