#include "lab/report.h"

#include <cmath>

namespace quorate::lab {
namespace {

std::string seconds(Duration duration) {
  const auto millis = std::chrono::duration_cast<std::chrono::milliseconds>(duration).count();
  return std::to_string(millis / 1000) + "." + std::to_string(1000 + (millis % 1000)).substr(1) +
         " s";
}

std::string one_decimal(double number) {
  const long tenths = std::lround(number * 10);
  return std::to_string(tenths / 10) + "." + std::to_string(tenths % 10);
}

}  // namespace

double Report::consensus_messages_per_block() const {
  return height == 0 ? 0 : static_cast<double>(consensus_messages) / static_cast<double>(height);
}

std::string Report::failure_kind() const {
  if (!violations.empty()) return violations.front().kind;
  if (!live) return "stall";
  return unsettled.empty() ? "" : "unsettled";
}

std::string describe(const Report& report) {
  std::string text = std::string(report.safe ? "Safe" : "NOT SAFE") + " and " +
                     (report.live ? "live" : "NOT LIVE") + " after " + seconds(report.ended_at) +
                     " with seed " + std::to_string(report.seed) + ".\n";
  for (const Violation& violation : report.violations) {
    text += "  " + violation.kind + " at " + seconds(violation.at) + ": " + violation.detail + "\n";
  }
  if (!report.live) text += "  stall: " + report.why_not_live + "\n";
  if (!report.unsettled.empty()) text += "  unsettled: " + report.unsettled + "\n";
  for (const std::string& refusal : report.refusals) text += "  refused: " + refusal + "\n";

  const auto row = [&text](std::string label, const std::string& value) {
    label.resize(15, ' ');
    text += label + value + "\n";
  };
  row("members", std::to_string(report.members.size()) + ", with " +
                     std::to_string(report.voters.size()) + " voting in epoch " +
                     std::to_string(report.epoch));
  row("height", std::to_string(report.height));
  row("writes", std::to_string(report.writes) + " begun, " + std::to_string(report.acknowledged) +
                    " acknowledged, " + std::to_string(report.lost) + " lost");
  row("reads", std::to_string(report.reads));
  row("longest stall", seconds(report.longest_stall));
  row("messages", std::to_string(report.messages) + ", with " +
                      one_decimal(report.consensus_messages_per_block()) +
                      " proposals and votes a block");
  row("trace digest", report.trace_digest.hex());
  return text;
}

}  // namespace quorate::lab
