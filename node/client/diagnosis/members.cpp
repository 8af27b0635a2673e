// Findings about single members: who is away, unwell or behind.
#include "client/diagnosis/inquiry.h"
#include "client/summary.h"
#include "core/text.h"

namespace quorate::diagnosis {
namespace {

constexpr int kNewcomerTimeouts = 20;
constexpr int kLaggingTimeouts = 4;

/// The system's words and SQLite's both say so.
bool says_full(const std::string& problem) {
  const std::string words = lower_case(problem);
  const auto has = [&](std::string_view part) { return words.find(part) != std::string::npos; };
  return has("full") || has("no space") || has("quota");
}

}  // namespace

void Inquiry::find_newcomers() {
  const auto joins = [&](std::size_t member) { return at(member).role == MemberRole::joining; };
  const auto stays_away = [&](std::size_t member) {
    return joins(member) && at(member).heard_by.empty() &&
           missed_for(member) > accounts_.timeouts(kNewcomerTimeouts);
  };
  explain(open(stays_away),
          {.cause = Cause::pending_change,
           .remedy = "Start the newcomer and check that the voters can reach its address, or undo "
                     "the join with `quorate member remove`. The quorum does not depend on it."},
          "is joining, but does not answer", "are joining, but do not answer",
          [&](std::size_t member) {
            return name(member) + " was admitted at " + at(member).address +
                   ", and has answered no heartbeat for " + span_words(missed_for(member)) + ".";
          });
  explain(open([&](std::size_t member) {
            const Status* own = accounts_.witness(member);
            return joins(member) && (own == nullptr || own->disk_problem.empty());
          }),
          {.cause = Cause::pending_change,
           .severity = Severity::notice,
           .remedy = "Nothing: a newcomer is given its role once it has caught up."},
          "is joining", "are joining", [&](std::size_t member) {
            return name(member) + " has " + std::to_string(at(member).height) + " of " +
                   std::to_string(picture_.reference->height) + " blocks.";
          });
}

void Inquiry::find_absent() {
  const auto in = [&](Condition condition) {
    return open([&](std::size_t member) { return at(member).condition == condition; });
  };
  const auto silence = [&](std::size_t member) {
    if (at(member).missed_by.empty()) return std::string();
    std::string words = name(member) + " has answered no heartbeat of " +
                        some_names(at(member).missed_by, "or") + " for " +
                        span_words(missed_for(member));
    if (at(member).view.reach == Reach::unreachable) {
      words += ", and is unreachable from here: " + at(member).view.problem.message;
    }
    return words + ".";
  };
  const auto own_word = [&](std::size_t member) {
    const std::string heard = silence(member);
    return heard.empty() ? name(member) + " says so itself." : heard;
  };

  explain(open([&](std::size_t member) {
            return accounts_.has_stopped(member) && missed_for(member) < kPlannedAbsence;
          }),
          {.cause = Cause::stopped,
           .severity = Severity::notice,
           .remedy = "Start it again with `quorate node`. After " + span_words(kPlannedAbsence) +
                     " away it counts as dead.",
           .impairs = true},
          "was stopped cleanly", "were stopped cleanly", [&](std::size_t member) {
            return name(member) + " told " +
                   some_names(accounts_.who(
                       member, [](const MemberStatus& row) { return row.bearing.stopped; })) +
                   " that it was stopping, " + span_words(missed_for(member)) + " ago.";
          });

  // One whose heartbeats still arrive runs: it is the way to it that fails.
  const Members dead = open([&](std::size_t member) {
    if (at(member).condition != Condition::dead) return false;
    for (std::size_t observer = 0; observer < accounts_.size(); ++observer) {
      const MemberStatus* row = accounts_.row(observer, member);
      if (row != nullptr && accounts_.witness(observer)->running_for > Duration() &&
          row->bearing.unheard < row->missed / 2) {
        return false;
      }
    }
    return true;
  });
  const std::string restart =
      "Start the process, or mend its machine or network. If it is gone for good, use `quorate "
      "member remove`.";
  if (!dead.empty()) {
    const std::string askers = some_names(at(dead.front()).missed_by, "or");
    explain(dead, {.cause = Cause::dead, .remedy = restart}, "does not answer " + askers,
            "do not answer " + askers, silence);
  }
  const Finding halted{.cause = Cause::dead, .remedy = "`quorate fault heal` brings it back."};
  explain(in(Condition::crashed), halted, "has crashed", "have crashed", own_word);
  explain(in(Condition::paused), halted, "is paused", "are paused", own_word);

  explain(
      open([&](std::size_t member) {
        if (!accounts_.is_starting(member)) return false;
        if (!accounts_.witness(member)->has_quorum) return picture_.has_quorum;
        return !accounts_.who(member, [](const MemberStatus& row) { return !row.alive; }).empty();
      }),
      {.cause = Cause::starting,
       .severity = Severity::notice,
       .remedy = "Nothing, unless it lasts.",
       .impairs = true},
      "has just started", "have just started", [&](std::size_t member) {
        return name(member) + " has run for " + span_words(accounts_.witness(member)->running_for) +
               ", and is still finding the others.";
      });
}

void Inquiry::find_unwell() {
  const auto problem = [&](std::size_t member) {
    return name(member) + " reports: " + current(at(member))->disk_problem + ".";
  };
  const auto stalled = [&](std::size_t member) {
    return at(member).condition == Condition::disk_stalled;
  };
  explain(open([&](std::size_t member) {
            return stalled(member) && says_full(current(at(member))->disk_problem);
          }),
          {.cause = Cause::disk_full,
           .remedy = "Free some space, but delete nothing from the member's folder. It resumes by "
                     "itself."},
          "cannot write to its disk, which is full", "cannot write to their disks, which are full",
          problem);
  explain(open(stalled),
          {.cause = Cause::disk_stalled,
           .remedy = "Check the device, and what else uses it. The member resumes by itself once "
                     "a write succeeds."},
          "cannot write to its disk", "cannot write to their disks", problem);
  const auto harm = [&](std::size_t member) {
    const Status* own = accounts_.witness(member);
    if (own == nullptr) return std::string();
    const StorageStatus& storage = own->storage;
    if (!storage.damage.empty()) return storage.damage;
    return storage.version_problem.empty() || disputes_a_version(storage) ? storage.backup_problem
                                                                          : storage.version_problem;
  };
  for (const std::size_t member : open([&](std::size_t one) { return !harm(one).empty(); })) {
    const bool damaged = !accounts_.witness(member)->storage.damage.empty();
    add({.cause = damaged ? Cause::damaged : Cause::backup_failed,
         .members = {name(member)},
         .summary = name(member) + (damaged ? " has found damage in its data."
                                            : " could not write a snapshot or backup."),
         .evidence = {name(member) + (damaged ? " reports damage: " : " reports: ") + harm(member) +
                      (harm(member).ends_with('.') ? "" : ".")},
         .remedy = damaged ? "It fetches what it needs from the others. Check the device."
                           : "Check the room and the permissions, then run `quorate backup now`."});
  }
  explain(
      open([&](std::size_t member) {
        return at(member).condition == Condition::recovering && !accounts_.is_loading(member);
      }),
      {.cause = Cause::recovering,
       .remedy = "Keep the other voters running. It fetches what it lacks, and returns by itself."},
      "lost its database or state, and does not vote until it has recovered",
      "lost their databases or states, and do not vote until they have recovered",
      [&](std::size_t member) {
        return name(member) + " says that it is recovering, and has " +
               std::to_string(at(member).height) + " of " +
               std::to_string(picture_.reference->height) + " blocks.";
      });
}

void Inquiry::find_laggards() {
  const auto behind_for = [&](std::size_t member) {
    return accounts_.seen(member, &Bearing::behind_for);
  };
  // Since it started, it has not been level, or has found that it needs a state version.
  const auto returns = [&](std::size_t member) {
    const Status* own = accounts_.witness(member);
    if (own == nullptr || own->running_for == Duration() || own->running_for >= kPlannedAbsence) {
      return false;
    }
    return accounts_.is_loading(member) ||
           (behind_for(member) > Duration() &&
            behind_for(member) + accounts_.timeouts(1) >= own->running_for);
  };
  const auto gap = [&](std::size_t member) {
    std::string words = name(member) + " is at block " + std::to_string(at(member).height) +
                        " and " + picture_.reference->node + " at " +
                        std::to_string(picture_.reference->height);
    if (const Status* own = accounts_.witness(member); own != nullptr && own->storage.transfer) {
      const TransferStatus& transfer = *own->storage.transfer;
      words += "; it is " + transfer.stage + " state version " + std::to_string(transfer.version) +
               ", at chunk " + std::to_string(transfer.chunks_done) + " of " +
               std::to_string(transfer.chunks);
    } else if (behind_for(member) > Duration()) {
      words += "; it has been behind for " + span_words(behind_for(member));
    }
    return words + ".";
  };
  const Members lagging = open([&](std::size_t member) {
    return !returns(member) && !at(member).heard_by.empty() &&
           behind_for(member) >= accounts_.timeouts(kLaggingTimeouts);
  });
  explain(lagging,
          {.cause = Cause::lagging,
           .remedy = "Check its processor, disk and bandwidth, or lighten the load. Do not count "
                     "on it when you stop another voter."},
          "lags behind", "lag behind", gap);
  const Members catching_up = open([&](std::size_t member) {
    return returns(member) || accounts_.is_loading(member) ||
           at(member).condition == Condition::behind;
  });
  explain(catching_up,
          {.cause = Cause::lagging,
           .severity = Severity::notice,
           .remedy = "Wait for it before you stop another voter.",
           .impairs = true},
          "is catching up", "are catching up", gap);
  for (const Members& members : {lagging, catching_up}) {
    for (const std::size_t member : members) {
      Condition& condition = picture_.members[member].condition;
      if (condition == Condition::up || condition == Condition::silent)
        condition = Condition::behind;
    }
  }
}

void Inquiry::find_unreachable() {
  explain(
      open([&](std::size_t member) { return at(member).condition == Condition::unreachable; }),
      {.cause = Cause::unreachable,
       .remedy = "Check the way from this machine to its address. The cluster is not affected."},
      "is unreachable from here, though others hear it",
      "are unreachable from here, though others hear them", [&](std::size_t member) {
        return name(member) + " answers " + some_names(at(member).heard_by) + ". From here, " +
               at(member).address + " gives: " + at(member).view.problem.message + ".";
      });
  // A standby knows nothing of the others, so its own view leaves them unknown.
  explain(
      open([&](std::size_t member) {
        return at(member).condition == Condition::unknown &&
               (at(member).role == MemberRole::voter || at(member).view.reach != Reach::not_asked);
      }),
      {.cause = Cause::unreachable, .remedy = "Ask a voter, or check that the member runs."},
      "has not been heard from", "have not been heard from", [&](std::size_t member) {
        return "No member that answers can tell whether " + name(member) + " runs.";
      });
}

}  // namespace quorate::diagnosis
