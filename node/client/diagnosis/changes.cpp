// Findings about the ordering service, changes that are under way, and what falls due.
#include <map>

#include "client/diagnosis/inquiry.h"
#include "client/outside_words.h"
#include "client/summary.h"

namespace quorate::diagnosis {
namespace {

/// How long a service that was voted out stays in the findings.
constexpr int kReplacedTimeouts = 120;
constexpr Duration kExpiryNotice = std::chrono::days(30);
constexpr Duration kExpiryWarning = std::chrono::days(7);

/// What a service did to be left for this reason; empty if it is not to blame.
std::string_view offence_of(ChangeReason reason) {
  switch (reason) {
    case ChangeReason::safety:
      return "forked";
    case ChangeReason::liveness:
    case ChangeReason::timeout:
      return "stalled";
    case ChangeReason::fairness:
      return "censored a member";
    default:
      return "";
  }
}

/// The offence that most requests name. Beside an operator's request, it takes more voters than
/// may lie to blame the service.
std::string offence_in(const std::vector<ChangeRequestReport>& requests, std::size_t liars) {
  std::map<std::string_view, std::size_t> counts;
  std::size_t complaints = 0;
  bool planned = false;
  for (const ChangeRequestReport& request : requests) {
    planned = planned || request.reason == ChangeReason::operator_request ||
              request.reason == ChangeReason::recovery;
    if (offence_of(request.reason).empty()) continue;
    ++counts[offence_of(request.reason)];
    ++complaints;
  }
  if (complaints <= (planned ? liars : 0)) return "";
  return std::string(
      std::ranges::max_element(counts, {}, &decltype(counts)::value_type::second)->first);
}

Names voters_of(const std::vector<ChangeRequestReport>& requests) {
  Names voters;
  voters.reserve(requests.size());
  for (const ChangeRequestReport& request : requests) voters.push_back(request.voter);
  return voters;
}

}  // namespace

void Inquiry::find_lone_requests() {
  const auto reason = [&](std::size_t member) {
    const std::vector<ChangeRequestReport>& requests = accounts_.audit(member)->requests;
    const auto own = std::ranges::find(requests, name(member), &ChangeRequestReport::voter);
    if (own == requests.end()) return name(member) + " has asked for a change.";
    return name(member) + " gives the reason " + std::string(to_string(own->reason)) + ": " +
           own->evidence;
  };
  // A request that no other voter has received is one more thing that a silent voter keeps back.
  const auto heard = [&](std::size_t member) {
    for (std::size_t other = 0; other < accounts_.size(); ++other) {
      const AuditStatus* audit = other == member ? nullptr : accounts_.audit(other);
      if (audit != nullptr &&
          std::ranges::count(audit->requests, name(member), &ChangeRequestReport::voter) > 0) {
        return true;
      }
    }
    return !accounts_.is_silent(member);
  };
  // The others get a few timeouts to join, as they do when an operator asks them one by one.
  for (const bool lasts : {true, false}) {
    explain(open([&](std::size_t member) {
              return accounts_.asks_alone(member) && heard(member) &&
                     accounts_.audit(member)->stands_alone == lasts;
            }),
            {.cause = Cause::lone_request,
             .severity = lasts ? Severity::warning : Severity::notice,
             .remedy = "`quorate ordering change` completes the change. Otherwise it audits again "
                       "in the next epoch, which it asks for after a minute.",
             .impairs = true},
            "alone asks for another ordering service, and audits no more",
            "alone ask for another ordering service, and audit no more", reason);
  }

  const OrderingStatus& ordering = picture_.reference->ordering;
  explain(open([&](std::size_t member) {
            const Status* own = accounts_.witness(member);
            const auto lists = [&](const OrderingStatus& view) {
              return std::ranges::count(view.fail_votes, name(member)) > 0;
            };
            if (own == nullptr || ordering.service != "pbft" || own->settings.audit ||
                !accounts_.is_silent(member) || !lists(own->ordering)) {
              return false;
            }
            return std::ranges::any_of(picture_.members, [&](const MemberPicture& other) {
              return &other != &at(member) && current(other) != nullptr &&
                     lists(current(other)->ordering);
            });
          }),
          {.cause = Cause::lone_request,
           .remedy = "It votes again in the next view, or in the next epoch, which it asks for "
                     "after 40 timeouts."},
          "alone asks for another view, and votes no more",
          "alone ask for another view, and vote no more", [&](std::size_t member) {
            return name(member) +
                   " has asked to replace the primary, and the others go on "
                   "without it. A request cannot be withdrawn.";
          });
}

void Inquiry::find_bad_service() {
  Names changing;
  std::map<std::string, ChangeRequestReport> latest;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const AuditStatus* audit = accounts_.audit(member);
    if (audit == nullptr || audit->step == ChangeStep::none || accounts_.asks_alone(member))
      continue;
    changing.push_back(name(member));
    for (const ChangeRequestReport& request : audit->requests) latest[request.voter] = request;
  }
  if (changing.empty()) return;
  std::vector<ChangeRequestReport> requests;
  requests.reserve(latest.size());
  for (const auto& [voter, request] : latest) requests.push_back(request);
  const std::string offence = offence_in(requests, picture_.quorum.liars());
  const std::string under_way = some_names(changing) + (changing.size() == 1 ? " is" : " are") +
                                " changing the ordering service.";
  Finding finding{.cause = Cause::pending_change,
                  .severity = Severity::notice,
                  .summary = under_way,
                  .evidence = {std::to_string(requests.size()) + " of the " +
                               std::to_string(picture_.quorum.size()) + " requests needed are in."},
                  .remedy = "Nothing: writes wait, and go on under the next service."};
  if (!offence.empty()) {
    finding.cause = Cause::bad_ordering_service;
    finding.severity = Severity::warning;
    finding.summary = "The ordering service has " + offence + ".";
    finding.remedy =
        "The voters replace it by themselves. Find out why before its turn comes again.";
    const auto first = std::ranges::find_if(requests, [&](const ChangeRequestReport& request) {
      return offence_of(request.reason) == offence;
    });
    finding.evidence = {first->voter + " reports: " + first->evidence, under_way};
  }
  add(std::move(finding));
}

void Inquiry::find_replaced_service() {
  std::vector<const ChangeReport*> reports;
  // What the voters found wrong with an outside service, by the state that each names.
  std::map<std::string, Names> troubles;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const AuditStatus* audit = accounts_.audit(member);
    if (audit == nullptr || audit->changes.empty() || audit->step != ChangeStep::none) continue;
    const Status& status = *accounts_.witness(member);
    const ChangeReport& last = audit->changes.back();
    // A member that started since cannot tell how long ago it was.
    if (last.epoch == status.epoch && last.number == status.ordering.number &&
        status.settled_for < accounts_.timeouts(kReplacedTimeouts) &&
        status.settled_for + accounts_.timeouts(1) < status.running_for) {
      reports.push_back(&last);
      const OutsideReport* left = outside_report(*audit, last.from);
      if (left == nullptr || left->left_because.empty()) continue;
      troubles[left->left_because.substr(0, left->left_because.find(':'))].push_back(
          name(member) + " found it " + left->left_because + ".");
    }
  }
  if (reports.size() < picture_.quorum.one_correct()) return;
  const ChangeReport& change = *reports[reports.size() / 2];
  std::string offence = offence_in(change.requests, picture_.quorum.liars());
  if (offence.empty()) return;
  Names evidence{some_names(voters_of(change.requests)) +
                 " asked for the change, which committed as block " +
                 std::to_string(change.height) + "."};
  for (const auto& [state, sentences] : troubles) {
    if (sentences.size() < picture_.quorum.one_correct()) continue;
    if (offence == offence_of(ChangeReason::liveness)) offence = "was " + state;
    evidence.push_back(sentences.front());
  }
  add({.cause = Cause::bad_ordering_service,
       .severity = Severity::notice,
       .summary = "The ordering service " + change.from + " " + offence + ", and was replaced by " +
                  change.to + ".",
       .evidence = std::move(evidence),
       .remedy = "Find out why before its turn comes again, or take it out of `ordering`."});
}

/// A correct voter that the service has deceived looks the same as one that lies.
void Inquiry::find_disputes() {
  std::map<std::string, std::vector<std::pair<std::string, DisputeReport>>> disputes;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const AuditStatus* audit = accounts_.audit(member);
    if (audit == nullptr || audit->step != ChangeStep::none) continue;
    for (const DisputeReport& dispute : audit->disputes) {
      // The record of a dispute outlasts it; a later audit that agrees ends it.
      const auto auditor = std::ranges::find(audit->auditors, dispute.voter, &AuditorReport::voter);
      if (auditor == audit->auditors.end() || auditor->height <= dispute.height) {
        disputes[dispute.voter].emplace_back(name(member), dispute);
      }
    }
  }
  explain(open([&](std::size_t member) {
            return !at(member).lies &&
                   disputes[name(member)].size() >= picture_.quorum.one_correct();
          }),
          {.cause = Cause::dispute,
           .remedy = "`quorate ordering change` rules out the service. If the dispute returns "
                     "under the next one, look into the member."},
          "audits other blocks than the rest", "audit other blocks than the rest",
          [&](std::size_t member) {
            const auto& [observer, dispute] = disputes[name(member)].front();
            return "At height " + std::to_string(dispute.height) + ", " + name(member) +
                   " audited " + dispute.theirs.brief() + " and " + observer + " has " +
                   dispute.ours.brief() + ". Either it lies, or the service deceives it.";
          });
}

void Inquiry::find_pending_changes() {
  if (const std::uint32_t waiting = picture_.reference->open_proposals; waiting > 0) {
    add({.cause = Cause::pending_change,
         .severity = Severity::notice,
         .summary = counted(waiting, "proposal") + (waiting == 1 ? " waits." : " wait."),
         .evidence = {picture_.reference->node + " lists " + (waiting == 1 ? "it" : "them") +
                      " as open in epoch " + std::to_string(picture_.reference->epoch) + "."},
         .remedy = "See `quorate proposal list`, then approve or reject."});
  }
  for (const MemberPicture& member : picture_.departed) {
    if (member.condition != Condition::leaving || current(member) == nullptr) continue;
    add({.cause = Cause::pending_change,
         .severity = Severity::notice,
         .members = {member.view.name},
         .summary = member.view.name + " is leaving.",
         .evidence = {member.view.name + " says that it was removed, and is handing over."},
         .remedy = "Leave it running until it says that it takes no further part."});
  }
}

void Inquiry::find_expiries() {
  std::vector<Duration> clocks;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    if (const Status* status = accounts_.witness(member)) clocks.push_back(status->time);
  }
  const Duration now = vouched(clocks, clocks.size() / 2);
  for (const ExpiryReport& expiry : picture_.reference->expiries) {
    const Duration left = expiry.time - now;
    if (left > kExpiryNotice) continue;
    const std::string holder = (expiry.is_member ? "" : "the user ") + expiry.name;
    const bool over = left <= Duration();
    add({.cause = Cause::expiring_certificate,
         .severity = left > kExpiryWarning ? Severity::notice : Severity::warning,
         .members = expiry.is_member ? Names{expiry.name} : Names{},
         .summary = "The certificate of " + holder +
                    (over ? " expired " + span_words(-left) + " ago."
                          : " expires in " + span_words(left) + "."),
         .evidence = {"Epoch " + std::to_string(picture_.reference->epoch) +
                      " lists it with an end, after which no new connection accepts it."},
         .remedy = expiry.is_member
                       ? "Give the member a new key: `quorate member invite --replace " +
                             expiry.name + "`."
                       : "Add the user again with a new certificate: `quorate user add`."});
  }
}

}  // namespace quorate::diagnosis
