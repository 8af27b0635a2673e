// Findings about the links between members, from their heartbeat tables.
#include <map>
#include <numeric>

#include "client/diagnosis/inquiry.h"
#include "client/summary.h"

namespace quorate::diagnosis {
namespace {

/// However low `dead_after` is, so many heartbeats in a row can be lost by chance.
constexpr std::uint32_t kChanceMisses = 5;
constexpr std::size_t kBeatsJudged = 40;
constexpr std::size_t kFewestGaps = 4;
constexpr std::size_t kExtraLossPercent = 25;
constexpr std::size_t kMostLinkFindings = 3;

template <class T>
T median_of(std::vector<T> values) {
  if (values.empty()) return T{};
  const auto middle = values.begin() + ((std::ssize(values) - 1) / 2);
  std::ranges::nth_element(values, middle);
  return *middle;
}

std::string_view recent_beats(const MemberStatus& row) {
  const std::string_view beats = row.beats;
  return beats.substr(beats.size() - std::min(beats.size(), kBeatsJudged));
}

std::size_t loss_percent(const MemberStatus& row) {
  const std::string_view beats = recent_beats(row);
  return static_cast<std::size_t>(std::ranges::count(beats, kBeatMissed)) * 100 / kBeatsJudged;
}

/// One outage is one gap, however long.
std::size_t gaps_in(const MemberStatus& row) {
  const std::string_view beats = recent_beats(row);
  std::size_t gaps = 0;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (beats[i] != kBeatMissed && beats[i - 1] == kBeatMissed) ++gaps;
  }
  return gaps;
}

/// The median of `measure` over the links of each member, as both ends see them.
template <class Measure>
auto medians_by_member(const Accounts& accounts, const std::set<std::size_t>& skipped,
                       const Measure& measure) {
  using Value = std::remove_cvref_t<std::invoke_result_t<Measure, const MemberStatus&>>;
  std::vector<Value> medians;
  for (std::size_t member = 0; member < accounts.size(); ++member) {
    std::vector<Value> values;
    for (std::size_t other = 0; other < accounts.size(); ++other) {
      if (skipped.contains(other)) continue;
      for (const MemberStatus* row : {accounts.row(member, other), accounts.row(other, member)}) {
        if (row != nullptr) values.push_back(std::invoke(measure, *row));
      }
    }
    medians.push_back(median_of(std::move(values)));
  }
  return medians;
}

/// The median of `measure` over the links that touch neither `except` nor one that is skipped.
/// Nothing if there is no such link.
template <class Measure>
auto median_elsewhere(const Accounts& accounts, const std::set<std::size_t>& skipped,
                      std::size_t except, const Measure& measure) {
  std::vector<std::remove_cvref_t<std::invoke_result_t<Measure, const MemberStatus&>>> values;
  for (std::size_t one = 0; one < accounts.size(); ++one) {
    if (one == except || skipped.contains(one)) continue;
    for (std::size_t other = 0; other < accounts.size(); ++other) {
      const MemberStatus* row = accounts.row(one, other);
      if (row != nullptr && other != except && !skipped.contains(other)) {
        values.push_back(std::invoke(measure, *row));
      }
    }
  }
  return values.empty() ? std::nullopt : std::optional(median_of(std::move(values)));
}

struct FailedLink {
  std::size_t from = 0;
  std::size_t to = 0;
  /// Messages still pass from `to` to `from`.
  bool one_way = false;
  std::uint32_t missed = 0;
};

/// Nothing while either end has an answer, or neither can tell.
std::optional<FailedLink> failure_between(const Accounts& accounts, std::size_t one,
                                          std::size_t other) {
  const std::uint32_t limit = std::max(accounts.settings().dead_after, kChanceMisses);
  const MemberStatus* of_other = accounts.row(one, other);
  const MemberStatus* of_one = accounts.row(other, one);
  FailedLink link{.from = one, .to = other};
  for (const MemberStatus* row : {of_other, of_one}) {
    if (row != nullptr && row->missed <= limit) return std::nullopt;
    if (row != nullptr) link.missed = std::max(link.missed, row->missed);
  }
  if (link.missed == 0) return std::nullopt;
  const auto arrives = [&](std::size_t observer, const MemberStatus* row) {
    return row != nullptr && accounts.witness(observer)->running_for > Duration() &&
           row->bearing.unheard < row->missed / 2;
  };
  link.one_way = arrives(one, of_other) != arrives(other, of_one);
  if (link.one_way && arrives(other, of_one)) std::swap(link.from, link.to);
  return link;
}

/// Links that share an end make one finding.
std::vector<std::vector<FailedLink>> bundled(std::vector<FailedLink> links) {
  std::vector<std::vector<FailedLink>> bundles;
  while (!links.empty() && bundles.size() < kMostLinkFindings) {
    const FailedLink first = links.front();
    std::vector<FailedLink> from;
    std::vector<FailedLink> to;
    for (const FailedLink& link : links) {
      if (link.one_way != first.one_way) continue;
      if (link.from == first.from) from.push_back(link);
      if (link.to == first.to) to.push_back(link);
    }
    const bool by_sender = from.size() >= to.size();
    std::erase_if(links, [&](const FailedLink& link) {
      return link.one_way == first.one_way &&
             (by_sender ? link.from == first.from : link.to == first.to);
    });
    bundles.push_back(by_sender ? std::move(from) : std::move(to));
  }
  return bundles;
}

Finding link_finding(const std::vector<FailedLink>& links, const ClusterPicture& picture) {
  Names senders;
  Names receivers;
  for (const FailedLink& link : links) {
    for (const auto& [names, end] : {std::pair(&senders, link.from), {&receivers, link.to}}) {
      const std::string& name = picture.members[end].view.name;
      if (std::ranges::count(*names, name) == 0) names->push_back(name);
    }
  }
  const std::string from = some_names(senders);
  const std::string to = some_names(receivers);
  const std::string span = span_words(picture.reference->settings.heartbeat * links.front().missed);
  Finding finding{.cause = Cause::broken_link, .members = senders};
  finding.members.insert(finding.members.end(), receivers.begin(), receivers.end());
  if (links.front().one_way) {
    finding.cause = Cause::one_way_link;
    finding.summary = "Nothing from " + from + " reaches " + to + ".";
    finding.evidence = {"No heartbeat of " + from + " has been answered by " + to + " for " + span +
                        ", while those of " + to + " still arrive."};
    finding.remedy = "Check the firewall and the route from " + from + " to " +
                     (receivers.size() == 1 ? picture.members[links.front().to].address : to) + ".";
  } else {
    finding.summary = to + (receivers.size() == 1 ? " does" : " do") + " not answer " +
                      some_names(senders, "or") + ".";
    finding.evidence = {"No heartbeat has passed between them for " + span +
                        ", while other members hear both ends."};
    finding.remedy = "Check the firewall and the route between them, both ways.";
  }
  return finding;
}

}  // namespace

Duration Inquiry::usual_round_trip(std::size_t except) const {
  return median_elsewhere(accounts_, explained_, except, &MemberStatus::round_trip)
      .value_or(Duration());
}

void Inquiry::find_lossy_links() {
  const auto gaps = medians_by_member(accounts_, explained_, gaps_in);
  const auto loss = medians_by_member(accounts_, explained_, loss_percent);
  const auto usual = [&](std::size_t member) {
    return median_elsewhere(accounts_, explained_, member, loss_percent);
  };
  const Members lossy = open([&](std::size_t member) {
    if (gaps[member] < kFewestGaps || loss[member] < kExtraLossPercent) return false;
    const std::optional<std::size_t> elsewhere = usual(member);
    return elsewhere && loss[member] >= *elsewhere + kExtraLossPercent;
  });
  explain(
      lossy,
      {.cause = Cause::lossy_link,
       .remedy = "Check its network interface and link, and whether its machine is overloaded."},
      "loses messages", "lose messages", [&](std::size_t member) {
        return std::to_string(loss[member]) + "% of the recent heartbeats to and from " +
               name(member) + " went unanswered, against " +
               std::to_string(usual(member).value_or(0)) + "% among the others.";
      });
}

void Inquiry::find_broken_links() {
  // A member whose disk or ledger is at fault still passes heartbeats, and so joins others up.
  const auto runs = [&](std::size_t member) {
    return !explained_.contains(member) && at(member).condition != Condition::unknown;
  };
  std::vector<std::size_t> side(accounts_.size());
  std::iota(side.begin(), side.end(), 0);
  std::vector<FailedLink> failed;
  for (std::size_t one = 0; one < side.size(); ++one) {
    for (std::size_t other = one + 1; other < side.size(); ++other) {
      const bool known =
          accounts_.row(one, other) != nullptr || accounts_.row(other, one) != nullptr;
      if (!known || !runs(one) || !runs(other)) continue;
      const std::optional<FailedLink> link = failure_between(accounts_, one, other);
      if (link) failed.push_back(*link);
      if ((!link || link->one_way) && side[one] != side[other]) {
        std::ranges::replace(side, std::size_t{side[other]}, std::size_t{side[one]});
      }
    }
  }

  // The main side has the most voters, and then the member that speaks for the cluster.
  std::map<std::size_t, std::size_t> weights;
  for (std::size_t member = 0; member < side.size(); ++member) {
    if (!runs(member)) continue;
    weights[side[member]] += (at(member).role == MemberRole::voter ? 2U : 0U) +
                             (name(member) == picture_.reference->node ? 1U : 0U);
  }
  if (failed.empty()) return;
  const std::size_t main =
      std::ranges::max_element(weights, {}, &decltype(weights)::value_type::second)->first;
  std::set<std::size_t> parted;
  std::uint32_t missed = 0;
  for (const FailedLink& link : failed) {
    if (side[link.from] == side[link.to]) continue;
    parted.insert({side[link.from], side[link.to]});
    missed = std::max(missed, link.missed);
  }
  const Names rest = names(open([&](std::size_t member) { return side[member] == main; }));
  const Members apart = open(
      [&](std::size_t member) { return side[member] != main && parted.contains(side[member]); });
  explain(apart,
          {.cause = Cause::partition,
           .evidence = {"No heartbeat has passed between " + some_names(names(apart)) +
                        " on one side and " + some_names(rest) + " on the other for " +
                        span_words(accounts_.settings().heartbeat * missed) +
                        ", though both sides run."},
           .remedy = "Mend the network between the sides. Restart and remove nobody: they catch "
                     "up by themselves."},
          "is cut off", "are cut off", [](std::size_t /*member*/) { return std::string(); });

  std::erase_if(failed, [&](const FailedLink& link) { return !runs(link.from) || !runs(link.to); });
  std::size_t named = 0;
  for (const std::vector<FailedLink>& bundle : bundled(failed)) {
    add(link_finding(bundle, picture_));
    named += bundle.size();
  }
  if (named < failed.size()) {
    picture_.findings.back().evidence.push_back(std::to_string(failed.size() - named) +
                                                " more links are down.");
  }
  for (const FailedLink& link : failed) explained_.insert({link.from, link.to});
}

void Inquiry::find_slow_links() {
  const auto trips = medians_by_member(accounts_, explained_, &MemberStatus::round_trip);
  const Duration slack = accounts_.settings().heartbeat * 2;
  const Members slow = open([&](std::size_t member) {
    if (trips[member] <= slack) return false;
    // One late answer, as after a pause, is not a slow link.
    const auto late = accounts_.who(member, [](const MemberStatus& row) {
      return std::ranges::count(recent_beats(row), kBeatLate) >= std::ssize(recent_beats(row)) / 4;
    });
    const auto usual = median_elsewhere(accounts_, explained_, member, &MemberStatus::round_trip);
    return !late.empty() && usual && trips[member] > (*usual * 2) + slack;
  });
  const bool harms = std::ranges::any_of(slow, [&](std::size_t member) {
    return trips[member] > accounts_.timeouts(1) || accounts_.is_silent(member) ||
           accounts_.seen(member, &Bearing::turns_failed) > 0 ||
           accounts_.seen(member, &Bearing::turns_late) > 0;
  });
  explain(slow,
          {.cause = Cause::slow_link,
           .severity = harms ? Severity::warning : Severity::notice,
           .remedy = "Check its link and its load. If it is simply far away, raise `heartbeat`."},
          "is slow to reach", "are slow to reach", [&](std::size_t member) {
            return "A round trip to " + name(member) + " takes " + span_words(trips[member]) +
                   ", against " + span_words(usual_round_trip(member)) + " among the others.";
          });
}

}  // namespace quorate::diagnosis
