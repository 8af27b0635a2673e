#include "client/picture.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <set>

#include "client/diagnosis/inquiry.h"
#include "client/summary.h"

namespace quorate {
namespace {

using diagnosis::Accounts;
using diagnosis::current;
using diagnosis::vouched;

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

bool has_departed(const Status& status) {
  return status.condition >= Participation::leaving;
}

class Painter {
 public:
  explicit Painter(std::vector<MemberView> views) {
    for (MemberView& view : views) picture_.members.push_back({.view = std::move(view)});
  }

  ClusterPicture paint() && {
    Duration stuck{};
    if (take_roster()) {
      const Accounts accounts(picture_);
      gather_reports();
      find_unable(accounts);
      find_witnesses();
      choose_reference();
      consult_tables(accounts);
      count_voters();
      for (MemberPicture& member : picture_.members) member.condition = condition_of(member);
      stuck = stuck_for();
      diagnosis::Inquiry(picture_, accounts).run(stuck);
      diagnosis::find_who_may_stop(picture_);
      picture_.health =
          std::ranges::any_of(picture_.findings, degrades) ? Health::degraded : Health::healthy;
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
  }

  void find_unable(const Accounts& accounts) {
    for (std::size_t member = 0; member < accounts.size(); ++member) {
      const std::string& name = picture_.members[member].view.name;
      const Status* status = current(picture_.members[member]);
      const bool says_so = status != nullptr &&
                           (status->state != RunState::running || !status->disk_problem.empty() ||
                            status->condition == Participation::recovering);
      if (accounts.is_silent(member)) silent_.insert(name);
      if (says_so || silent_.contains(name) || accounts.asks_alone(member) ||
          accounts.has_stopped(member)) {
        unable_.insert(name);
      }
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

  void consult_tables(const Accounts& accounts) {
    for (std::size_t index = 0; index < accounts.size(); ++index) {
      MemberPicture& member = picture_.members[index];
      if (member.view.status) member.height = member.view.status->height;
      const bool speaks = current(member) != nullptr && current(member)->state != RunState::crashed;
      for (std::size_t other = 0; other < accounts.size(); ++other) {
        const MemberStatus* row = accounts.row(other, index);
        // One that has only just been asked has neither answered nor failed to.
        if (row == nullptr || (!row->alive && row->missed <= accounts.settings().dead_after))
          continue;
        if (row->alive && row->recovering) recovering_.insert(member.view.name);
        (row->alive ? member.heard_by : member.missed_by)
            .push_back(picture_.members[other].view.name);
        if (!speaks) member.height = std::max(member.height, row->height);
      }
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

  /// It does not vote, and hears all the voters that still take part. They lack the quorum, not it.
  [[nodiscard]] bool waits_with_them(const MemberPicture& member) const {
    const auto witness = witnesses_.find(member.view.name);
    if (member.role == MemberRole::voter || picture_.has_quorum || witness == witnesses_.end())
      return false;
    if (picture_.live_voters == 0) return member.missed_by.empty();
    return std::ranges::all_of(picture_.members, [&](const MemberPicture& voter) {
      return !voter.counts || witness->second.group.contains(voter.view.name);
    });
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
    if (!member.counts && !status->has_quorum && !silenced_among_them && !waits_with_them(member)) {
      return Condition::cut_off;
    }
    // Its own table is no newer than its own height, as another member's answer might be.
    std::vector<Height> claims;
    for (const MemberStatus& row : status->members) claims.push_back(row.height);
    const Height ahead = vouched(claims, picture_.quorum.liars());
    if (ahead > status->height && ahead - status->height > kFarBehind) return Condition::behind;
    return silent_.contains(member.view.name) ? Condition::silent : Condition::up;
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
  Group silent_;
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
    {"silent", "not voting"},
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

std::size_t ClusterPicture::alarms() const {
  return static_cast<std::size_t>(std::ranges::count_if(findings, &Finding::is_alarm));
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

const ApplicationCopy* copy_in(const Status* status, const std::string& member) {
  if (status == nullptr || !status->application) return nullptr;
  const std::vector<ApplicationCopy>& copies = status->application->copies;
  const auto found = std::ranges::find(copies, member, &ApplicationCopy::member);
  return found == copies.end() ? nullptr : &*found;
}

std::string describe(const ApplicationCopy& copy, const ApplicationStatus& all) {
  if (copy.restoring) return "being restored";
  if (copy.differs_at > 0) return "differs after block " + std::to_string(copy.differs_at);
  if (!copy.problem.empty()) return "out of service";
  if (all.disputed_at > 0) return "in dispute after block " + std::to_string(all.disputed_at);
  return all.open ? "serving" : "waiting for a quorum of applications";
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
