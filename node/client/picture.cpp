#include "client/picture.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <set>

#include "client/summary.h"
#include "core/text.h"

namespace quorate {
namespace {

using Group = std::set<std::string, std::less<>>;

/// Members under load differ by fewer blocks than this.
constexpr Height kFarBehind = 100;
/// Long enough for several leaders in a row to time out.
constexpr int kStuckAfterTimeouts = 10;

/// A member that runs and answers, so that its heartbeat table is current.
struct Witness {
  std::shared_ptr<const Status> status;
  /// The voters that it hears and that are able to vote.
  Group group;
  bool quorate = false;
};

const Status* current(const MemberPicture& member) {
  return member.view.reach == Reach::answers ? member.view.status.get() : nullptr;
}

bool has_departed(const Status& status) {
  return status.condition >= Participation::leaving;
}

/// The greatest value that `liars` inflated ones cannot have raised.
template <class T>
T vouched(std::vector<T> values, std::size_t liars) {
  if (values.empty()) return T{};
  std::ranges::sort(values, std::greater{});
  return values[std::min(liars, values.size() - 1)];
}

class Painter {
 public:
  explicit Painter(std::vector<MemberView> views) {
    for (MemberView& view : views) picture_.members.push_back({.view = std::move(view)});
  }

  ClusterPicture paint() && {
    Duration stuck{};
    if (take_roster()) {
      gather_reports();
      find_witnesses();
      choose_reference();
      for (MemberPicture& member : picture_.members) consult_tables(member);
      count_voters();
      for (MemberPicture& member : picture_.members) member.condition = condition_of(member);
      find_liars();
      find_who_may_stop();
      find_disagreements();
      stuck = stuck_for();
      picture_.health = complaints(picture_).empty() ? Health::healthy : Health::degraded;
      if (!picture_.has_quorum || stuck > Duration{}) picture_.health = Health::stalled;
    }
    picture_.summary = summarise(picture_, stuck);
    return std::move(picture_);
  }

 private:
  /// The latest account of the members that more hold than may lie, or else the most common one.
  void choose_roster() {
    const auto account = [](const Status& status) {
      return std::tuple(status.epoch, status.quorum.voters, status.quorum.byzantine,
                        status.members.size());
    };
    std::map<decltype(account(Status{})), std::size_t> holders;
    for (const MemberPicture& member : picture_.members) {
      if (const Status* status = current(member)) ++holders[account(*status)];
    }
    std::size_t enough = std::numeric_limits<std::size_t>::max();
    const auto rank = [&](const Status& status) {
      return std::tuple(!has_departed(status), status.state != RunState::crashed,
                        std::min(holders[account(status)], enough), status.epoch);
    };
    // The first pass finds the most common account, which says how many may lie.
    for (int pass = 0; pass < 2; ++pass) {
      for (const MemberPicture& member : picture_.members) {
        const Status* status = current(member);
        if (status != nullptr &&
            (!picture_.reference || rank(*status) > rank(*picture_.reference))) {
          picture_.reference = member.view.status;
        }
      }
      if (picture_.reference) enough = picture_.reference->quorum.one_correct();
    }
  }

  /// Takes members, roles and the quorum from the reference, and sets the other views apart.
  bool take_roster() {
    choose_roster();
    if (!picture_.reference) return false;
    picture_.quorum = picture_.reference->quorum;
    std::vector<MemberPicture> rest = std::exchange(picture_.members, {});
    for (const MemberStatus& row : picture_.reference->members) {
      const auto known = std::ranges::find_if(rest, [&](const MemberPicture& one) {
        return one.view.name == row.name && !(one.view.status && has_departed(*one.view.status));
      });
      MemberPicture& member =
          picture_.members.emplace_back(MemberPicture{.view = {.name = row.name}});
      if (known != rest.end()) {
        member = std::move(*known);
        rest.erase(known);
      }
      member.address = row.address;
      member.role = row.role;
    }
    for (MemberPicture& member : rest) {
      const Status* status = member.view.status.get();
      // One that is a step ahead of the reference has not left: it is about to be listed.
      if (status == nullptr ||
          (!has_departed(*status) && status->epoch > picture_.reference->epoch))
        continue;
      member.condition =
          status->condition == Participation::leaving ? Condition::leaving : Condition::removed;
      member.role = MemberRole::standby;
      member.height = status->height;
      picture_.departed.push_back(std::move(member));
    }
    if (picture_.quorum.voters == 0) picture_.quorum.voters = picture_.members.size();
    return true;
  }

  void gather_reports() {
    for (const MemberPicture& member : picture_.members) {
      const Status* status = current(member);
      if (status == nullptr) continue;
      if (status->state != RunState::running || !status->disk_problem.empty() ||
          status->condition == Participation::recovering) {
        unable_.insert(member.view.name);
      }
      if (status->ordering.audit && status->ordering.audit->stands_alone)
        unable_.insert(member.view.name);
      for (const FaultReport& fault : status->faults) {
        if (std::ranges::count(picture_.faults, fault.words, &FaultReport::words) == 0) {
          picture_.faults.push_back(fault);
        }
      }
      for (const EvidenceReport& found : status->evidence) {
        const bool known = std::ranges::any_of(picture_.evidence, [&](const EvidenceReport& old) {
          return old.member == found.member && old.occasion == found.occasion;
        });
        if (!known) picture_.evidence.push_back(found);
      }
    }
    for (const Fault& fault : faults_in_force(picture_)) {
      if (silences(fault)) unable_.insert(fault.node);
    }
  }

  void find_witnesses() {
    for (const MemberPicture& member : picture_.members) {
      const Status* status = current(member);
      if (status == nullptr || status->state != RunState::running) continue;
      Witness witness{.status = member.view.status};
      for (const MemberStatus& row : status->members) {
        const MemberPicture* listed = picture_.find(row.name);
        if (row.alive && !row.recovering && listed != nullptr &&
            listed->role == MemberRole::voter && !unable_.contains(row.name)) {
          witness.group.insert(row.name);
        }
      }
      witness.quorate = status->has_quorum && witness.group.size() >= picture_.quorum.size();
      witnesses_.emplace(member.view.name, std::move(witness));
    }
  }

  /// The one furthest ahead in the best group, unless its height is beyond belief.
  void choose_reference() {
    std::vector<Height> heights;
    for (const auto& [name, witness] : witnesses_) heights.push_back(witness.status->height);
    const Height believed = vouched(heights, picture_.quorum.liars());
    const auto rank = [&](const Witness& witness) {
      const Height height = witness.status->height;
      return std::tuple(std::min(witness.group.size(), picture_.quorum.size()), witness.quorate,
                        height <= believed || height - believed <= kFarBehind, height);
    };
    const Witness* best = nullptr;
    for (const auto& [name, witness] : witnesses_) {
      if (best == nullptr || rank(witness) > rank(*best)) best = &witness;
    }
    if (best != nullptr) picture_.reference = best->status;
  }

  void consult_tables(MemberPicture& member) {
    if (member.view.status) member.height = member.view.status->height;
    const bool speaks = current(member) != nullptr && current(member)->state != RunState::crashed;
    for (const MemberPicture& other : picture_.members) {
      if (&other == &member || !witnesses_.contains(other.view.name)) continue;
      const std::vector<MemberStatus>& table = other.view.status->members;
      const auto row = std::ranges::find(table, member.view.name, &MemberStatus::name);
      if (row == table.end() || !row->watched) continue;
      if (row->alive && row->recovering) recovering_.insert(member.view.name);
      (row->alive ? member.heard_by : member.missed_by).push_back(other.view.name);
      if (!speaks) member.height = std::max(member.height, row->height);
    }
  }

  void count_voters() {
    Group live;
    const Group* largest_minority = nullptr;
    for (const auto& [name, witness] : witnesses_) {
      if (witness.quorate) {
        live.insert(witness.group.begin(), witness.group.end());
      } else if (witness.group.size() < picture_.quorum.size() &&
                 (largest_minority == nullptr || witness.group.size() > largest_minority->size())) {
        largest_minority = &witness.group;
      }
    }
    // Where members may lie, every voter needs a quorum of its own; a raft follower needs only its
    // leader.
    if (picture_.quorum.byzantine) {
      for (const auto& [name, witness] : witnesses_) {
        if (!witness.quorate) live.erase(name);
      }
    }
    if (live.size() < picture_.quorum.size() && largest_minority != nullptr) {
      live = *largest_minority;
    }
    for (MemberPicture& member : picture_.members) {
      member.counts = member.role == MemberRole::voter && live.contains(member.view.name);
      if (member.counts) ++picture_.live_voters;
    }
    picture_.has_quorum = picture_.live_voters >= picture_.quorum.size();
    if (picture_.has_quorum) picture_.may_stop = picture_.live_voters - picture_.quorum.size();
  }

  [[nodiscard]] Condition condition_of(const MemberPicture& member) const {
    const Status* status = current(member);
    if (status == nullptr) {
      if (recovering_.contains(member.view.name)) return Condition::recovering;
      if (!member.heard_by.empty()) {
        return member.view.reach == Reach::unreachable ? Condition::unreachable : Condition::up;
      }
      return member.missed_by.empty() ? Condition::unknown : Condition::dead;
    }
    if (status->state == RunState::crashed) return Condition::crashed;
    if (status->state == RunState::paused) return Condition::paused;
    if (!status->disk_problem.empty()) return Condition::disk_stalled;
    if (status->condition == Participation::recovering) return Condition::recovering;
    const bool with_the_rest = std::ranges::any_of(
        member.heard_by, [&](const std::string& name) { return picture_.find(name)->counts; });
    const bool silenced_among_them = unable_.contains(member.view.name) && with_the_rest;
    if (!member.counts && !status->has_quorum && !silenced_among_them) return Condition::cut_off;
    // Its own table is no newer than its own height, as another member's answer might be.
    std::vector<Height> claims;
    for (const MemberStatus& row : status->members) claims.push_back(row.height);
    const Height ahead = vouched(claims, picture_.quorum.liars());
    return ahead > status->height && ahead - status->height > kFarBehind ? Condition::behind
                                                                         : Condition::up;
  }

  void find_liars() {
    const std::vector<Fault> faults = faults_in_force(picture_);
    std::size_t liars = 0;
    for (MemberPicture& member : picture_.members) {
      const std::string& name = member.view.name;
      // A member that takes faults on purpose is trusted again once they have ended.
      const bool rehearses = member.view.status && member.view.status->allows_faults;
      const bool accused = std::ranges::count(picture_.evidence, name, &EvidenceReport::member) > 0;
      member.lies = (accused && !rehearses) || std::ranges::any_of(faults, [&](const Fault& fault) {
                      return fault.node == name && is_byzantine(fault);
                    });
      if (member.lies && member.role == MemberRole::voter) ++liars;
    }
    picture_.may_lie = picture_.quorum.liars() - std::min(liars, picture_.quorum.liars());
  }

  void find_who_may_stop() {
    const auto is_fit = [](const MemberPicture& member) {
      return member.counts && member.condition != Condition::behind;
    };
    const auto fit = static_cast<std::size_t>(std::ranges::count_if(picture_.members, is_fit));
    picture_.next_may_stop = fit > picture_.quorum.size();
    for (MemberPicture& member : picture_.members) {
      member.safe_to_stop = is_fit(member) ? picture_.next_may_stop : fit >= picture_.quorum.size();
    }
  }

  void find_disagreements() {
    using Sides = std::map<Hash, std::vector<std::string>>;
    Sides clusters;
    std::map<Height, Sides> heads;
    std::map<std::pair<Height, Hash>, Sides> states;
    for (const auto& [name, witness] : witnesses_) {
      const Status& status = *witness.status;
      clusters[status.cluster].push_back(name);
      heads[status.height][status.head].push_back(name);
      states[{status.height, status.head}][status.state_digest].push_back(name);
    }
    const auto report = [&](const std::string& subject, const Sides& sides) {
      if (sides.size() < 2) return;
      std::string sentence = "Members disagree on " + subject;
      for (const auto& [hash, names] : sides) {
        sentence += (hash == sides.begin()->first ? ": " : "; ") + in_words(names) +
                    (names.size() == 1 ? " has " : " have ") + hash.brief();
      }
      picture_.disagreements.push_back(sentence + ".");
    };
    report("the cluster's id", clusters);
    for (const auto& [height, sides] : heads) report("block " + std::to_string(height), sides);
    for (const auto& [block, sides] : states) {
      report("the state after block " + std::to_string(block.first), sides);
    }
  }

  /// How long the members furthest ahead have waited for a commit, if that is too long.
  [[nodiscard]] Duration stuck_for() const {
    std::vector<Duration> waits;
    for (const auto& [name, witness] : witnesses_) {
      if (witness.quorate && witness.status->height >= picture_.reference->height) {
        waits.push_back(witness.status->stalled_for);
      }
    }
    const Duration wait = vouched(waits, picture_.quorum.liars());
    const Duration limit = picture_.reference->settings.base_timeout() * kStuckAfterTimeouts;
    return wait > limit ? wait : Duration{};
  }

  ClusterPicture picture_;
  /// Members that cannot vote, whatever the heartbeats say.
  Group unable_;
  /// Those that others hear say so.
  Group recovering_;
  std::map<std::string, Witness, std::less<>> witnesses_;
};

constexpr auto kConditionWords = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"up", "up"},
    {"behind", "catching up"},
    {"unreachable", "unreachable from here"},
    {"cut_off", "cut off"},
    {"disk_stalled", "disk stalled"},
    {"paused", "paused"},
    {"crashed", "crashed"},
    {"dead", "dead"},
    {"unknown", "unknown"},
    {"recovering", "recovering"},
    {"leaving", "leaving"},
    {"removed", "removed"},
});

}  // namespace

const MemberPicture* ClusterPicture::find(std::string_view name) const {
  const auto found = std::ranges::find_if(
      members, [&](const MemberPicture& member) { return member.view.name == name; });
  return found == members.end() ? nullptr : &*found;
}

std::vector<std::string> ClusterPicture::names() const {
  std::vector<std::string> all;
  all.reserve(members.size());
  for (const MemberPicture& member : members) all.push_back(member.view.name);
  return all;
}

ClusterPicture make_picture(std::vector<MemberView> views) {
  return Painter(std::move(views)).paint();
}

ClusterPicture make_picture(std::vector<Status> statuses) {
  std::vector<MemberView> views;
  for (Status& status : statuses) {
    views.push_back({.name = status.node, .reach = Reach::answers});
    views.back().status = std::make_shared<const Status>(std::move(status));
  }
  return make_picture(std::move(views));
}

std::string_view to_string(Health health) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"healthy", "degraded", "stalled", "unknown"});
  return kWords.at(static_cast<std::size_t>(health));
}

std::string_view to_string(Condition condition) {
  return kConditionWords.at(static_cast<std::size_t>(condition)).first;
}

std::string_view describe(Condition condition) {
  return kConditionWords.at(static_cast<std::size_t>(condition)).second;
}

}  // namespace quorate
