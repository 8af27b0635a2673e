// Whether the cluster would go on committing without each member.
#include "client/diagnosis/inquiry.h"
#include "client/summary.h"

namespace quorate::diagnosis {
namespace {

/// A voter that a quorum can rest on: it votes, is up to date, and is not known to lie.
bool is_fit(const MemberPicture& member) {
  return member.counts && member.condition != Condition::behind && !member.lies;
}

/// Whether the fit voters but `gone` hear enough of each other. Where members may lie a quorum
/// of them must each hear a quorum; under raft, a leader must.
bool hold_together(const std::vector<const MemberPicture*>& fit, const std::vector<Names>& unheard,
                   const MemberPicture& gone, const Quorum& quorum) {
  const std::size_t left = fit.size() - (is_fit(gone) ? 1 : 0);
  std::size_t quorate = 0;
  for (std::size_t i = 0; i < fit.size(); ++i) {
    const auto missing = unheard[i].size() -
                         static_cast<std::size_t>(std::ranges::count(unheard[i], gone.view.name));
    if (fit[i] != &gone && left >= quorum.size() + missing) ++quorate;
  }
  return quorate >= (quorum.byzantine ? quorum.size() : 1);
}

}  // namespace

void find_who_may_stop(ClusterPicture& picture) {
  std::vector<const MemberPicture*> fit;
  std::set<std::string> fit_names;
  Names unfit;
  for (const MemberPicture& member : picture.members) {
    if (is_fit(member)) {
      fit.push_back(&member);
      fit_names.insert(member.view.name);
    } else if (member.role == MemberRole::voter) {
      unfit.push_back(member.view.name);
    }
  }
  std::vector<Names> unheard;
  for (const MemberPicture* member : fit) {
    std::erase_if(unheard.emplace_back(member->missed_by),
                  [&](const std::string& name) { return !fit_names.contains(name); });
  }

  const std::size_t needed = picture.quorum.size();
  picture.next_may_stop = fit.size() > needed;
  for (MemberPicture& member : picture.members) {
    const std::size_t left = fit.size() - (is_fit(member) ? 1 : 0);
    const std::string count = counted(left, "sound voter") + " would remain and " +
                              std::to_string(needed) + (needed == 1 ? " is" : " are") + " needed";
    member.safe_to_stop = left >= needed && hold_together(fit, unheard, member, picture.quorum);
    if (member.safe_to_stop) {
      member.stop_reason = is_fit(member) ? count + "."
                           : member.role == MemberRole::voter
                               ? "The quorum does not rest on it: " + count + "."
                               : "It does not vote: " + count + ".";
    } else if (left >= needed) {
      member.stop_reason = count + ", but links between them are down. Mend those first.";
    } else if (unfit.empty()) {
      member.stop_reason = count + ". Writes would wait until it is back.";
    } else {
      member.stop_reason = count + ". First see to " + some_names(unfit) + ".";
    }
    if (is_fit(member) && !member.safe_to_stop) picture.next_may_stop = false;
  }
}

}  // namespace quorate::diagnosis
