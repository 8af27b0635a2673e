#include "ui/models/metrics.h"

namespace quorate::ui {

void Metrics::note(Duration now, const std::vector<const Status*>& statuses) {
  if (sampled_ ? now - *sampled_ < kInterval : statuses.empty()) return;
  Sample sample{.time = now};
  Histogram latency;
  std::map<std::string, Totals> totals;
  std::optional<std::uint64_t> furthest;
  for (const Status* status : statuses) {
    totals[status->node] = {status->time, status->writes, status->commit_latency};
    const auto earlier = before_.find(status->node);
    if (earlier == before_.end()) continue;
    const Totals& was = earlier->second;
    if (status->time <= was.time || status->writes < was.writes) continue;
    // A smaller count means that the member has restarted.
    const bool sameRun = status->commit_latency.count() >= was.latency.count();
    latency.add(sameRun ? status->commit_latency.since(was.latency) : status->commit_latency);
    // The member that was furthest ahead sets the rate: one catching up would overstate it.
    const double rate = static_cast<double>(status->writes - was.writes) /
                        std::chrono::duration<double>(status->time - was.time).count();
    if (!furthest || was.writes > *furthest ||
        (was.writes == *furthest && rate > sample.writesPerSecond)) {
      furthest = was.writes;
      sample.writesPerSecond = rate;
    }
  }
  if (latency.count() > 0) {
    sample.p99Ms = std::chrono::duration<double, std::milli>(latency.quantile(0.99)).count();
  }
  if (sampled_) samples_.push_back(sample);
  while (!samples_.empty() && now - samples_.front().time > kSpan) samples_.pop_front();
  before_ = std::move(totals);
  sampled_ = now;
}

}  // namespace quorate::ui
