// Findings about members that run and are heard, and do not do their part.
#include <map>

#include "client/diagnosis/inquiry.h"
#include "client/summary.h"

namespace quorate::diagnosis {
namespace {

constexpr std::uint32_t kWastedTurns = 3;
constexpr std::uint32_t kLateCommits = 8;
constexpr int kStarvedTimeouts = 6;

using Sides = std::map<Hash, Names>;

/// Says how the sides differ. Returns all but the largest, if that outnumbers both the liars and
/// each other side.
Names compare(const std::string& subject, const Sides& sides, std::size_t liars, Names& sentences) {
  if (sides.size() < 2) return {};
  const auto size_of = [](const auto& side) { return side.second.size(); };
  const auto largest = std::ranges::max_element(sides, {}, size_of);
  Names odd;
  std::string sentence = "Members disagree on " + subject;
  for (const auto& [hash, names] : sides) {
    sentence += (hash == sides.begin()->first ? ": " : "; ") + some_names(names) +
                (names.size() == 1 ? " has " : " have ") + hash.brief();
    if (hash != largest->first) odd.insert(odd.end(), names.begin(), names.end());
  }
  sentences.push_back(sentence + ".");
  const bool decides =
      size_of(*largest) > liars && std::ranges::count(sides, size_of(*largest), size_of) == 1;
  return decides ? odd : Names();
}

struct Fork {
  std::size_t member = 0;
  Height height = 0;
  std::vector<std::size_t> rivals;
};

/// A height at which the two have different blocks, or 0. Where they are not level, the one that is
/// ahead has compared the other's head with its own ledger.
Height fork_between(const Accounts& accounts, std::size_t one, std::size_t other) {
  for (const MemberStatus* row : {accounts.row(one, other), accounts.row(other, one)}) {
    if (row != nullptr && row->bearing.forked_at > 0) return row->bearing.forked_at;
  }
  const Status* ours = accounts.witness(one);
  const Status* theirs = accounts.witness(other);
  const bool level = ours != nullptr && theirs != nullptr && ours->height == theirs->height;
  return level && ours->head != theirs->head ? ours->height : 0;
}

/// Sets aside the member with the most rivals, and among equals the one furthest behind, until the
/// rest agree. It takes more rivals than may lie.
std::vector<Fork> forks_in(const ClusterPicture& picture, const Accounts& accounts) {
  std::vector<Fork> open(accounts.size());
  for (std::size_t one = 0; one < open.size(); ++one) {
    open[one].member = one;
    for (std::size_t other = 0; other < open.size(); ++other) {
      if (const Height height = fork_between(accounts, one, other); height > 0) {
        open[one].height = height;
        open[one].rivals.push_back(other);
      }
    }
  }
  std::erase_if(open,
                [&](const Fork& fork) { return fork.rivals.size() <= picture.quorum.liars(); });
  std::vector<Fork> forks;
  while (!open.empty()) {
    const auto worst = std::ranges::max_element(open, {}, [&](const Fork& fork) {
      return std::pair(fork.rivals.size(), ~picture.members[fork.member].height);
    });
    if (worst->rivals.empty()) break;
    forks.push_back(std::move(*worst));
    open.erase(worst);
    for (Fork& fork : open) std::erase(fork.rivals, forks.back().member);
  }
  return forks;
}

}  // namespace

/// A report cannot be checked from here, so it takes f + 1 reporters to call a member a liar.
void Inquiry::find_equivocators() {
  std::size_t liars = 0;
  bool unconfirmed = false;
  Members proven;
  std::map<std::size_t, Names> accusers;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    // A member that takes faults on purpose is trusted again once it has behaved for a while.
    const bool rehearses = at(member).view.status && at(member).view.status->allows_faults;
    for (std::size_t observer = 0; observer < accounts_.size(); ++observer) {
      const MemberStatus* row = accounts_.row(observer, member);
      if (row == nullptr) continue;
      const std::vector<EvidenceReport>& held = accounts_.witness(observer)->evidence;
      if (row->bearing.conflicts > 0 ||
          (!rehearses && std::ranges::count(held, name(member), &EvidenceReport::member) > 0)) {
        accusers[member].push_back(name(observer));
      }
    }
    if (!accusers.contains(member)) continue;
    const Names& reporters = accusers[member];
    if (reporters.size() >= picture_.quorum.one_correct()) {
      proven.push_back(member);
      picture_.members[member].lies = true;
      if (at(member).role == MemberRole::voter) ++liars;
      continue;
    }
    unconfirmed = true;
    Finding finding{
        .cause = Cause::dispute,
        .members = {name(member)},
        .summary = "Only " + some_names(reporters) + (reporters.size() == 1 ? " holds" : " hold") +
                   " conflicting signatures of " + name(member) + ".",
        .evidence = {"Either " + name(member) + " signed twice, or the report is false. It takes " +
                     std::to_string(picture_.quorum.one_correct()) + " reporters to be sure."},
        .remedy = "Ask the other members too, and look into both machines."};
    finding.members.insert(finding.members.end(), reporters.begin(), reporters.end());
    add(std::move(finding));
  }
  // Whichever side of a dispute is right, somebody lies.
  if (unconfirmed) liars = std::max<std::size_t>(liars, 1);
  picture_.may_lie = picture_.quorum.liars() - std::min(liars, picture_.quorum.liars());

  const std::set<std::size_t> before = explained_;
  explain(proven,
          {.cause = Cause::equivocator,
           .severity = liars > picture_.quorum.liars() ? Severity::critical : Severity::warning,
           .remedy = "Make sure that only one process has its key. Then treat the key as stolen: "
                     "remove the member, or give it a new key."},
          "breaks the protocol", "break the protocol", [&](std::size_t member) {
            std::string words =
                some_names(accusers[member]) + " saw " + name(member) + " sign twice";
            const auto found =
                std::ranges::find(picture_.evidence, name(member), &EvidenceReport::member);
            if (found != picture_.evidence.end()) {
              words += ", such as " + found->occasion + " for both " + found->first.brief() +
                       " and " + found->second.brief();
            }
            return words + ".";
          });
  // A liar can be dead or cut off as well.
  explained_ = before;
}

void Inquiry::find_divergence() {
  Sides clusters;
  std::map<Height, Sides> heads;
  std::map<std::pair<Height, Hash>, Sides> states;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const Status* status = accounts_.witness(member);
    if (status == nullptr) continue;
    clusters[status->cluster].push_back(name(member));
    heads[status->height][status->head].push_back(name(member));
    // A state that is being reloaded has no digest.
    if (status->condition == Participation::recovering) continue;
    states[{status->height, status->head}][status->state_digest].push_back(name(member));
  }
  Names& sentences = picture_.disagreements;
  const std::size_t liars = picture_.quorum.liars();
  std::set<std::string> odd;
  const auto set_apart = [&](const Names& some) { odd.insert(some.begin(), some.end()); };
  set_apart(compare("the cluster's id", clusters, liars, sentences));
  // Which side is the odd one also depends on the members at other heights, so `forks_in` says.
  for (const auto& [height, sides] : heads) {
    compare("block " + std::to_string(height), sides, liars, sentences);
  }
  for (const auto& [block, sides] : states) {
    set_apart(
        compare("the state after block " + std::to_string(block.first), sides, liars, sentences));
  }

  Names evidence = sentences;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    const Status* own = accounts_.witness(member);
    if (own != nullptr && disputes_a_version(own->storage)) {
      evidence.push_back(name(member) + " reports: " + own->storage.version_problem + ".");
    }
    if (own != nullptr && own->storage.diverged) {
      odd.insert(name(member));
      evidence.push_back(name(member) +
                         " says that its digest of a state version is not the one that a quorum "
                         "signed.");
    }
  }
  for (const Fork& fork : forks_in(picture_, accounts_)) {
    odd.insert(name(fork.member));
    evidence.push_back(name(fork.member) + " has another block at height " +
                       std::to_string(fork.height) + " than " + some_names(names(fork.rivals)) +
                       ".");
  }
  Members members;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    if (odd.contains(name(member))) members.push_back(member);
  }
  evidence.resize(std::min<std::size_t>(evidence.size(), 4));
  if (members.empty() && !evidence.empty()) {
    return add({.cause = Cause::diverged,
                .summary = "Members disagree, and too few agree to say who is right.",
                .evidence = std::move(evidence),
                .remedy = "Delete nothing. Ask again while no client writes, and keep a copy of "
                          "each member's folder."});
  }
  const bool mends = std::ranges::all_of(members, [&](std::size_t member) {
    return accounts_.witness(member) != nullptr && accounts_.witness(member)->storage.diverged;
  });
  explain(members,
          {.cause = Cause::diverged,
           .severity = mends ? Severity::warning : Severity::critical,
           .evidence = std::move(evidence),
           .remedy = mends ? "It reloads the signed version by itself. Check its memory and disk."
                           : "Stop it and keep a copy of its folder. Once you know that the others "
                             "are right, delete its database and start it again."},
          "has diverged from the others", "have diverged from the others",
          [](std::size_t /*member*/) { return std::string(); });
}

void Inquiry::find_silent() {
  explain(open([&](std::size_t member) { return accounts_.is_silent(member) && !at(member).lies; }),
          {.cause = Cause::silent,
           .remedy = "Read its log and restart it, which costs no vote. If it stays silent, "
                     "remove it."},
          "answers heartbeats, but does not vote", "answer heartbeats, but do not vote",
          [&](std::size_t member) {
            const Names observers = accounts_.who(member, [&](const MemberStatus& row) {
              return row.bearing.unvoted_for >= accounts_.timeouts(1);
            });
            std::string words = some_names(observers) + " had no vote from " + name(member) +
                                " in " + span_words(accounts_.seen(member, &Bearing::unvoted_for)) +
                                " of work.";
            if (const std::uint32_t turns = accounts_.seen(member, &Bearing::turns_failed)) {
              words += " It failed " + counted(turns, "turn") + " as leader.";
            }
            if (const std::uint32_t votes = accounts_.seen(member, &Bearing::objections)) {
              words += " It voted " + counted(votes, "time") + " to replace the leader.";
            }
            return words;
          });
}

void Inquiry::find_slow_leaders() {
  const bool rotates = picture_.reference->ordering.service == "lft";
  const auto late = [&](std::size_t member) {
    return accounts_.widely_seen(member, &Bearing::turns_late);
  };
  const auto failed = [&](std::size_t member) {
    return accounts_.widely_seen(member, &Bearing::turns_failed);
  };
  const auto wasted = [&](std::size_t member) {
    return accounts_.widely_seen(member, [](const Bearing& bearing) {
      return std::uint64_t{bearing.turns_late} + bearing.turns_failed;
    });
  };
  const auto lateness = [&](std::size_t member) {
    return accounts_.widely_seen(member, &Bearing::lateness);
  };
  const auto suspect = [&](std::size_t member) {
    return at(member).role == MemberRole::voter && !at(member).lies && wasted(member) > 0;
  };
  const auto record = [&](std::size_t member) {
    Names parts;
    if (late(member) > 0) {
      parts.push_back("kept work waiting " + counted(late(member), "time") + ", lately for " +
                      span_words(lateness(member)));
    }
    if (failed(member) > 0) parts.push_back("was voted down " + counted(failed(member), "time"));
    if (parts.empty()) parts.push_back("wasted " + counted(wasted(member), "turn"));
    return "As leader, " + name(member) + " " + some_names(parts) + ". A round trip takes " +
           span_words(usual_round_trip(member)) + ".";
  };
  const auto leads = [&](std::size_t member) {
    return rotates || name(member) == picture_.reference->ordering.leader;
  };
  // A batch that is left out grows old under the promptest leader.
  const bool starves = std::ranges::count(picture_.findings, Cause::starved, &Finding::cause) > 0;
  Members slow = open([&](std::size_t member) {
    if (!suspect(member) || !leads(member) || wasted(member) < kWastedTurns) return false;
    if (rotates) return true;
    // Under audit a block arrives only after a whole round of the service.
    const int hops = accounts_.settings().audit ? 4 : 1;
    const Duration fair = (accounts_.timeouts(3) / 5) + (usual_round_trip(member) * hops / 2);
    return !starves && late(member) >= kLateCommits && lateness(member) > fair;
  });
  // When most leaders fail, the network or the load is to blame.
  if (slow.size() * 2 > picture_.quorum.voters) slow.clear();
  explain(
      slow,
      {.cause = Cause::slow_leader,
       .remedy = rotates ? "Check its processor and disk. Meanwhile the others wait less for it."
                         : "Check its processor and disk. A clean restart passes the lead on."},
      "is slow as leader", "are slow as leaders", record);
  explain(open([&](std::size_t member) {
            return suspect(member) && !leads(member) && late(member) > 0 && failed(member) > 0;
          }),
          {.cause = Cause::slow_leader,
           .severity = Severity::notice,
           .remedy = "Check its processor and disk before it leads again."},
          "was replaced as leader for being slow", "were replaced as leaders for being slow",
          record);
}

void Inquiry::find_starved() {
  std::vector<Duration> waits;
  for (std::size_t member = 0; member < accounts_.size(); ++member) {
    if (const Status* status = accounts_.witness(member)) waits.push_back(status->longest_wait);
  }
  const Duration usual = vouched(waits, waits.size() / 2);
  explain(open([&](std::size_t member) {
            const Status* own = accounts_.witness(member);
            return own != nullptr && own->has_quorum && own->stalled_for < accounts_.timeouts(2) &&
                   own->longest_wait > std::max(accounts_.timeouts(kStarvedTimeouts), usual * 4);
          }),
          {.cause = Cause::starved,
           .remedy = "Send its clients to another member. If the leader leaves its writes out, a "
                     "clean restart of the leader passes the lead on."},
          "cannot get its writes ordered", "cannot get their writes ordered",
          [&](std::size_t member) {
            const Status& own = *accounts_.witness(member);
            return "A write has waited " + span_words(own.longest_wait) + " at " + name(member) +
                   ", while other blocks commit" +
                   (own.ordering.leader.empty() ? "" : " under " + own.ordering.leader) + ".";
          });
}

}  // namespace quorate::diagnosis
