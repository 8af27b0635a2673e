#include "client/summary.h"

#include <algorithm>
#include <functional>

#include "core/text.h"

namespace quorate {
namespace {

using Names = std::vector<std::string>;

/// Like `in_words`, but a hundred names still make a short sentence.
std::string some_names(Names names, std::string_view conjunction = "and") {
  constexpr std::size_t kMost = 8;
  if (names.size() > kMost + 1) {
    const std::size_t rest = names.size() - kMost;
    names.resize(kMost);
    names.push_back(std::to_string(rest) + " others");
  }
  return in_words(names, conjunction);
}

Names names_where(const ClusterPicture& picture,
                  const std::function<bool(const MemberPicture&)>& holds) {
  Names names;
  for (const MemberPicture& member : picture.members) {
    if (holds(member)) names.push_back(member.view.name);
  }
  return names;
}

Names names_in(const ClusterPicture& picture, Condition condition) {
  return names_where(picture,
                     [&](const MemberPicture& member) { return member.condition == condition; });
}

void say(Names& sentences, const Names& who, const std::string& one, const std::string& several) {
  if (who.empty()) return;
  sentences.push_back(some_names(who) + " " + (who.size() == 1 ? one : several) + ".");
}

/// Links that fail between members which otherwise take part.
void say_broken_links(Names& sentences, const ClusterPicture& picture) {
  constexpr std::size_t kMostNamed = 3;
  std::size_t unheard = 0;
  for (const MemberPicture& member : picture.members) {
    if (member.condition == Condition::cut_off || (!member.counts && member.heard_by.empty())) {
      continue;
    }
    Names askers = member.missed_by;
    std::erase_if(askers, [&](const std::string& name) { return !picture.find(name)->counts; });
    if (askers.empty() || member.condition > Condition::cut_off || ++unheard > kMostNamed) continue;
    sentences.push_back(member.view.name + " does not answer " + some_names(askers, "or") + ".");
  }
  if (unheard > kMostNamed) sentences.emplace_back("More links are down.");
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
  if (lacking == 1) return "Bring " + some_names(missing, "or") + " back.";
  return "Bring back " + std::to_string(lacking) + " of " + some_names(missing) + ".";
}

/// What committees, the floor and open proposals mean for the margins. None of it is a complaint.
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
  if (const std::uint32_t open = picture.reference->open_proposals; open > 0) {
    notes.push_back(std::to_string(open) + (open == 1 ? " proposal waits." : " proposals wait."));
  }
  return notes;
}

/// The checks that fail at some voter, and a change of the ordering service that is under way.
void say_audit_trouble(Names& sentences, const ClusterPicture& picture) {
  const auto voters_where = [&](const std::function<bool(const AuditStatus&)>& holds) {
    return names_where(picture, [&](const MemberPicture& member) {
      const Status* status =
          member.view.reach == Reach::answers ? member.view.status.get() : nullptr;
      return status != nullptr && status->ordering.audit && holds(*status->ordering.audit);
    });
  };
  say(sentences, voters_where([](const AuditStatus& audit) { return audit.stands_alone; }),
      "alone asks for another ordering service, and audits no more",
      "alone ask for another ordering service, and audit no more");
  say(sentences, voters_where([](const AuditStatus& audit) {
        return audit.step != ChangeStep::none && !audit.stands_alone;
      }),
      "is changing the ordering service", "are changing the ordering service");
}

std::string silence_words(const ClusterPicture& picture) {
  std::vector<MemberView> views;
  for (const MemberPicture& member : picture.members) views.push_back(member.view);
  const std::string problems = problem_words(views);
  return problems.empty() ? "No member has answered yet."
                          : "No member is reachable from here (" + problems + ").";
}

}  // namespace

std::vector<Fault> faults_in_force(const ClusterPicture& picture) {
  const Names names = picture.names();
  std::vector<Fault> faults;
  for (const FaultReport& report : picture.faults) {
    if (auto fault = parse_fault(report.words, names)) faults.push_back(std::move(*fault));
  }
  return faults;
}

bool silences(const Fault& fault) {
  return fault.kind == FaultKind::crash || fault.kind == FaultKind::wipe ||
         fault.kind == FaultKind::pause || fault.kind == FaultKind::mute ||
         fault.kind == FaultKind::reject ||
         (fault.kind == FaultKind::drop && fault.drop_percent >= 100);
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

std::vector<std::string> complaints(const ClusterPicture& picture) {
  Names sentences = picture.disagreements;
  const auto say_of = [&](Condition condition, const std::string& one, const std::string& several) {
    say(sentences, names_in(picture, condition), one, several);
  };
  const Names dead = names_in(picture, Condition::dead);
  if (!dead.empty()) {
    const std::string askers = some_names(picture.find(dead.front())->missed_by, "or");
    say(sentences, dead, "does not answer " + askers, "do not answer " + askers);
  }
  say_of(Condition::crashed, "has crashed", "have crashed");
  say_of(Condition::paused, "is paused", "are paused");
  say_of(Condition::cut_off, "is cut off", "are cut off");
  say_of(Condition::disk_stalled, "cannot write to its disk", "cannot write to their disks");
  say_of(Condition::behind, "is catching up", "are catching up");
  say_of(Condition::unreachable, "is unreachable from here, though others hear it",
         "are unreachable from here, though others hear them");
  say_of(Condition::recovering, "lost its database, and does not vote until it has recovered",
         "lost their databases, and do not vote until they have recovered");
  // A standby knows nothing of the others, so its own view leaves them unknown.
  say(sentences,
      names_where(picture,
                  [](const MemberPicture& member) {
                    return member.condition == Condition::unknown &&
                           (member.role == MemberRole::voter ||
                            member.view.reach != Reach::not_asked);
                  }),
      "has not been heard from", "have not been heard from");
  say(sentences,
      names_where(picture,
                  [](const MemberPicture& member) { return member.role == MemberRole::joining; }),
      "is joining", "are joining");
  say_audit_trouble(sentences, picture);
  say_broken_links(sentences, picture);
  say(sentences, names_where(picture, [](const MemberPicture& member) { return member.lies; }),
      "breaks the protocol", "break the protocol");

  Names faults;
  for (const FaultReport& fault : picture.faults) faults.push_back(fault.words);
  if (!faults.empty()) {
    sentences.push_back((faults.size() == 1 ? "Fault in force: " : "Faults in force: ") +
                        some_names(faults) + ".");
  }
  return sentences;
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
  Names sentences = complaints(picture);
  if (picture.health == Health::healthy) {
    const std::size_t count = picture.members.size();
    const std::string all =
        count == 1 ? "The only member is" : "All " + std::to_string(count) + " members are";
    sentences.push_back((names_in(picture, Condition::unknown).empty() ? all + " up" : turnout) +
                        ": " + margins + ".");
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
                    return std::ranges::count(picture.evidence, member.view.name,
                                              &EvidenceReport::member) > 0;
                  }),
      "has signed conflicting statements", "have signed conflicting statements");
  std::ranges::move(membership_notes(picture), std::back_inserter(sentences));

  std::string text;
  for (const std::string& sentence : sentences) {
    if (!sentence.empty()) text += (text.empty() ? "" : " ") + sentence;
  }
  return text;
}

}  // namespace quorate
