// Findings about ordering services that run elsewhere.
#include <map>

#include "client/diagnosis/inquiry.h"
#include "client/outside_words.h"
#include "client/summary.h"
#include "core/outside_address.h"

namespace quorate::diagnosis {
namespace {

std::string mending_of(OutsideState state, const std::string& candidate) {
  switch (state) {
    case OutsideState::slow:
      return "Relieve or tune it, or raise `heartbeat`, which sets how long the voters wait.";
    case OutsideState::full:
      return "Free space with `etcdctl compact` and `defrag`, then run `etcdctl alarm disarm`.";
    case OutsideState::wiped:
    case OutsideState::restored:
      return "The ledger has lost nothing, and the service starts afresh in its next turn.";
    case OutsideState::misconfigured:
      return "Check its address, and its [[outside]] table in node.toml.";
    default:
      return "Start " + std::string(short_name(candidate)) + ", or mend the way to it.";
  }
}

}  // namespace

/// Up to f voters may have a trouble of their own, or lie. More than that speak for the service.
void Inquiry::find_outside_trouble() {
  std::map<std::string, std::map<std::size_t, const OutsideReport*>> troubles;
  const Names candidates = accounts_.settings().candidates();
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const AuditStatus* audit = accounts_.audit(member);
    if (audit == nullptr || at(member).role != MemberRole::voter) continue;
    for (const std::string& candidate : candidates) {
      const OutsideReport* report = outside_report(*audit, candidate);
      if (report != nullptr && report->is_troubled()) troubles[candidate][member] = report;
    }
  }
  for (const auto& trouble : troubles) {
    const std::string& candidate = trouble.first;
    const std::map<std::size_t, const OutsideReport*>& reports = trouble.second;
    std::map<OutsideState, Members> finders;
    for (const auto& [member, report] : reports) finders[report->state].push_back(member);
    const auto& [state, most] =
        *std::ranges::max_element(finders, {}, [](const auto& each) { return each.second.size(); });
    const bool serves = candidate == picture_.reference->ordering.service;
    const std::string subject = (serves ? "ordering service " : "candidate ") + candidate;
    const auto finds = [&](std::size_t member) {
      return name(member) + " finds it " + trouble_words(*reports.at(member)) + ".";
    };
    Finding finding{.cause = Cause::bad_ordering_service,
                    .severity = serves ? Severity::warning : Severity::notice,
                    .remedy = mending_of(state, candidate)};
    if (reports.size() >= picture_.quorum.one_correct()) {
      finding.summary = "The " + subject + " is " + trouble_words(*reports.at(most.front())) + ".";
      finding.evidence = {some_names(names(most)) + (most.size() == 1 ? " finds" : " find") +
                          " it " + std::string(to_string(state)) + "."};
      for (const auto& [other, members] : finders) {
        if (other != state) finding.evidence.push_back(finds(members.front()));
      }
      if (serves) finding.remedy += " If it stays so, the voters replace it.";
      add(std::move(finding));
    } else if (serves) {
      explain(open([&](std::size_t member) { return reports.contains(member); }),
              std::move(finding), "has trouble with the " + subject,
              "have trouble with the " + subject, finds);
    } else {
      finding.members = names(most);
      finding.summary =
          some_names(finding.members) + " would have trouble with the " + subject + ".";
      finding.evidence = {finds(most.front())};
      add(std::move(finding));
    }
  }
}

}  // namespace quorate::diagnosis
