#include "client/summary.h"

#include <algorithm>
#include <functional>

#include "core/text.h"

namespace quorate {
namespace {

constexpr std::size_t kMostNamed = 8;

using Names = std::vector<std::string>;

Names names_where(const ClusterPicture& picture,
                  const std::function<bool(const MemberPicture&)>& holds) {
  Names names;
  for (const MemberPicture& member : picture.members) {
    if (holds(member)) names.push_back(member.view.name);
  }
  return names;
}

void say(Names& sentences, const Names& who, const std::string& one, const std::string& several) {
  if (who.empty()) return;
  sentences.push_back(some_names(who) + " " + (who.size() == 1 ? one : several) + ".");
}

std::size_t holders_of_evidence(const ClusterPicture& picture, const MemberPicture& accused) {
  return names_where(picture,
                     [&](const MemberPicture& holder) {
                       return holder.view.reach == Reach::answers && holder.view.status &&
                              std::ranges::count(holder.view.status->evidence, accused.view.name,
                                                 &EvidenceReport::member) > 0;
                     })
      .size();
}

std::string pending_words(const ClusterPicture& picture) {
  const std::vector<BlockReport>& pending = picture.reference->ordering.pending;
  if (pending.empty() || pending.back().voters.size() >= picture.quorum.size()) return "";
  return "Block " + std::to_string(pending.back().height) + " has " +
         std::to_string(pending.back().voters.size()) + " of " +
         std::to_string(picture.quorum.size()) + " votes.";
}

std::string remedy(const ClusterPicture& picture) {
  const Names missing = names_where(picture, [](const MemberPicture& member) {
    return member.role == MemberRole::voter && !member.counts;
  });
  const std::size_t lacking = picture.quorum.size() - picture.live_voters;
  if (lacking >= missing.size()) return "Bring " + some_names(missing) + " back.";
  // In a longer list, "n8 or 26 others" would read as if it took all 26.
  if (lacking == 1 && missing.size() <= kMostNamed + 1)
    return "Bring " + some_names(missing, "or") + " back.";
  return "Bring back " + std::to_string(lacking) + " of " + some_names(missing) + ".";
}

/// What committees and the floor mean for the margins. None of it is a complaint.
Names membership_notes(const ClusterPicture& picture) {
  const Settings& settings = picture.reference->settings;
  const std::size_t voters = picture.quorum.voters;
  Names notes;
  const Names standbys = names_where(
      picture, [](const MemberPicture& member) { return member.role == MemberRole::standby; });
  if (!standbys.empty() && settings.committee > 0 && voters >= settings.committee) {
    notes.push_back("The margins are those of the committee of " + std::to_string(voters) +
                    ", however many stand by.");
  } else if (voters + standbys.size() < settings.fewest_tolerant()) {
    const std::string until =
        " until " + std::to_string(settings.fewest_tolerant()) + " members can vote";
    say(notes, standbys, "stands by" + until, "stand by" + until);
  }
  const bool voter_is_dead = std::ranges::any_of(picture.members, [](const MemberPicture& member) {
    return member.role == MemberRole::voter &&
           (member.condition == Condition::dead || member.condition == Condition::crashed);
  });
  if (voter_is_dead && settings.approval == Approval::automatic &&
      voters <= settings.voter_floor()) {
    notes.push_back("Automatic removal stops at " + std::to_string(settings.voter_floor()) +
                    " voters.");
  }
  return notes;
}

std::string silence_words(const ClusterPicture& picture) {
  std::vector<MemberView> views;
  for (const MemberPicture& member : picture.members) views.push_back(member.view);
  const std::string problems = problem_words(views);
  return problems.empty() ? "No member has answered yet."
                          : "No member is reachable from here (" + problems + ").";
}

}  // namespace

std::string some_names(Names names, std::string_view conjunction) {
  if (names.size() > kMostNamed + 1) {
    const std::size_t rest = names.size() - kMostNamed;
    names.resize(kMostNamed);
    names.push_back(std::to_string(rest) + " others");
  }
  return in_words(names, conjunction);
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::string span_words(Duration span) {
  using namespace std::chrono_literals;
  if (span < 1ms) return "under 1 ms";
  if (span < 1s) return std::to_string(span / 1ms) + " ms";
  if (span < 2min) return std::to_string(span / 1s) + " s";
  if (span < 2h) return std::to_string(span / 1min) + " min";
  return span < 48h ? std::to_string(span / 1h) + " h" : std::to_string(span / 24h) + " days";
}

bool degrades(const Finding& finding) {
  return finding.is_alarm() || finding.impairs;
}

std::string turnout_words(std::size_t live_voters, const Quorum& quorum) {
  return std::to_string(live_voters) + " of " + std::to_string(quorum.voters) +
         (quorum.voters == 1 ? " voter" : " voters") + (live_voters == 1 ? " takes" : " take") +
         " part and " + std::to_string(quorum.size()) + (quorum.size() == 1 ? " is" : " are") +
         " needed";
}

std::string margin_words(std::size_t may_stop, std::size_t may_lie) {
  return (may_stop == 0 ? "no" : std::to_string(may_stop)) + " more may stop and " +
         (may_lie == 0 ? "none" : std::to_string(may_lie)) + " may lie";
}

std::string problem_words(const std::vector<MemberView>& views) {
  std::vector<std::pair<std::string, Names>> causes;
  for (const MemberView& view : views) {
    if (view.reach != Reach::unreachable) continue;
    auto same =
        std::ranges::find(causes, view.problem.message, &std::pair<std::string, Names>::first);
    if (same == causes.end()) same = causes.insert(same, {view.problem.message, {}});
    same->second.push_back(view.name);
  }
  std::string words;
  for (const auto& [cause, names] : causes) {
    words += (words.empty() ? "" : "; ") + some_names(names) + ": " + cause;
  }
  return words;
}

std::string summarise(const ClusterPicture& picture, Duration stuck_for) {
  if (picture.health == Health::unknown) return silence_words(picture);
  if (const Status& status = *picture.reference; status.condition >= Participation::leaving) {
    return status.node + " was removed from the cluster, and " +
           (status.condition == Participation::leaving ? "is handing over"
                                                       : "takes no further part") +
           ". Ask " + some_names(picture.names(), "or") + ".";
  }
  const std::string turnout = turnout_words(picture.live_voters, picture.quorum);
  const std::string margins = margin_words(picture.may_stop, picture.may_lie);
  Names sentences;
  Names notices;
  for (const Finding& finding : picture.findings) {
    (degrades(finding) ? sentences : notices).push_back(finding.summary);
  }
  if (picture.health == Health::healthy) {
    const std::size_t count = picture.members.size();
    const std::string all =
        count == 1 ? "The only member is" : "All " + std::to_string(count) + " members are";
    const bool all_up = std::ranges::all_of(picture.members, [](const MemberPicture& member) {
      return member.condition == Condition::up;
    });
    sentences.push_back((all_up ? all + " up" : turnout) + ": " + margins + ".");
  } else if (picture.health == Health::degraded) {
    sentences.push_back(turnout + ": " + margins + ".");
  } else if (picture.has_quorum) {
    const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(stuck_for).count();
    sentences.insert(sentences.begin(), {"Nothing has committed for " + std::to_string(seconds) +
                                             " s, though " + turnout + ".",
                                         pending_words(picture)});
  } else {
    sentences.insert(sentences.begin(), {"No quorum: " + turnout + ".", pending_words(picture)});
    sentences.push_back(remedy(picture));
  }
  say(sentences,
      names_where(picture,
                  [&](const MemberPicture& member) {
                    return holders_of_evidence(picture, member) >= picture.quorum.one_correct();
                  }),
      "has signed conflicting statements", "have signed conflicting statements");
  std::ranges::move(notices, std::back_inserter(sentences));
  std::ranges::move(membership_notes(picture), std::back_inserter(sentences));

  std::string text;
  for (const std::string& sentence : sentences) {
    if (!sentence.empty()) text += (text.empty() ? "" : " ") + sentence;
  }
  return text;
}

}  // namespace quorate
