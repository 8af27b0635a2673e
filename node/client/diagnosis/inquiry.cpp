#include "client/diagnosis/inquiry.h"

#include <tuple>

#include "client/summary.h"

namespace quorate::diagnosis {
namespace {

bool is_about_an_application(const Finding& finding) {
  return finding.cause == Cause::application_differs || finding.cause == Cause::application_down;
}

bool may_stop_commits(const Finding& finding) {
  return finding.cause != Cause::expiring_certificate && !is_about_an_application(finding);
}

}  // namespace

void Inquiry::run(Duration stuck_for) {
  find_equivocators();
  find_newcomers();
  find_absent();
  find_divergence();
  find_unwell();
  find_lossy_links();
  find_broken_links();
  find_slow_links();
  find_outside_trouble();
  find_laggards();
  find_lone_requests();
  find_silent();
  find_starved();
  find_slow_leaders();
  find_bad_service();
  find_replaced_service();
  find_disputes();
  find_differing_applications();
  find_idle_applications();
  find_unreachable();
  find_pending_changes();
  find_expiries();

  std::vector<Finding>& findings = picture_.findings;
  if (stuck_for > Duration() && std::ranges::none_of(findings, [](const Finding& finding) {
        return finding.is_alarm() && !is_about_an_application(finding);
      })) {
    add({.cause = Cause::no_progress,
         .severity = Severity::critical,
         .summary = "No member or link is to blame for it.",
         .evidence = {"Work has waited " + span_words(stuck_for) +
                      " for a commit, while the voters answer each other's heartbeats."},
         .remedy = "See why rounds fail in `quorate events`, and check the members' load."});
  }
  for (Finding& finding : findings) {
    const bool takes_a_voter = std::ranges::any_of(finding.members, [&](const std::string& name) {
      const MemberPicture* member = picture_.find(name);
      return member != nullptr && member->role == MemberRole::voter && !member->counts;
    });
    const bool to_blame = picture_.has_quorum ? stuck_for > Duration() && finding.is_alarm()
                                              : takes_a_voter && (finding.is_alarm() ||
                                                                  finding.cause == Cause::stopped);
    if (to_blame && may_stop_commits(finding)) finding.severity = Severity::critical;
  }
  std::ranges::stable_sort(findings, [](const Finding& one, const Finding& other) {
    return std::tie(other.severity, one.cause) < std::tie(one.severity, other.cause);
  });
}

Inquiry::Members Inquiry::open(const std::function<bool(std::size_t)>& holds) const {
  Members members;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    if (!explained_.contains(member) && holds(member)) members.push_back(member);
  }
  return members;
}

void Inquiry::explain(const Members& members, Finding finding, const std::string& one,
                      const std::string& several,
                      const std::function<std::string(std::size_t)>& evidence) {
  constexpr std::size_t kMostSentences = 3;
  if (members.empty()) return;
  explained_.insert(members.begin(), members.end());
  finding.members = names(members);
  finding.summary = some_names(finding.members) + " " + (members.size() == 1 ? one : several) + ".";
  Names sentences;
  for (std::size_t i = 0; i < std::min(members.size(), kMostSentences); ++i) {
    if (std::string sentence = evidence(members[i]); !sentence.empty()) {
      sentences.push_back(std::move(sentence));
    }
  }
  finding.evidence.insert(finding.evidence.begin(), sentences.begin(), sentences.end());
  add(std::move(finding));
}

Names Inquiry::names(const Members& members) const {
  Names all;
  all.reserve(members.size());
  for (const std::size_t member : members) all.push_back(name(member));
  return all;
}

Duration Inquiry::missed_for(std::size_t member) const {
  std::vector<std::uint32_t> counts;
  for (std::size_t observer = 0; observer < accounts_.size(); ++observer) {
    if (const MemberStatus* row = accounts_.row(observer, member)) counts.push_back(row->missed);
  }
  return accounts_.settings().heartbeat * vouched(std::move(counts), picture_.quorum.liars());
}

}  // namespace quorate::diagnosis
